import { toDb, wrapCycles } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { meanPower, slice, squaredMagnitude, sum } from "../complex.js";
import { mixWithNco } from "../nco.js";
import { BLOCK_SAMPLES } from "../samples/sample-converter.js";
import { type FoundTone, MAX_TONES, ToneSearch } from "./tone-search.js";
import { SEGMENT_SAMPLES, ToneTracker } from "./tone-tracker.js";

/** One block shows a tone 25 dB below the signal before any receiver has read it. Four blocks reach 31 dB. */
const SEARCHES = [
  { blocks: 1, everySeconds: 0.2 },
  { blocks: 4, everySeconds: 1 },
];
/** A search costs about as much as receiving its blocks, so at low sample rates it waits for this many times as many. */
const MIN_SEARCH_SPACING = 48;
/** Nearer than this to DC, or to a tone that is already followed, a line is no new tone. In cycles a sample. */
const MIN_SEPARATION = 2 / BLOCK_SAMPLES;

/** A line that a search has found, with its surroundings. Offsets are from the recording's centre. */
export interface SpectralLine {
  offsetHz: number;
  power: number;
  /** How many lines the spectrum shows. */
  lines: number;
  /** The mean power in one hertz between two offsets. */
  density: (fromHz: number, toHz: number) => number;
}

/** Whether a line may be part of a standard's signal. `isOnlyStandard` if that standard is named or locked. */
export type OwnToneTest = (line: SpectralLine, isOnlyStandard: boolean) => boolean;

export interface CancelledTone {
  frequencyOffsetHz: number;
  /** Against the power that is left. */
  levelDb: number;
}

/** Finds interfering tones in the raw samples, and subtracts them ahead of every receiver. */
export class ToneCanceller {
  private readonly searches: { search: ToneSearch; spacing: number }[];
  private readonly scratch: Float32Array;
  private trackers: ToneTracker[] = [];
  private blocks = 0;
  private power = 0;

  constructor(
    arena: Arena,
    private readonly sampleRate: number,
    private readonly isOwnTone: (line: SpectralLine) => boolean,
  ) {
    this.scratch = arena.complex(SEGMENT_SAMPLES);
    this.searches = SEARCHES.map(({ blocks, everySeconds }) => ({
      search: new ToneSearch(arena, blocks * BLOCK_SAMPLES),
      spacing: Math.max(MIN_SEARCH_SPACING * blocks, Math.round((everySeconds * sampleRate) / BLOCK_SAMPLES)),
    }));
  }

  /** Whether it follows a tone, and so changes the samples. */
  get isActive(): boolean {
    return this.trackers.length > 0;
  }

  get tones(): CancelledTone[] {
    return this.trackers
      .filter(({ isConfirmed }) => isConfirmed)
      .map(({ frequency, amplitude }) => ({
        frequencyOffsetHz: frequency * this.sampleRate,
        levelDb: toDb(squaredMagnitude(amplitude) / this.power),
      }));
  }

  /** Works in place, on each block in turn. It asks for the block only if it has something to do with it. */
  cancel(block: () => Float32Array): void {
    if (this.isActive) {
      this.subtract(this.trackers, block());
      this.trackers = this.trackers.filter(({ hasEnded }) => !hasEnded);
    }
    for (const { search, spacing } of this.searches)
      if (this.blocks % spacing < search.size / BLOCK_SAMPLES) this.searchIn(block(), search);
    if (this.isActive) this.power += (meanPower(block()) - this.power) / (this.power > 0 ? 16 : 1);
    this.blocks++;
  }

  private searchIn(samples: Float32Array, search: ToneSearch): void {
    if (samples.length < 2 * BLOCK_SAMPLES) return;
    search.append(samples);
    if (!search.isFull) return;
    const found = search.find().filter((tone) => this.isInterferer(tone, search));
    const added = found
      .slice(0, MAX_TONES - this.trackers.length)
      .map((tone) => new ToneTracker(tone, search.size, BLOCK_SAMPLES));
    search.clear();
    this.subtract(added, samples);
    this.trackers.push(...added);
  }

  /** The DC offset is left to the `DcEstimator`. */
  private isInterferer({ frequency, amplitude }: FoundTone, search: ToneSearch): boolean {
    const { sampleRate } = this;
    const taken = [0, ...this.trackers.map((tracker) => tracker.frequency)];
    if (taken.some((other) => Math.abs(wrapCycles(frequency - other)) < MIN_SEPARATION)) return false;
    return !this.isOwnTone({
      offsetHz: frequency * sampleRate,
      power: squaredMagnitude(amplitude),
      lines: search.lines,
      density: (fromHz, toHz) => search.density(fromHz / sampleRate, toHz / sampleRate) / sampleRate,
    });
  }

  /** All tones are subtracted before any is measured, so that a strong one does not disturb a weak one. */
  private subtract(trackers: ToneTracker[], samples: Float32Array): void {
    if (trackers.length === 0) return;
    for (let first = 0; first < samples.length / 2; first += SEGMENT_SAMPLES) {
      const segment = slice(samples, first, SEGMENT_SAMPLES);
      for (const tracker of trackers) this.subtractPrediction(tracker, segment);
      for (const tracker of trackers) this.measureResidual(tracker, segment);
    }
    for (const tracker of trackers) tracker.endBlock();
  }

  /** The mixer makes a tone from zeros when it is told that they have a DC offset. */
  private subtractPrediction({ amplitude, phase, frequency }: ToneTracker, segment: Float32Array): void {
    const { scratch } = this;
    const count = segment.length / 2;
    kernels.clearComplex(scratch, count);
    kernels.mix(scratch, count, amplitude.re, amplitude.im, 1, phase, frequency, scratch);
    kernels.accumulate(scratch, count, segment);
  }

  private measureResidual(tracker: ToneTracker, segment: Float32Array): void {
    const count = segment.length / 2;
    mixWithNco(segment, -tracker.phase, -tracker.frequency, this.scratch);
    const { re, im } = sum(slice(this.scratch, 0, count));
    tracker.update({ re: re / count, im: im / count }, count);
  }
}
