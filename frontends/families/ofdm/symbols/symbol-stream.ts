import type { Arena } from "../../../kernels/arena.js";
import type { OfdmContext, Process } from "../process.js";
import { type SymbolBatch, OfdmDemodulator } from "./ofdm-demodulator.js";
import { PilotTracker, type TrackerSettings } from "./pilot-tracker.js";
import { SymbolClock, type Timing } from "./symbol-clock.js";
import { GapFinder, type GapKnowledge } from "../gaps/gap-finder.js";
import { ImpulseJudge } from "./impulse-judge.js";
import type { FftWindow } from "./symbol-transform.js";

/** Lock is lost when the continual pilots have been absent for this long. */
const MAX_ABSENT_SECONDS = 0.06;
/** The standard deviations of an acquired timing: its position in seconds, and its SFO as a fraction. */
const ACQUIRED_DEVIATION = { seconds: 2e-8, rate: 4e-6 };

export interface StreamSettings extends TrackerSettings {
  /** The nominal length of a symbol without its guard interval. */
  usefulSeconds: number;
  /** The standard deviation of the SFO that acquisition leaves, as a fraction. */
  sfoDeviation?: number;
}

/** Which symbols to read. They are numbered by their time on the timing's grid, so a gap may leave a fraction. */
export interface SymbolSpan {
  first: number;
  /** Infinity reads on for as long as there is a signal. */
  count: number;
  /** For a span that goes on across preambles: the symbols in each frame, and the symbol that follows another. */
  frames?: { symbols: number; after(symbol: number): number };
}

/** One symbol's subcarriers, corrected for CFO, SFO and CPE but not equalised. */
export interface TrackedSymbol {
  symbol: number;
  row: Float32Array;
  /** Whether its continual pilots were found. */
  present: boolean;
  /** It is present, but its pilots are far noisier than usual. */
  isDamaged: boolean;
  /** Impulses were blanked in it. */
  isBlanked: boolean;
  window: FftWindow;
}

export type StopReason = "complete" | "stopped" | "lost" | "endOfInput";

interface SpanReading {
  take: (symbol: TrackedSymbol) => boolean;
  known?: () => GapKnowledge | undefined;
  /** The symbols still to be read. */
  left: number;
}

/** Demodulates symbols, keeps in step with them by their continual pilots, and detects the loss of lock. */
export class SymbolStream {
  readonly clock: SymbolClock;
  readonly demodulator: OfdmDemodulator;
  /** The last symbol before the signal's current absence, or the latest if there is none. */
  lastPresent = 0;
  readonly tracker: PilotTracker;
  readonly judge: ImpulseJudge;
  private readonly gaps: GapFinder;
  private lastSymbol = -Infinity;
  private readonly maxAbsentSymbols: number;
  private absentSymbols = 0;

  /** A row stays valid for `keptSymbols` after its own. */
  constructor(
    arena: Arena,
    { recording, host }: OfdmContext,
    settings: StreamSettings,
    timing: Timing,
    keptSymbols = 0,
  ) {
    const { band, usefulSeconds, sfoDeviation = ACQUIRED_DEVIATION.rate } = settings;
    this.clock = new SymbolClock(timing, { ...ACQUIRED_DEVIATION, rate: sfoDeviation }, recording.sampleRate);
    this.demodulator = new OfdmDemodulator(arena, recording, host, this.clock, {
      band,
      usefulSeconds,
      keptRows: (batchSymbols) => keptSymbols + batchSymbols,
      minBatchSymbols: 2,
    });
    this.demodulator.window = { advance: timing.guardRatio / 3, taper: 0 };
    this.tracker = new PilotTracker(arena, this.clock, settings);
    this.judge = new ImpulseJudge(arena, this.tracker, usefulSeconds);
    this.gaps = new GapFinder(recording, this.demodulator, this.tracker.fit);
    this.maxAbsentSymbols = MAX_ABSENT_SECONDS / usefulSeconds;
  }

  /** Gives each symbol of the span to `take`, which returns false to stop. `known` helps to count lost samples. */
  *read(
    span: SymbolSpan,
    take: (symbol: TrackedSymbol) => boolean,
    known?: () => GapKnowledge | undefined,
  ): Process<StopReason> {
    const reading = { take, known, left: span.count };
    const skipPreamble = this.seek(span);
    return (
      (yield* this.demodulator.read((batch) => this.readBatch(batch, reading), skipPreamble)) ?? "endOfInput"
    );
  }

  /** Between two spans: looks for samples lost since the last symbol, and returns whether they were put back. */
  *mendGap(known: GapKnowledge): Process<boolean> {
    const { timing } = this.clock;
    const isMended = (yield* this.gaps.search(timing, timing.symbol, known)) === "mended";
    if (isMended) this.demodulator.passNewGap();
    return isMended;
  }

  private *readBatch(batch: SymbolBatch, reading: SpanReading): Process<StopReason | undefined> {
    const { demodulator, tracker } = this;
    for (let i = 0; i < batch.count; i++) {
      const symbol = batch.firstSymbol + i;
      const row = demodulator.enter(batch, i);
      const isBlanked = this.judge.choose(row, symbol, batch.blanked?.get(i));
      const isDisturbed = tracker.measure(row, symbol);
      const gap = isDisturbed
        ? yield* this.gaps.search(this.clock.timing, this.lastSymbol, reading.known?.())
        : "none";
      if (gap === "uncounted") return "lost";
      if (gap === "mended") {
        demodulator.rewind(batch, i);
        return undefined;
      }
      const isInGap = this.gaps.isNear(this.clock.position, batch.period);
      const condition = tracker.correct(row, symbol, isInGap);
      const present = condition !== "absent";
      this.lastSymbol = symbol;
      if (
        !reading.take({
          symbol,
          row,
          present,
          isDamaged: condition === "damaged",
          isBlanked,
          window: batch.window,
        })
      )
        return "stopped";
      if (!isInGap) this.countAbsence(symbol, present);
      if (--reading.left === 0) return "complete";
      if (this.absentSymbols > this.maxAbsentSymbols) return "lost";
    }
    return undefined;
  }

  /** Moves to the span's start. Returns the function that moves on to the next frame when one is used up. */
  private seek({ first, count, frames }: SymbolSpan): () => void {
    const { demodulator } = this;
    this.lastPresent = first;
    this.absentSymbols = 0;
    demodulator.nextSymbol = first;
    demodulator.runEnd = first + (frames?.symbols ?? count);
    return () => {
      if (!frames || demodulator.runEnd - demodulator.nextSymbol > 1 / 2) return;
      demodulator.nextSymbol = frames.after(demodulator.nextSymbol - 1);
      demodulator.runEnd = demodulator.nextSymbol + frames.symbols;
    };
  }

  /** A present symbol cancels only two absent ones, so that a few false detections do not end an absence. */
  private countAbsence(symbol: number, present: boolean): void {
    this.absentSymbols = Math.max(0, this.absentSymbols + (present ? -2 : 1));
    if (this.absentSymbols === 0) this.lastPresent = symbol;
  }
}
