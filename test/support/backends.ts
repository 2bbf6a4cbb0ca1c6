// The kernels' backends and their plain twins.
import { findAddon, nativeBackends } from "../../frontends/kernels/native.js";
import { kernelRuntime } from "../../frontends/kernels/runtime.js";

/** Those that this processor can run, whatever SETTOP_KERNELS says. There are none if the addon was not built. */
export const NATIVE_BACKENDS = nativeBackends(findAddon(), kernelRuntime.memory);

const files = import.meta.glob("../frontends/kernels/*/*.twins.ts", { eager: true });
export const TWINS = Object.assign({}, ...Object.values(files));
