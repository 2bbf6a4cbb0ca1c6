import type { FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import { slice, ZERO } from "../../../dsp/complex.js";
import { clamp, nextPowerOfTwo } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { type Feedback, JobQueue } from "../../job-queue.js";
import type { Process } from "../process.js";
import { type SymbolClock, type Timing, timingAt, usefulSamples } from "./symbol-clock.js";
import { type Band, filterFor, task, type TransformShape, type FftWindow } from "./symbol-transform.js";
import type { BlankedSymbol } from "./impulse-judge.js";

/** The largest share of an FFT's bins that a band may fill. The rest is the resampler's transition band. */
const MAX_OCCUPANCY = 0.94;
const BATCH_CELLS = 1 << 16;
const MAX_BATCH_SYMBOLS = 64;
/** With a CFO below this, the DC offset is not removed. */
const ON_ZERO_HZ = 3;
/** A smaller FFT is not worth sending to another thread. */
const MIN_SHARED_FFT_SIZE = 512;
/** The timing loop's feedback lag: its corrections take effect this many batches later, while other threads transform them. */
export const LAG_BATCHES = 6;

interface DemodulatorSettings {
  band: Band;
  /** The useful part's length by the standard, in seconds. */
  usefulSeconds: number;
  /** Transform on this thread, with no feedback lag. */
  isLocal?: boolean;
  /** Small batches let the clock's corrections take effect sooner. */
  minBatchSymbols?: number;
  /** The rows before the current batch that must stay as they are, given the symbols in a batch. */
  keptRows?: (batchSymbols: number) => number;
}

/** Successive symbols that are transformed as one job. */
export interface SymbolBatch {
  firstSymbol: number;
  /** The sample at which the first symbol's window starts. */
  start: number;
  /** The phase that the NCO had removed at that sample. */
  startCycles: number;
  period: number;
  frequency: number;
  count: number;
  /** Rows are numbered without a gap, even where symbols were skipped. */
  firstRow: number;
  window: FftWindow;
  runEnd: number;
  /** The symbols that may have been hit by impulses, by their index in the batch. */
  blanked?: Map<number, BlankedSymbol>;
}

/**
 * Cuts a recording into OFDM symbols where a clock expects them, removes the CFO, and has their FFTs done on any
 * thread.
 */
export class OfdmDemodulator {
  window: FftWindow = { advance: 0, taper: 0 };
  readonly shape: TransformShape;
  readonly batchSymbols: number;
  /** A ring of rows. */
  readonly rows: Float32Array;
  readonly rowCount: number;
  /** The first symbol that has not been cut yet. Raising it skips some. */
  nextSymbol: number;
  /** No batch goes on to this symbol: the grid of symbols may start afresh there. */
  runEnd = Infinity;
  private readonly rowViews: Float32Array[];
  private readonly margin: number;
  /** A job's `end` is its batch's number. */
  private readonly jobs: JobQueue<undefined, SymbolBatch & Feedback>;
  private readonly lagBatches: number;
  private batchesCut = 0;
  private batchesRead = 0;
  private nextRow = 0;
  /** The clock has been told of the gaps before this position. */
  private passed: number;

  constructor(
    arena: Arena,
    private readonly recording: Recording,
    host: FrontEndHost,
    private readonly clock: SymbolClock,
    { band, usefulSeconds, keptRows = () => 0, isLocal, minBatchSymbols = 16 }: DemodulatorSettings,
  ) {
    const fftSize = nextPowerOfTwo(band.width / MAX_OCCUPANCY);
    const step = (usefulSeconds * recording.sampleRate) / fftSize;
    this.lagBatches = isLocal === true || fftSize < MIN_SHARED_FFT_SIZE ? 0 : LAG_BATCHES;
    const fitting = BATCH_CELLS / nextPowerOfTwo(fftSize * Math.max(1, step / 2));
    this.batchSymbols = clamp(fitting, minBatchSymbols, MAX_BATCH_SYMBOLS);
    this.margin = filterFor(band.width, fftSize, step).reach + 2;
    const maxInputSamples = nextPowerOfTwo((this.batchSymbols + 1) * clock.timing.period + 2 * this.margin);
    // The kernels run over the end of a row by up to three values.
    this.shape = { ...band, fftSize, step, maxInputSamples, pitch: 4 * Math.ceil(band.width / 4) + 4 };
    this.rowCount =
      this.batchSymbols * (this.lagBatches + 1 + Math.ceil(keptRows(this.batchSymbols) / this.batchSymbols));
    this.rows = arena.complex(this.rowCount * this.shape.pitch);
    this.rowViews = Array.from({ length: this.rowCount }, (_, i) =>
      slice(this.rows, i * this.shape.pitch, band.width),
    );
    this.jobs = new JobQueue(arena, host, () => undefined);
    this.nextSymbol = clock.timing.symbol;
    this.passed = clock.position;
  }

  /** The first sample that is still to be cut. */
  get inputNeededFrom(): number {
    return this.startOf(timingAt(this.clock.timing, this.nextSymbol - 1));
  }

  /**
   * Gives each batch to `take`, until that returns a result or the input ends. Batches cut beyond that are dropped.
   * `afterCut` may skip symbols.
   */
  *read<Result>(
    take: (batch: SymbolBatch) => Process<Result | undefined>,
    afterCut?: () => void,
  ): Process<Result | undefined> {
    for (;;) {
      const batch = this.next(afterCut);
      const result = batch && (yield* take(batch));
      if (result !== undefined || (!batch && this.recording.ended)) {
        this.dropBatches();
        return result;
      }
      if (!batch) yield;
    }
  }

  /** The next batch, or undefined until there is more input. */
  next(afterCut?: () => void): SymbolBatch | undefined {
    const hasRoom = (): boolean => this.batchesCut - this.batchesRead <= this.lagBatches;
    while (hasRoom() && this.cut()) afterCut?.();
    const isAllCut = this.recording.ended || this.runEnd - this.nextSymbol < 1 / 2;
    if ((hasRoom() && !isAllCut) || this.batchesRead === this.batchesCut) return undefined;
    return this.jobs.collect(++this.batchesRead)[0];
  }

  /** Moves the clock on to symbol `index` of a batch, and returns its row. */
  enter(batch: SymbolBatch, index: number): Float32Array {
    const { firstSymbol, start, startCycles, period, frequency, firstRow } = batch;
    this.clock.advance(firstSymbol + index, start + index * period, startCycles + index * period * frequency);
    this.passGaps(start + index * period + this.shape.fftSize * this.shape.step);
    return this.rowViews[(firstRow + index) % this.rowCount];
  }

  /** Has the symbols from `index` of the current batch on cut again, into the same rows, after a gap was put before them. */
  rewind({ firstSymbol, firstRow, runEnd }: SymbolBatch, index: number): void {
    this.dropBatches();
    this.nextSymbol = firstSymbol + index;
    this.nextRow = firstRow + index;
    this.runEnd = runEnd;
    this.passNewGap();
  }

  /** Moves the clock over the gap that was just found. */
  passNewGap(): void {
    const { last, end } = this.recording.gaps;
    this.passed = Math.min(this.passed, last?.position ?? Infinity);
    this.passGaps(end);
  }

  private passGaps(until: number): void {
    const { gaps } = this.recording;
    if (this.passed < gaps.end)
      for (const { excess } of gaps.between(this.passed, until)) this.clock.step(excess);
    this.passed = Math.max(this.passed, until);
  }

  private dropBatches(): void {
    this.jobs.collect();
    this.batchesRead = this.batchesCut;
  }

  private startOf(timing: Timing): number {
    return Math.floor(timing.position - this.window.advance * usefulSamples(timing)) - this.margin;
  }

  private cut(): boolean {
    const { samples, dc, ended } = this.recording;
    const { window, shape, batchSymbols } = this;
    const timing = timingAt(this.clock.timing, this.nextSymbol);
    const { position, period, frequency, inverted } = timing;
    const first = this.startOf(timing);
    const symbolSamples = Math.ceil((1 + window.taper) * usefulSamples(timing)) + 2 * this.margin;
    const held = Math.floor((samples.end + (ended ? this.margin : 0) - first - symbolSamples) / period) + 1;
    const room = batchSymbols - (this.nextRow % batchSymbols);
    const wanted = Math.min(room, Math.round(this.runEnd - this.nextSymbol));
    const count = Math.min(held, wanted);
    if (count < 1 || (count < wanted && !ended)) return false;
    const inputSamples = Math.ceil((count - 1) * period) + symbolSamples;
    const loan = samples.lend(first, inputSamples);
    // At zero CFO, the DC estimate may be a pilot, and a true DC offset leaks into no other subcarrier.
    const offset = Math.abs(frequency * this.recording.sampleRate) < ON_ZERO_HZ ? ZERO : dc.offset;
    const firstRow = this.nextRow;
    const rows = this.rows.subarray(2 * (firstRow % this.rowCount) * shape.pitch);
    const useful = usefulSamples(timing);
    const { taper } = window;
    const lead = position - window.advance * useful - first;
    const job = {
      shape,
      excerpt: loan.excerpt,
      first,
      samples: inputSamples,
      frequency: inverted ? -frequency : frequency,
      dc: offset,
      inverted,
      start: lead,
      period,
      useful,
      taper,
      count,
      rows,
    };
    const feedback: SymbolBatch & Feedback = {
      firstSymbol: timing.symbol,
      count,
      firstRow,
      runEnd: this.runEnd,
      start: first + lead,
      startCycles: frequency * lead,
      period,
      frequency,
      window,
      blanked: undefined,
      end: ++this.batchesCut,
    };
    const deliver = (blanked: SymbolBatch["blanked"]): [] => {
      feedback.blanked = blanked;
      return [];
    };
    this.jobs.submit({ task, job, loan, feedback, deliver, isLocal: this.lagBatches === 0 });
    this.nextRow += room;
    this.nextSymbol += count;
    return true;
  }
}
