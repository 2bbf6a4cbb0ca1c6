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
export class SymbolModulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  private readonly arena = new Arena();
  private readonly shaper: PulseShaper;
  private readonly nextSymbols: () => Float32Array;

  constructor(plan: SymbolPlan, createEncoder: (arena: Arena) => () => Float32Array) {
    this.mode = plan.mode;
    this.requiredSnrDb = plan.requiredSnrDb;
    this.noiseBandwidthHz = plan.staggered ? plan.symbolRate / 2 : plan.symbolRate;
    this.sampleRate = PulseShaper.SAMPLES_PER_SYMBOL * this.noiseBandwidthHz;
    this.shaper = new PulseShaper(this.arena, plan.rollOff, plan.blockSymbols, plan.staggered);
    this.nextSymbols = createEncoder(this.arena);
  }

  next(): Float32Array {
    return this.shaper.shape(this.nextSymbols());
  }

  close(): void {
    this.arena.release();
  }
}
