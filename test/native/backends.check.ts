// The twins' tests on the builds that the addon cannot load. They need g++, g++-aarch64-linux-gnu and qemu-user on x86-64.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Arena } from "../../frontends/kernels/arena.js";
import { backendArguments, compile, INSTRUCTION_SETS } from "../../native/compiler.js";
import { NATIVE_BACKENDS, TWINS } from "../support/backends.js";
import { checkTwin } from "../support/twin-check.js";
import { Runner } from "./runner.js";

const { avx2, avx512, neon } = INSTRUCTION_SETS;
const SANITIZED = { compiler: "g++", flags: ["-O1", "-fsanitize=address"], launcher: [] };
const hasAvx512 = NATIVE_BACKENDS.some(({ name }) => name === "avx512");
const BUILDS = {
  avx2: { ...SANITIZED, instructionSet: avx2 },
  // Without AVX-512, the same code runs at the same width on pairs of AVX2's vectors.
  widest: { ...SANITIZED, instructionSet: hasAvx512 ? avx512 : { ...avx2, vectorBytes: avx512.vectorBytes } },
  neon: {
    compiler: "aarch64-linux-gnu-g++",
    flags: ["-static"],
    launcher: ["qemu-aarch64"],
    instructionSet: neon,
  },
};
const NAMES = Object.keys(NATIVE_BACKENDS.at(0)?.kernels ?? {});
/** It needs a multiplication without carries, so Arm runs it in WebAssembly. */
const NEON_NAMES = NAMES.filter((name) => name !== "binaryRemainder");

const folder = mkdtempSync(join(tmpdir(), "settop-native-"));
let started = 0;

function start(name) {
  return new Runner([...BUILDS[name].launcher, join(folder, name)], join(folder, `run-${started++}`));
}

function build([name, { compiler, flags, instructionSet }]) {
  const sources = [...backendArguments(name, instructionSet), join(import.meta.dirname, "runner.cpp")];
  return compile(compiler, [...flags, ...sources, "-o", join(folder, name)]);
}

beforeAll(() => Promise.all(Object.entries(BUILDS).map(build)));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

it("has built and loaded the addon", () => {
  expect(NAMES).toContain("ldpcUpdate");
});

describe.each(Object.entries(BUILDS))("the %s build", (build, { instructionSet }) => {
  it.each(build === "neon" ? NEON_NAMES : NAMES)("%s equals its twin", (name) => {
    const runner = start(build);
    try {
      checkTwin(runner.kernels[name], TWINS[name], instructionSet.vectorBytes);
    } finally {
      runner.close();
    }
  });
});

it("stops a kernel that reads past an array's slack", () => {
  const runner = start("avx2");
  Arena.scoped((arena) => {
    const arrays = [arena.array(Int8Array, 16), arena.array(Float32Array, 256)];
    expect(() => runner.kernels.convertInt8.call(arrays, arrays[0], 256, arrays[1])).toThrow(
      "AddressSanitizer",
    );
  });
  runner.close();
});

it("compiles the addon for 64-bit Arm", async () => {
  const { include_dir: headers } = await import("node-api-headers");
  const addon = join(import.meta.dirname, "../../native/addon.cpp");
  await expect(
    compile(BUILDS.neon.compiler, ["-I", headers, "-fsyntax-only", addon]),
  ).resolves.toBeUndefined();
});
