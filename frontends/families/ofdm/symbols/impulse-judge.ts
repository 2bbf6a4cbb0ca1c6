import { type BlankerThresholds, describeImpulses, type Impulse } from "../../../dsp/impulse-blanker.js";
import type { Impairment } from "../../../impairments.js";
import type { Arena } from "../../../kernels/arena.js";

/** OFDM is Gaussian, and passes this trigger once in ten million samples. A radio that clips leaves little more room. */
export const OFDM_BLANKER: BlankerThresholds = { triggerDb: 12, blankDb: 7.4 };
/** Blanking has certainly helped if it lowered the pilots' noise by this many standard deviations of the estimate. */
const MIN_DEVIATIONS = 4;
/** For this long after that, all that blanking does not worsen is counted as an impulse. */
const CREDIT_SECONDS = 1;

/** A second version of a symbol, transformed after the peaks in its samples were blanked. */
export interface BlankedSymbol {
  row: Float32Array;
  impulses: Impulse[];
}

export interface PilotNoiseMeter {
  readonly pilotCount: number;
  /** The pilots' error-to-signal ratio in a row that has not been corrected yet, which may be overwritten. */
  noiseOf(row: Float32Array, symbol: number): number;
}

/** Chooses between a symbol and its blanked version by their pilots, so that the signal's own peaks are never cut. */
export class ImpulseJudge {
  private spare?: Float32Array;
  private impulses: Impulse[] = [];
  private provenSymbol = -Infinity;

  constructor(
    private readonly arena: Arena,
    private readonly meter: PilotNoiseMeter,
    private readonly symbolSeconds: number,
  ) {}

  /** Replaces the row if the blanked version is better, and returns whether it is. */
  choose(row: Float32Array, symbol: number, blanked: BlankedSymbol | undefined): boolean {
    if (!blanked) return false;
    const improvement = this.noiseOf(row, symbol) / this.noiseOf(blanked.row, symbol);
    if (!(improvement >= 1)) return false;
    row.set(blanked.row);
    if (improvement > 1 + MIN_DEVIATIONS / Math.sqrt(this.meter.pilotCount)) this.provenSymbol = symbol;
    if ((symbol - this.provenSymbol) * this.symbolSeconds < CREDIT_SECONDS)
      for (const impulse of blanked.impulses) this.impulses.push(impulse);
    return true;
  }

  /** The impulses since the last call, if there were any. */
  takeFinding(sampleRate: number): Impairment | undefined {
    const { impulses } = this;
    if (impulses.length === 0) return undefined;
    this.impulses = [];
    return describeImpulses(impulses, sampleRate);
  }

  private noiseOf(row: Float32Array, symbol: number): number {
    this.spare ??= this.arena.complex(row.length / 2);
    this.spare.set(row);
    return this.meter.noiseOf(this.spare, symbol);
  }
}
