import { workerData } from "node:worker_threads";
import { type Kernels, MAXIMUM_PAGES, type RawKernels, WASM_BASE64, withAddresses } from "./generated.js";
import { OverrunGuard } from "./guard.js";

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

const guardLog = process.env.SETTOP_KERNEL_GUARD;
export const guard = guardLog ? new OverrunGuard(kernelRuntime.memory, guardLog) : undefined;

/** A new ordinary array starts at zero, where an arena's never does. Asking for its buffer would be slow. */
function addressOf(array: ArrayBufferView): number {
  return array.byteOffset || notInKernelMemory();
}

function notInKernelMemory(): never {
  throw new TypeError("A kernel takes only arrays that come from an Arena");
}

function bindKernels(): Kernels {
  const instance = new WebAssembly.Instance(kernelRuntime.module, { env: { memory: kernelRuntime.memory } });
  const bound = withAddresses({ ...instance.exports } as RawKernels, addressOf);
  return guard?.wrap(bound) ?? bound;
}

/** The SIMD kernels of assembly/. Complex arrays are interleaved, and counts are of complex values. */
export const kernels = bindKernels();
