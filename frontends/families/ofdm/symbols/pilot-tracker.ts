import { angleCycles, best, range } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import { PilotFit, type PilotFitResult, rotateRow } from "./pilot-fit.js";
import type { SymbolClock } from "./symbol-clock.js";
import type { Band } from "./symbol-transform.js";
import type { PilotNoiseMeter } from "./impulse-judge.js";

/** The references' memory in symbols. It is short, so that they keep up with a moving receiver. */
const MEMORY = 4;
/** The pilots count as present while their error-to-signal ratio is under this. Noise alone gives about 3. */
const MAX_NOISE = 1.6;
/** Pilots of known sign also count as present when their coherent sum has this SNR, which noise seldom gives. */
const MIN_COHERENT_SNR = 10;
/** After a gap of more than this many symbols, the timing is searched for. */
const LONG_GAP = 4;
/** That search tries up to this many phase slopes each way. */
const MAX_TRIED_SLOPES = 64;
/** The assumed phase noise from symbol to symbol, in radians². A CPE estimate noisier than this is scaled down. */
const PHASE_NOISE = 0.01;
const MIN_PHASE_GAIN = 0.4;

/** A symbol is damaged if its noise is this many times the usual, plus as many standard deviations of the estimate. */
const DAMAGE = { ratio: 4, deviations: 8 };
/** Fewer pilots cannot tell one symbol's noise or timing. */
const MIN_JUDGING_PILOTS = 8;
/** A symbol that matches only the last one must do so with a margin of this many standard deviations. */
const LAST_MATCH_DEVIATIONS = 4;
/** Over a moving channel, a symbol that is further than this from the last is not expected to match it. */
const MAX_MOVING_DISTANCE = 2;
const NOISE_MEMORY = 16;
/** After this many disturbed symbols in a row, the signal is taken to have changed for good. */
const MAX_DISTURBED = 2;

/** A "damaged" symbol is worth decoding, but its pilots would mislead every estimate. */
export type SymbolCondition = "intact" | "damaged" | "absent";

export interface TrackerSettings {
  band: Band;
  /** The places in a row of the subcarriers that are BPSK in every symbol: continual pilots, and any signalling. */
  continualPilots: Int32Array;
  /** Some of them carry signalling, so the tracker must decide their signs. */
  hasUnknownSigns?: boolean;
  /** Where they change by a known rule: writes each one's complex value in a symbol, or zero if it is no pilot there. */
  sentIn?: (symbol: number, sent: Float64Array) => void;
}

/**
 * Measures each symbol's common phase error (CPE) and timing error on the continual pilots, removes both, and feeds
 * them to the clock, which tracks CFO and SFO. It needs neither frame sync nor a channel estimate.
 */
export class PilotTracker implements PilotNoiseMeter {
  /** The channel changes so much from symbol to symbol that it would be taken for CPE and timing errors. */
  isMoving = false;
  readonly fit: PilotFit;
  readonly pilotCount: number;
  /** It compares a symbol with the last one alone, for when the channel has left the references behind. */
  private readonly standby: PilotFit;
  private readonly tuned: number;
  private lastCorrected = Infinity;
  private last?: { row: Float32Array; symbol: number; isAbsent: boolean; wasMatched: boolean };
  private found?: PilotFitResult;
  private followsLast = false;
  private usualNoise = 0;
  private intactSymbols = 0;
  private disturbedSymbols = 0;

  constructor(
    arena: Arena,
    private readonly clock: SymbolClock,
    private readonly settings: TrackerSettings,
  ) {
    const { band, continualPilots } = settings;
    this.tuned = band.below;
    this.pilotCount = continualPilots.length;
    this.fit = new PilotFit(arena, continualPilots, band.below, continualPilots.length);
    this.standby = new PilotFit(arena, continualPilots, band.below, continualPilots.length);
  }

  noiseOf(row: Float32Array, symbol: number): number {
    rotateRow(row, this.tuned, this.clock.phaseCycles, this.clock.slopeCycles);
    return this.fitTo(this.fit, row, symbol).noise;
  }

  /** Rotates the row of the clock's current symbol by what the clock predicts. Returns whether it is disturbed. */
  measure(row: Float32Array, symbol: number): boolean {
    const { fit, clock } = this;
    rotateRow(row, this.tuned, clock.phaseCycles, clock.slopeCycles);
    const distance = symbol - (this.last?.symbol ?? symbol);
    if (distance > LONG_GAP && !this.isMoving) this.relocate(row, symbol);
    this.found = this.fitTo(fit, row, symbol);
    this.followsLast = false;
    if (!fit.isTrained) return false;
    if (this.isPresent(this.found)) return this.isDamaged(this.found, symbol);
    if (this.isMoving && distance > MAX_MOVING_DISTANCE) return false;
    this.followsLast = this.matchesLast(row, symbol);
    return !this.followsLast || this.last?.isAbsent === true;
  }

