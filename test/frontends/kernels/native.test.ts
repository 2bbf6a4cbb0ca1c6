import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { PACKAGE } from "../../../control/package.js";
import { nativeBackends } from "../../../frontends/kernels/native.js";
import { kernelRuntime } from "../../../frontends/kernels/runtime.js";
import { NATIVE_BACKENDS } from "../../support/backends.js";
import { workspace } from "../../support/cli.js";

const { path, settop, read, json } = workspace();
const NAMES = [...NATIVE_BACKENDS.map(({ name }) => name), "wasm"];

describe("the choice of kernels", () => {
  it("finds none in an addon that is absent, has gone or is damaged", () => {
    writeFileSync(path("damaged.node"), "This is no library.");
    for (const addon of [undefined, path("gone.node"), path("damaged.node")])
      expect(nativeBackends(addon, kernelRuntime.memory)).toEqual([]);
  });

  it.each([["", NAMES[0]], ...NAMES.map((name) => [name, name])])(
    "is named by --version, apart from the version, with SETTOP_KERNELS=%s",
    async (wanted, name) => {
      const { status, stdout, stderr } = await settop("--version", { env: { SETTOP_KERNELS: wanted } });
      expect([status, stdout.toString(), stderr]).toEqual([0, `${PACKAGE.version}\n`, `kernels: ${name}\n`]);
    },
  );

  it("is named in the report, and changes no packet", async () => {
    await settop("generate signal --standard dvb-s2 --snr 10 --duration 0.1");
    for (const name of new Set([NAMES[0], "wasm"])) {
      const outputs = `--ts ${name}.ts --report ${name}.json`;
      await settop(`receive signal --standard dvb-s2 ${outputs}`, { env: { SETTOP_KERNELS: name } });
      expect(json(`${name}.json`).kernels).toBe(name);
    }
    expect(json("wasm.json").packets).toBeGreaterThan(100);
    expect(read(`${NAMES[0]}.ts`).equals(read("wasm.ts"))).toBe(true);
  });
});
