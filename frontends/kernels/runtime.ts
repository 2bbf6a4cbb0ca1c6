import { workerData } from "node:worker_threads";
import { type Kernels, MAXIMUM_PAGES, type RawKernels, WASM_BASE64, withAddresses } from "./generated.js";
import { OverrunGuard } from "./guard.js";
import { type Backend, findAddon, nativeBackends, WASM_BACKEND } from "./native.js";

/** What a thread needs in order to run the kernels on another thread's data. */
export interface KernelRuntime {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  /** Backends round floats differently, so every thread is told how the first one chose. */
  addonPath?: string;
  wantedBackend?: string;
}

function createRuntime(): KernelRuntime {
  const wantedBackend = process.env.SETTOP_KERNELS;
  return {
    module: new WebAssembly.Module(Buffer.from(WASM_BASE64, "base64")),
    memory: new WebAssembly.Memory({ initial: 1, maximum: MAXIMUM_PAGES, shared: true }),
    addonPath: wantedBackend === WASM_BACKEND.name ? undefined : findAddon(),
    wantedBackend,
  };
}

const inherited = workerData as { kernelRuntime?: KernelRuntime } | null;

/** One memory serves a receiver and all its workers, so a job passes addresses and no data. */
export const kernelRuntime = inherited?.kernelRuntime ?? createRuntime();

const guardLog = process.env.SETTOP_KERNEL_GUARD;
export const guard = guardLog ? new OverrunGuard(kernelRuntime.memory, guardLog) : undefined;

/** A new ordinary array starts at zero, where an arena's never does. Asking for its buffer would be slow. */
function notInKernelMemory(): never {
  throw new TypeError("A kernel takes only arrays that come from an Arena");
}

function chooseBackend({ addonPath, memory, wantedBackend }: KernelRuntime): Backend {
  const backends = nativeBackends(addonPath, memory);
  return backends.find(({ name }) => name === wantedBackend) ?? backends.at(0) ?? WASM_BACKEND;
}

/** The one that SETTOP_KERNELS names, or else the widest that this processor has. */
export const backend = chooseBackend(kernelRuntime);

/** All the kernels, in WebAssembly but for the `replacements`. */
export function bindKernels(replacements: Backend["kernels"]): Kernels {
  const instance = new WebAssembly.Instance(kernelRuntime.module, { env: { memory: kernelRuntime.memory } });
  const bound = withAddresses({ ...instance.exports, ...replacements } as RawKernels, notInKernelMemory);
  return guard?.wrap(bound) ?? bound;
}

/** The SIMD kernels of assembly/. Complex arrays are interleaved, and counts are of complex values. */
export const kernels = bindKernels(backend.kernels);
