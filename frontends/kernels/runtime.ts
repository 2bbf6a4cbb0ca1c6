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

function withAddresses(kernel: (...addresses: Argument[]) => unknown): (...args: Argument[]) => unknown {
  return (...args) => {
    for (let i = 0; i < args.length; i++) {
      const argument = args[i];
      if (typeof argument === "number") continue;
      // An ordinary array starts at zero, where an arena's never does. Asking for its buffer would be slow.
      args[i] = argument.byteOffset || notInKernelMemory();
    }
    return kernel(...args);
  };
}

function notInKernelMemory(): never {
  throw new TypeError("A kernel takes only arrays that come from an Arena");
}

function bindKernels(): Kernels {
  const instance = new WebAssembly.Instance(kernelRuntime.module, { env: { memory: kernelRuntime.memory } });
  const exported = Object.entries(instance.exports) as [string, () => unknown][];
  return Object.fromEntries(
    exported.map(([name, kernel]) => [name, withAddresses(kernel)]),
  ) as unknown as Kernels;
}

/** The SIMD kernels of assembly/. Complex arrays are interleaved, and counts are of complex values. */
export const kernels = bindKernels();
