import { clamp } from "../../../common/maths.js";
import { slice } from "../../dsp/complex.js";
import { addCmaGradient, hasEchoes, MIN_DEFICIT, openEye } from "../../dsp/equaliser/blind-start.js";
import { BlockEqualiser } from "../../dsp/equaliser/block-equaliser.js";
import { type FixedEqualiser, hopOf } from "../../dsp/equaliser/block-filter.js";
import { mixWithNco } from "../../dsp/nco.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** At 30 MBd, the taps span the reflection in 200 m of coax, or that in 50 m and its repeats. */
export const EQUALISER_SHAPE = { fftSize: 2048, before: 12, after: 52 };
const WINDOW_BLOCKS = 32;
/** The channel is tested for echoes, and the taps are trained, on this many symbols. */
export const EQUALISER_WINDOW_SYMBOLS = WINDOW_BLOCKS * hopOf(EQUALISER_SHAPE) + EQUALISER_SHAPE.fftSize;
/** A shorter recording is too short to train on. */
const MIN_WINDOW_BLOCKS = 4;
const PSD_BLOCKS = 8;
/** On a flat channel the time between tests grows, up to this many windows or one second. */
const MAX_PAUSE_WINDOWS = 64;
/** While tracking, one block in `stride` adds to the gradient, and `blocks` of those make an update. */
const TRACKING = { stride: 4, blocks: 8, weak: 0.05, strong: 0.2 };

/** What the reader last measured, by which the equaliser judges whether it is worth running. */
interface SignalQuality {
  noiseRatio: number;
  requiredSnrDb: number;
}

/**
 * A stream's symbols after a blind linear equaliser. It adapts by the constant modulus algorithm (CMA), so it needs
 * neither frames, phase nor constellation. It works in place, so on a flat channel it costs only a test now and then.
 */
export class EqualisedStream {
  /** The symbols before this are ready. */
  end = 0;
  quality?: SignalQuality;
  private readonly equaliser: BlockEqualiser;
  /** The equaliser's input, which its output overwrites in the stream. */
  private readonly unequalised: SampleQueue;
  private readonly maxPauseSymbols: number;
  private discardedBefore = 0;
  /** Whether the channel has echoes, so that the equaliser runs. */
  isActive = false;
  /** The next test runs on the window that ends here. */
  private testAt = EQUALISER_WINDOW_SYMBOLS;
  private pauseSymbols = EQUALISER_WINDOW_SYMBOLS;
  private isStarted = false;
  /** This gain gives the equaliser's output the input's level, so that switching it in makes no step. */
  private gain = 1;
  private blocks = 0;
  private readonly deficits: number[] = [];

  /** `input` must hold `EQUALISER_WINDOW_SYMBOLS` more than the reader leaves in it. */
  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
    symbolRate: number,
  ) {
    this.unequalised = new SampleQueue(arena, 2 * EQUALISER_SHAPE.fftSize);
    this.equaliser = new BlockEqualiser(arena, EQUALISER_SHAPE);
    this.maxPauseSymbols = Math.min(MAX_PAUSE_WINDOWS * EQUALISER_WINDOW_SYMBOLS, symbolRate);
  }

  get start(): number {
    return Math.max(this.input.start, this.discardedBefore);
  }

  view(position: number, count: number): Float32Array {
    return this.input.view(position, count);
  }

  discardBefore(position: number): void {
    this.discardedBefore = clamp(position, this.discardedBefore, this.end);
  }

  /** Takes what it can of the input. The first window is held back until the taps have been trained on it. */
  advance(ended: boolean): void {
    const { input } = this;
    if (!this.isActive && (input.end >= this.testAt || (ended && !this.isStarted))) this.test();
    if (!this.isStarted) return;
    const reach = ended ? 1 : this.equaliser.hop + EQUALISER_SHAPE.before;
    while (this.isActive && this.end + reach <= input.end) this.filterBlock();
    if (!this.isActive) this.end = input.end;
    const windowStart = this.isActive ? Infinity : this.testAt - EQUALISER_WINDOW_SYMBOLS;
    input.discardBefore(Math.min(windowStart, this.discardedBefore, this.end - EQUALISER_SHAPE.after));
  }

  /** The taps for a job. Their response is copied to `mirroredResponse`. Undefined on a flat channel. */
  fixTaps(mirroredResponse: Float32Array): FixedEqualiser | undefined {
    if (!this.isActive) return undefined;
    kernels.copyComplex(this.equaliser.mirroredResponse, EQUALISER_SHAPE.fftSize, mirroredResponse);
    return { shape: EQUALISER_SHAPE, mirroredResponse };
  }

  /** Goes on from a later symbol. Returns the first that it needs of its input. */
  resume(position: number): number {
    const first = position - EQUALISER_SHAPE.after;
    this.end = position;
    this.discardedBefore = position;
    this.testAt = Math.max(this.testAt, first + EQUALISER_WINDOW_SYMBOLS);
    this.unequalised.restart(first);
    return first;
  }

  private test(): void {
    const { equaliser, input } = this;
    const position = Math.max(input.start, this.testAt - EQUALISER_WINDOW_SYMBOLS) + EQUALISER_SHAPE.after;
    const blocks = Math.min(WINDOW_BLOCKS, Math.floor((input.end - position) / equaliser.hop));
    this.isStarted = true;
    this.scheduleTest();
    if (blocks < MIN_WINDOW_BLOCKS) return;
    equaliser.begin(input, position, Math.min(PSD_BLOCKS, blocks));
    this.gain = 1 / equaliser.mainTap.re;
    if (!hasEchoes(equaliser, input, position, blocks) || this.isFlat) return;
    this.isActive = openEye(equaliser, input, position, blocks, true) && !this.isFlat;
    this.unequalised.restart(Math.max(input.start, this.end - EQUALISER_SHAPE.after));
  }

  private scheduleTest(): void {
    this.testAt = this.input.end + Math.max(EQUALISER_WINDOW_SYMBOLS, this.pauseSymbols);
    this.pauseSymbols = Math.min(this.maxPauseSymbols, 4 * this.pauseSymbols);
  }

  private get isFlat(): boolean {
    const { quality } = this;
    return quality !== undefined && this.equaliser.isFlat(quality.noiseRatio, quality.requiredSnrDb);
  }

  private filterBlock(): void {
    const { equaliser, input, unequalised, end } = this;
    const inputEnd = Math.min(input.end, end + equaliser.hop + EQUALISER_SHAPE.before);
    unequalised.append(input.view(unequalised.end, inputEnd - unequalised.end));
    const output = equaliser.filter(unequalised, end);
    const count = Math.min(equaliser.hop, input.end - end);
    mixWithNco(slice(output, 0, count), 0, 0, input.view(end, count), this.gain);
    this.end += count;
    if (++this.blocks % TRACKING.stride === 0) this.track(output);
  }

  private track(output: Float32Array): void {
    const { equaliser, deficits } = this;
    deficits.push(addCmaGradient(equaliser, output, MIN_DEFICIT));
    if (deficits.length < TRACKING.blocks) return;
    const used = deficits.splice(0).filter((deficit) => deficit > MIN_DEFICIT);
    if (used.length === 0) return;
    // The steps shrink with the blocks that were left out, as a few blocks of noise can pass for a signal.
    const scale = used.length ** 2 / TRACKING.blocks / used.reduce((total, deficit) => total + deficit);
    equaliser.update({ weak: scale * TRACKING.weak, strong: scale * TRACKING.strong });
    this.isActive = !this.isFlat;
    if (!this.isActive) this.scheduleTest();
  }
}
