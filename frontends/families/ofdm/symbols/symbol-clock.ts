import { wrapCycles } from "../../../../common/maths.js";
import { KalmanFilter, type ProcessNoise } from "../../../dsp/kalman-filter.js";

/** The frequency is averaged over this many symbols. */
const FREQUENCY_MEMORY = 64;
/** In seconds squared for each symbol, and in parts squared for each second: a cheap crystal's. */
const JITTER = 2e-12 ** 2;
const RATE_WANDER = 0.3e-6 ** 2;

/** Where the symbols of an OFDM signal lie in a recording. Times are in its samples, and frequencies in cycles a sample. */
export interface Timing {
  symbol: number;
  /** The start of that symbol's useful part. */
  position: number;
  period: number;
  /** The guard interval over the useful part. */
  guardRatio: number;
  /** Of the subcarrier that the receiver is tuned to, once an inverted spectrum has been turned back. */
  frequency: number;
  /** That subcarrier's phase jumps by this at every symbol, unless it is the middle one of the transmitter's FFT. */
  stepCycles: number;
  inverted: boolean;
}

export function usefulSamples({ period, guardRatio }: Timing): number {
  return period / (1 + guardRatio);
}

export function timingAt(timing: Timing, symbol: number): Timing {
  return { ...timing, symbol, position: timing.position + (symbol - timing.symbol) * timing.period };
}

/** The same signal, seen from a subcarrier that many higher. */
export function retuned(timing: Timing, subcarriers: number): Timing {
  return {
    ...timing,
    frequency: timing.frequency + subcarriers / usefulSamples(timing),
    stepCycles: wrapCycles(timing.stepCycles - subcarriers * timing.guardRatio),
  };
}

/** Follows the phase, frequency, timing and clock of OFDM symbols from what their pilots say. */
export class SymbolClock {
  /** The signal's phase at the current symbol's window, and what the oscillator has already taken off it. */
  private signalCycles = 0;
  private oscillatorCycles = 0;
  private readonly ramp: KalmanFilter;
  private readonly wander: ProcessNoise;
  private symbol: number;
  private frequency: number;
  /** Where the current symbol's window starts. */
  private placed: number;
  private corrections = 0;
  private correctedAt = NaN;

  /** `doubt` is the deviation of the start's position, in seconds, and of its clock, in parts. */
  constructor(
    private readonly start: Timing,
    doubt: { seconds: number; rate: number },
    sampleRate: number,
  ) {
    const { symbol, position, period, frequency } = start;
    this.ramp = new KalmanFilter(
      position,
      (doubt.seconds * sampleRate) ** 2,
      period,
      (doubt.rate * period) ** 2,
    );
    this.wander = { value: JITTER * sampleRate ** 2, slope: (RATE_WANDER * period ** 3) / sampleRate };
    this.symbol = symbol;
    this.frequency = frequency;
    this.placed = position;
  }

  /** Of the current symbol's useful part. */
  get position(): number {
    return this.ramp.value;
  }

  get timing(): Timing {
    const { symbol, frequency, ramp } = this;
    return { ...this.start, symbol, frequency, position: ramp.value, period: ramp.slope };
  }

  /** What to turn the current symbol by, at the tuned subcarrier. */
  get phaseCycles(): number {
    return this.oscillatorCycles - this.signalCycles;
  }

  /** What to turn the current symbol by for each subcarrier above the tuned one. */
  get slopeCycles(): number {
    return (this.ramp.value - this.placed) / this.usefulSamples;
  }

  /** The deviation of that slope. */
  get slopeDoubt(): number {
    return Math.sqrt(this.ramp.valueVariance) / this.usefulSamples;
  }

  private get usefulSamples(): number {
    return this.ramp.slope / (1 + this.start.guardRatio);
  }

  /** Moves on to a symbol whose window starts at `placed`. */
  advance(symbol: number, placed: number, oscillatorCycles: number): void {
    const symbols = symbol - this.symbol;
    const turned = this.frequency * (placed - this.placed) + symbols * this.start.stepCycles;
    this.ramp.predict(symbols, this.wander);
    this.signalCycles = wrapCycles(this.signalCycles + turned);
    this.oscillatorCycles = oscillatorCycles;
    this.symbol = symbol;
    this.placed = placed;
  }

  /** Takes in the slope that was left across the subcarriers, and returns the part of it that is believed. */
  correctTiming(slopeCycles: number, variance: number): number {
    const { ramp, usefulSamples } = this;
    const before = ramp.value;
    ramp.update(-slopeCycles * usefulSamples, variance * usefulSamples ** 2);
    return (before - ramp.value) / usefulSamples;
  }

  /** Takes in the phase that was left. It is believed whole, as an oscillator's noise needs. */
  correctPhase(cycles: number): void {
    this.signalCycles += cycles;
    if (this.correctedAt === this.symbol - 1) {
      const memory = Math.min(FREQUENCY_MEMORY, FREQUENCY_MEMORY / 4 + this.corrections++);
      this.frequency += cycles / this.ramp.slope / memory;
    }
    this.correctedAt = this.symbol;
  }
}