  /** Corrects the row that was last measured in place, and the clock. */
  correct(row: Float32Array, symbol: number, isInGap: boolean): SymbolCondition {
    const condition = this.judge(row, symbol, isInGap);
    const wasMatched = this.followsLast || this.lastCorrected === symbol;
    this.last = { row, symbol, isAbsent: condition === "absent", wasMatched };
    return condition;
  }

  private judge(row: Float32Array, symbol: number, isInGap: boolean): SymbolCondition {
    const { fit, found } = this;
    if (!found || !fit.isTrained) return this.restart(row);
    if (!this.isPresent(found)) {
      // The paths of a moving channel turn during a preamble, and now and then all at once.
      const isExcused = this.followsLast || (this.isMoving && this.last?.wasMatched === true);
      return isExcused && !isInGap ? this.restart(row) : "absent";
    }
    if (isInGap && this.isDisturbing(found)) return "damaged";
    if (this.isDamaged(found, symbol)) {
      this.disturbedSymbols++;
      return "damaged";
    }
    if (!this.isDisturbing(found)) this.disturbedSymbols = 0;
    this.usualNoise += (found.noise - this.usualNoise) / Math.min(++this.intactSymbols, NOISE_MEMORY);
    if (this.isMoving) this.follow(row, found, symbol);
    else this.remove(row, found, symbol);
    this.lastCorrected = symbol;
    return "intact";
  }

  private remove(row: Float32Array, found: PilotFitResult, symbol: number): void {
    const { clock } = this;
    this.fit.update(row, found, MEMORY);
    const phaseGain = Math.max(
      MIN_PHASE_GAIN,
      PHASE_NOISE / (PHASE_NOISE + found.noise / (2 * found.energy)),
    );
    const isAfterGap = symbol - this.lastCorrected > LONG_GAP;
    const cycles = (isAfterGap ? 1 : phaseGain) * angleCycles(found.gain.re, found.gain.im);
    const slopeCycles =
      found.slopeVariance > 0 ? clock.correctTiming(found.slopeCycles, found.slopeVariance) : 0;
    clock.correctPhase(cycles);
    rotateRow(row, this.tuned, -cycles, -slopeCycles);
  }

  /** Leaves the row as it is: the channel's estimator follows its phase, and steers the timing. */
  private follow(row: Float32Array, { gain }: PilotFitResult, symbol: number): void {
    if (Math.abs(symbol - this.lastCorrected - 1) < 0.01)
      this.clock.correctFrequency(angleCycles(gain.re, gain.im));
    this.fit.restart(row);
  }

  private restart(row: Float32Array): SymbolCondition {
    this.fit.restart(row);
    return "intact";
  }

  private fitTo(fit: PilotFit, row: Float32Array, symbol: number): PilotFitResult {
    this.settings.sentIn?.(symbol, fit.sent);
    if (this.settings.hasUnknownSigns && fit.isTrained) fit.decideSigns(row);
    return fit.measure(row);
  }

  private isPresent({ noise, energy }: Pick<PilotFitResult, "noise" | "energy">): boolean {
    return noise < Math.max(MAX_NOISE, this.settings.hasUnknownSigns ? 0 : energy / MIN_COHERENT_SNR);
  }

  private isDamaged(found: PilotFitResult, symbol: number): boolean {
    const isComparable =
      !this.isMoving && this.intactSymbols >= MEMORY && symbol - this.lastCorrected <= LONG_GAP;
    return isComparable && this.disturbedSymbols < MAX_DISTURBED && this.isDisturbing(found);
  }

  private isDisturbing({ noise, slopeCycles, slopeVariance }: PilotFitResult): boolean {
    if (this.pilotCount < MIN_JUDGING_PILOTS) return false;
    const maxRatio = DAMAGE.ratio + DAMAGE.deviations / Math.sqrt(this.pilotCount);
    return noise > maxRatio * this.usualNoise || this.clock.isStep(slopeCycles, slopeVariance);
  }

  private matchesLast(row: Float32Array, symbol: number): boolean {
    const { standby, last } = this;
    if (!last || symbol - last.symbol > LONG_GAP || this.pilotCount < MIN_JUDGING_PILOTS) return false;
    this.settings.sentIn?.(last.symbol, standby.sent);
    standby.restart(last.row);
    const { noise, energy } = this.fitTo(standby, row, symbol);
    return this.isPresent({
      noise: noise * (1 + LAST_MATCH_DEVIATIONS / Math.sqrt(this.pilotCount)),
      energy,
    });
  }

  /** Searches for the timing. The fit handles a slope of under a radian across the band, and a gap can leave more. */
  private relocate(row: Float32Array, symbol: number): void {
    const { fit, clock } = this;
    this.settings.sentIn?.(symbol, fit.sent);
    const step = 1 / (4 * this.settings.band.width);
    const reach = Math.min(MAX_TRIED_SLOPES, Math.floor((4 * clock.slopeDeviation) / step));
    const slopeCycles = step * best(range(-reach, reach), (steps) => fit.matchAt(row, steps * step));
    if (slopeCycles !== 0) rotateRow(row, this.tuned, 0, -clock.correctTiming(slopeCycles, step ** 2 / 12));
  }
}
