import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { describe, expect, it } from "vitest";
import { Arena } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import { checkCanaries, expectNoOverruns, takeOverruns } from "../../support/overruns.js";

const built = (name) => new URL(`../../../dist/frontends/kernels/${name}.js`, import.meta.url);
const OVERRUN = `Promise.all([import("${built("arena")}"), import("${built("runtime")}")]).then(
  ([{ permanent }, { kernels }]) => kernels.clearComplex(permanent.complex(8), 18))`;

describe("the overrun guard", () => {
  it("lets a kernel use the slack", () => {
    Arena.scoped((arena) => kernels.clearComplex(arena.complex(8), 16));
    expect(takeOverruns()).toBe("");
  });

  it("names the kernel, its argument and where the array was allocated", () => {
    Arena.scoped((arena) => kernels.copyComplex(arena.complex(18), 18, arena.complex(8)));
    const log = takeOverruns();
    expect(log).toMatch(/copyComplex wrote past the end of its argument 3/);
    expect(log).toMatch(/array of 64 bytes was overwritten past its slack.*allocated.*guard\.test\.ts/s);
  });

  it("finds a write before an array that is still in use", () => {
    Arena.scoped((arena) => {
      const { buffer, byteOffset } = arena.complex(1000);
      kernels.clearBytes(new Int8Array(buffer, byteOffset - 16), 16);
      checkCanaries();
      expect(expectNoOverruns).toThrow(/8000 bytes was overwritten before its start/);
    });
  });

  it.each([
    ["a worker", () => once(new Worker(OVERRUN, { eval: true }), "exit")],
    ["a child process", () => execFileSync(process.execPath, ["-e", OVERRUN])],
  ])("works in %s", async (_, run) => {
    await run();
    expect(takeOverruns()).toMatch(/clearComplex wrote past the end.*overwritten past its slack/s);
  });

  it("is off without its variable", () => {
    execFileSync(process.execPath, ["-e", OVERRUN], { env: { ...process.env, SETTOP_KERNEL_GUARD: "" } });
    expect(takeOverruns()).toBe("");
  });
});
