// The optional addon of native/, which has faster builds of the hottest kernels.
import { createRequire } from "node:module";
import type { RawKernels } from "./generated.js";

export interface Backend {
  /** `wasm`, or an instruction set such as `avx2`. */
  name: string;
  vectorBytes: number;
  /** Those that replace their namesakes in WebAssembly. */
  kernels: Partial<RawKernels>;
}

export const WASM_BACKEND: Backend = { name: "wasm", vectorBytes: 16, kernels: {} };

interface Addon {
  backendsOn(memory: Uint8Array): Backend[];
}

/** The addon's file, if it was built. */
export function findAddon(): string | undefined {
  try {
    return createRequire(import.meta.url).resolve("#addon");
  } catch {
    return undefined;
  }
}

/** The backends that this processor can run on `memory`, the widest first. An addon that cannot be loaded has none. */
export function nativeBackends(addonPath: string | undefined, memory: WebAssembly.Memory): Backend[] {
  if (addonPath === undefined) return [];
  try {
    const addon = { exports: {} as Addon };
    process.dlopen(addon, addonPath);
    return addon.exports.backendsOn(new Uint8Array(memory.buffer));
  } catch {
    return [];
  }
}
