import type { Modulator } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import { PulseShaper } from "./pulse-shaper.js";

interface SymbolPlan {
  mode: string;
  requiredSnrDb: number;
  symbolRate: number;
  rollOff: number;
  blockSymbols: number;
  /** A staggered signal (VSB) has a band half as wide as its symbol rate. */
  staggered?: boolean;
}

/** The modulator of a standard whose encoder gives blocks of symbols. */
export function symbolModulator(
  plan: SymbolPlan,
  createEncoder: (arena: Arena) => () => Float32Array,
): Modulator {
  const { mode, requiredSnrDb, symbolRate, rollOff, blockSymbols, staggered } = plan;
  const arena = new Arena();
  const shaper = new PulseShaper(arena, rollOff, blockSymbols, staggered);
  const nextSymbols = createEncoder(arena);
  const noiseBandwidthHz = staggered ? symbolRate / 2 : symbolRate;
  return {
    mode,
    requiredSnrDb,
    noiseBandwidthHz,
    sampleRate: PulseShaper.SAMPLES_PER_SYMBOL * noiseBandwidthHz,
    next: () => shaper.shape(nextSymbols()),
    close: () => arena.release(),
  };
}
