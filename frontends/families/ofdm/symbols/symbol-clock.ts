import { wrapCycles } from "../../../../common/maths.js";
import { KalmanFilter, type ProcessNoise } from "../../../dsp/kalman-filter.js";

/** The CFO estimate is averaged over this many symbols. */
const FREQUENCY_MEMORY = 64;
/** A cheap crystal's timing jitter, in seconds² a symbol. */
const JITTER = 2e-12 ** 2;
/** The random walk of its sampling frequency offset (SFO), as a variance a second. */
const RATE_WANDER = 0.3e-6 ** 2;

/** How well a gap's length is measured, in samples. */
const STEP_DEVIATION = 0.05;
/** A timing error is a step, and no drift, if it is this many standard deviations and this many samples. */
const MIN_STEP = { deviations: 6, samples: 0.4 };

/** Where the symbols of an OFDM signal lie in a recording. Times are in its samples, and frequencies in cycles a sample. */
export interface Timing {
  symbol: number;
  /** The start of that symbol's useful part. */
  position: number;
  period: number;
  /** The guard interval over the useful part. */
  guardRatio: number;
  /** The CFO: the frequency of the tuned subcarrier, after an inverted spectrum has been conjugated. */
  frequency: number;
  /** The tuned subcarrier's phase jump at every symbol. It is zero for the middle one of the transmitter's FFT. */
  stepCycles: number;
  inverted: boolean;
}

export function usefulSamples({ period, guardRatio }: Timing): number {
  return period / (1 + guardRatio);
}

export function timingAt(timing: Timing, symbol: number): Timing {
  return { ...timing, symbol, position: timing.position + (symbol - timing.symbol) * timing.period };
}

/** The same timing, tuned that many subcarriers higher. */
export function retuned(timing: Timing, subcarriers: number): Timing {
  return {
    ...timing,
    frequency: timing.frequency + subcarriers / usefulSamples(timing),
    stepCycles: wrapCycles(timing.stepCycles - subcarriers * timing.guardRatio),
  };
}

/**
 * Tracks OFDM symbols' phase and carrier frequency offset (CFO) with a PLL, and their timing and sampling frequency
 * offset (SFO) with a Kalman filter.
 */
export class SymbolClock {
  /** The signal's phase at the current symbol's window. */
  private signalCycles = 0;
  /** The phase that the demodulator's NCO has already removed there. */
  private oscillatorCycles = 0;
  private readonly ramp: KalmanFilter;
  private readonly wander: ProcessNoise;
  private symbol: number;
  private frequency: number;
  /** Where the current symbol's window starts. */
  private placed: number;
  private corrections = 0;
  private correctedAt = NaN;

  /** `deviation` is the standard deviation of the start's position, in seconds, and of its SFO, as a fraction. */
  constructor(
    private readonly start: Timing,
    deviation: { seconds: number; rate: number },
    sampleRate: number,
  ) {
    const { symbol, position, period, frequency } = start;
    this.ramp = new KalmanFilter(
      position,
      (deviation.seconds * sampleRate) ** 2,
      period,
      (deviation.rate * period) ** 2,
    );
    this.wander = { value: JITTER * sampleRate ** 2, slope: (RATE_WANDER * period ** 3) / sampleRate };
    this.symbol = symbol;
    this.frequency = frequency;
    this.placed = position;
  }

  /** The start of the current symbol's useful part. */
  get position(): number {
    return this.ramp.value;
  }

  get timing(): Timing {
    const { symbol, frequency, ramp } = this;
    return { ...this.start, symbol, frequency, position: ramp.value, period: ramp.slope };
  }

  /** The rotation that corrects the current symbol, at the tuned subcarrier. */
  get phaseCycles(): number {
    return this.oscillatorCycles - this.signalCycles;
  }

  /** The further rotation for each subcarrier above the tuned one. */
  get slopeCycles(): number {
    return (this.ramp.value - this.placed) / this.usefulSamples;
  }

  /** The standard deviation of that slope. */
  get slopeDeviation(): number {
    return Math.sqrt(this.ramp.valueVariance) / this.usefulSamples;
  }

  private get usefulSamples(): number {
    return this.ramp.slope / (1 + this.start.guardRatio);
  }

  /** Moves on to a symbol whose window starts at `placed`. */
  advance(symbol: number, placed: number, oscillatorCycles: number): void {
    const symbols = symbol - this.symbol;
    const rotation = this.frequency * (placed - this.placed) + symbols * this.start.stepCycles;
    this.ramp.predict(symbols, this.wander);
    this.signalCycles = wrapCycles(this.signalCycles + rotation);
    this.oscillatorCycles = oscillatorCycles;
    this.symbol = symbol;
    this.placed = placed;
  }

  /** Updates the timing from the residual phase slope across the subcarriers. Returns the part that was accepted. */
  correctTiming(slopeCycles: number, variance: number): number {
    const { ramp, usefulSamples } = this;
    const before = ramp.value;
    ramp.update(-slopeCycles * usefulSamples, variance * usefulSamples ** 2);
    return (before - ramp.value) / usefulSamples;
  }

  /** Whether a residual phase slope is too large to come from a drift. */
  isStep(slopeCycles: number, variance: number): boolean {
    const { ramp, usefulSamples } = this;
    const samples = Math.abs(slopeCycles) * usefulSamples;
    return (
      samples > MIN_STEP.samples &&
      ramp.normalisedInnovation(samples, variance * usefulSamples ** 2) > MIN_STEP.deviations
    );
  }

  /** The symbols go on this many samples later. */
  step(samples: number): void {
    this.ramp.jump(samples, this.ramp.valueVariance + STEP_DEVIATION ** 2);
  }

  /** Lengthens the period by a fraction of the useful length. */
  correctPeriod(fraction: number): void {
    this.ramp.slope += fraction * this.usefulSamples;
  }

  /** Updates only the CFO, from the rotation since the last symbol. */
  correctFrequency(cycles: number): void {
    this.frequency += cycles / this.ramp.slope / FREQUENCY_MEMORY;
  }

  /** Updates the phase and CFO from the residual CPE. The phase takes all of it, to follow phase noise. */
  correctPhase(cycles: number): void {
    this.signalCycles += cycles;
    if (this.correctedAt === this.symbol - 1) {
      const memory = Math.min(FREQUENCY_MEMORY, FREQUENCY_MEMORY / 4 + this.corrections++);
      this.frequency += cycles / this.ramp.slope / memory;
    }
    this.correctedAt = this.symbol;
  }
}
