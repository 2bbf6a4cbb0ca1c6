import { best, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { type Complex, squaredMagnitude } from "../complex.js";
import type { FoundTone } from "./tone-search.js";

/** A tone's amplitude is predicted, and held, for this many samples at a time. */
export const SEGMENT_SAMPLES = 256;
/** The filters' memories in segments. A long one adds least noise, and a short one follows a tone that wanders. */
const MEMORIES = [2048, 512, 128, 32, 8];
/** A filter's prediction error is averaged over this many segments. */
const SCORE_SEGMENTS = 256;
/** A filter whose error is this many times the best one's has lost the tone. */
const LOST_RATIO = 1.5;
/** Cancelling is of use if it removes this share of a segment's noise. The weakest tone that is found has 0.13. */
const MIN_GAIN = 0.02;
/** A tone has ended after this many blocks in a row in which cancelling it was of no use. */
const ENDED_BLOCKS = 4;
/** A line that lasts for fewer blocks than this may be the signal's own, such as an interleaver's first output. */
const CONFIRMED_BLOCKS = 12;

/** An alpha-beta filter on a complex amplitude. Its gains are those of a least-squares line through its memory. */
class AmplitudeFilter {
  slope = { re: 0, im: 0 };
  meanSquareError = 0;

  /** `amplitude` is the prediction for the next segment, and `count` the segments that it rests on. */
  constructor(
    readonly memory: number,
    public amplitude: Complex,
    public count: number,
  ) {}

  update(measured: Complex): void {
    const { amplitude, slope } = this;
    const re = measured.re - amplitude.re;
    const im = measured.im - amplitude.im;
    this.count = Math.min(this.memory, this.count + 1);
    const { count } = this;
    const beta = 6 / (count * (count + 1));
    const alpha = (beta * (2 * count - 1)) / 3;
    slope.re += beta * re;
    slope.im += beta * im;
    amplitude.re += alpha * re + slope.re;
    amplitude.im += alpha * im + slope.im;
    this.meanSquareError += (re * re + im * im - this.meanSquareError) / SCORE_SEGMENTS;
  }

  restartFrom({ amplitude, slope, count, meanSquareError }: AmplitudeFilter): void {
    Object.assign(this, { amplitude: { ...amplitude }, slope: { ...slope }, count, meanSquareError });
  }
}

/** Follows one tone with an NCO and a bank of filters, of which the best predictor is used. */
export class ToneTracker {
  /** The NCO's, in cycles a sample. */
  frequency: number;
  /** The NCO's at the next sample, in cycles. */
  phase: number;
  private readonly filters: AmplitudeFilter[];
  private leader: AmplitudeFilter;
  /** The block's power at the tone's frequency, before and after cancelling. */
  private energy = { before: 0, after: 0 };
  private usefulBlocks = 0;
  private uselessBlocks = 0;

  /** The tone was measured on `measured` samples, and is followed from `overlap` samples before their end. */
  constructor({ frequency, amplitude }: FoundTone, measured: number, overlap: number) {
    this.frequency = frequency;
    this.phase = wrapCycles(-frequency * overlap);
    this.filters = MEMORIES.map(
      (memory) => new AmplitudeFilter(memory, { ...amplitude }, measured / SEGMENT_SAMPLES),
    );
    this.leader = this.filters[0];
  }

  /** The prediction for the next segment, relative to the NCO. */
  get amplitude(): Complex {
    return this.leader.amplitude;
  }

  get hasEnded(): boolean {
    return this.uselessBlocks >= ENDED_BLOCKS;
  }

  get isConfirmed(): boolean {
    return this.usefulBlocks >= CONFIRMED_BLOCKS;
  }

  /** Takes what was left of the tone in a segment of `count` samples, after the prediction was subtracted. */
  update(residual: Complex, count: number): void {
    const measured = { re: this.amplitude.re + residual.re, im: this.amplitude.im + residual.im };
    this.energy.before += squaredMagnitude(measured);
    this.energy.after += squaredMagnitude(residual);
    for (const filter of this.filters) filter.update(measured);
    // A shorter memory must be clearly better, since the errors' averages are noisy themselves.
    this.leader = best(this.filters, ({ meanSquareError, count }) => -meanSquareError * (1 + 4 / count));
    this.phase = wrapCycles(this.phase + this.frequency * count);
  }

  endBlock(): void {
    const isUseful = this.energy.before > (1 + MIN_GAIN) * this.energy.after;
    this.usefulBlocks += Number(isUseful);
    this.uselessBlocks = isUseful ? 0 : this.uselessBlocks + 1;
    this.energy = { before: 0, after: 0 };
    this.retune();
    this.restartLostFilters();
  }

  /** An FLL: moves the amplitude's rotation into the NCO, where it stays exact for any length of time. */
  private retune(): void {
    const { leader } = this;
    const { amplitude, slope } = leader;
    const power = squaredMagnitude(amplitude) + leader.meanSquareError / leader.count;
    const radians = power > 0 ? (slope.im * amplitude.re - slope.re * amplitude.im) / power : 0;
    this.frequency += radians / TWO_PI / SEGMENT_SAMPLES;
    for (const filter of this.filters) {
      filter.slope.re += radians * filter.amplitude.im;
      filter.slope.im -= radians * filter.amplitude.re;
    }
  }

  private restartLostFilters(): void {
    const { leader } = this;
    for (const filter of this.filters)
      if (filter.memory > leader.memory && filter.meanSquareError > LOST_RATIO * leader.meanSquareError)
        filter.restartFrom(leader);
  }
}
