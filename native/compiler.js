// How the native kernels are compiled, for the addon and for the tests' own builds.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const SOURCE = fileURLToPath(new URL(".", import.meta.url));
const MAX_COMPILE_MS = 600_000;

const AVX2 = ["-mavx2", "-mfma", "-mbmi2", "-mpopcnt", "-mpclmul", "-mtune=haswell"];
export const INSTRUCTION_SETS = {
  avx512: { arch: "x64", vectorBytes: 64, flags: [...AVX2, "-mavx512bw", "-mavx512dq", "-mavx512vl"] },
  avx2: { arch: "x64", vectorBytes: 32, flags: AVX2 },
  neon: { arch: "arm64", vectorBytes: 16, flags: [] },
};

/** The kernels read the same bytes as several types, and their integers wrap, as in WebAssembly. */
const FLAGS = [
  ...["-std=c++17", "-O2", "-fPIC", "-fvisibility=hidden", "-fno-exceptions", "-fno-rtti", "-Wno-psabi"],
  ...["-fno-strict-aliasing", "-fwrapv", "-fno-math-errno", "-ffp-contract=fast"],
];

/** `compiler` is a command that may have arguments of its own, as CXX may. */
export async function compile(compiler, args) {
  const [program, ...own] = compiler.trim().split(/\s+/);
  await promisify(execFile)(program, [...own, ...FLAGS, ...args], { timeout: MAX_COMPILE_MS });
}

/** The arguments that compile the kernels as the backend `name`. */
export function backendArguments(name, { vectorBytes, flags }) {
  return [...flags, `-DBACKEND=${name}`, `-DVECTOR_BYTES=${vectorBytes}`, join(SOURCE, "backend.cpp")];
}
