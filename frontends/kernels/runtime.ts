import { workerData } from "node:worker_threads";
import { type Kernels, MAXIMUM_PAGES, WASM_BASE64 } from "./generated.js";

/** What a thread needs in order to run the kernels on another thread's data. */
export interface KernelRuntime {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

function createRuntime(): KernelRuntime {
  return {
    module: new WebAssembly.Module(Buffer.from(WASM_BASE64, "base64")),
    memory: new WebAssembly.Memory({ initial: 1, maximum: MAXIMUM_PAGES, shared: true }),
  };
}

const inherited = workerData as { kernelRuntime?: KernelRuntime } | null;

/** One memory serves a receiver and all its workers, so a job passes addresses and no data. */
export const kernelRuntime = inherited?.kernelRuntime ?? createRuntime();

type Argument = number | ArrayBufferView;

function toAddress(argument: Argument): number {
  if (typeof argument === "number") return argument;
  if (!(argument.buffer instanceof SharedArrayBuffer)) {
    throw new TypeError("A kernel takes only arrays that come from an Arena");
  }
  return argument.byteOffset;
}

function bindKernels(): Kernels {
  const instance = new WebAssembly.Instance(kernelRuntime.module, { env: { memory: kernelRuntime.memory } });
  const exported = Object.entries(instance.exports) as [string, (...addresses: number[]) => unknown][];
  const bound = exported.map(([name, kernel]) => [
    name,
    (...args: Argument[]) => kernel(...args.map(toAddress)),
  ]);
  return Object.fromEntries(bound) as Kernels;
}

/** The SIMD kernels of assembly/. Complex arrays are interleaved, and counts are of complex values. */
export const kernels = bindKernels();
