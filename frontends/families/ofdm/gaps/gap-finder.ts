import { best } from "../../../../common/maths.js";
import type { Gap } from "../../../dsp/samples/gap-list.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { type Process, withArena } from "../process.js";
import type { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";
import { type Timing, timingAt } from "../symbols/symbol-clock.js";
import { LookAhead } from "./look-ahead.js";
import { PilotMatcher, type PilotReferences } from "./pilot-matcher.js";
import type { SymbolSchedule } from "./schedule.js";
import { SlipSearch } from "./slip-search.js";
import { type KnownChannel, SymbolNumbering } from "./symbol-numbering.js";

/** No longer gap is tried, and no more is read ahead to tell its length. */
const MAX_SECONDS = 0.3;
/** Reading ahead must also leave this share of the history to what is not yet decoded. */
const HISTORY_SHARE = 0.5;
/** Without a schedule, a slip of up to this share of a period is taken for a gap of no more than that. */
const MAX_UNNUMBERED_SLIP = 1 / 12;
/** The intact symbol may be a preamble, which no schedule has. This many are tried. */
const TRIED_SYMBOLS = 4;
/** A gap shorter than this share of a period leaves its symbol worth decoding, once its place is known. */
const MAX_PLACED_SHARE = 1 / 8;
const PLACING_STEPS = 14;
/** Fewer continual pilots match at too many places, so a gap is left to a new search. A schedule checks the place. */
const MIN_PILOTS = { scheduled: 8, unscheduled: 32 };
/** While costly searches find nothing, the wait from one to the next doubles, up to this. */
const MAX_WAIT_SECONDS = 0.03;

/** What the signal sends, and how it arrives. */
export interface GapKnowledge extends KnownChannel {
  schedule: SymbolSchedule;
}

/** "mended": lost samples were put back. "uncounted": some were lost, but how many could not be told. */
export type GapVerdict = "mended" | "uncounted" | "none";

/**
 * Finds out whether samples were lost, and how many, and puts them back into the recording as zeros. Every clock, frame
 * count and de-interleaver then runs on as if the signal had only faded.
 */
export class GapFinder {
  private nextSearch = -Infinity;
  private waitSymbols = 1;

  constructor(
    private readonly recording: Recording,
    private readonly demodulator: OfdmDemodulator,
    private readonly pilots: PilotReferences,
  ) {}

  /** Whether a known gap lies within so many samples of a position. */
  isNear(position: number, reach: number): boolean {
    const gap = this.recording.gaps.after(position - reach);
    return gap !== undefined && gap.position < position + reach;
  }

  /** Looks for a gap that begins after symbol `last`, and before the end of the timing's symbol. */
  *search(timing: Timing, last: number, known: GapKnowledge | undefined): Process<GapVerdict> {
    const { recording, demodulator } = this;
    if (this.pilots.places.length < (known ? MIN_PILOTS.scheduled : MIN_PILOTS.unscheduled)) return "none";
    const isKnown = timing.position - timing.period < recording.gaps.end;
    if (isKnown || timing.symbol < this.nextSearch) return "none";
    return yield* withArena((arena) => {
      const ahead = new LookAhead(arena, recording, demodulator, timing);
      const slips = new SlipSearch(ahead, new PilotMatcher(arena, this.pilots, demodulator.shape.width));
      return this.mend(ahead, slips, last, known);
    });
  }

  private *mend(
    ahead: LookAhead,
    slips: SlipSearch,
    last: number,
    known?: GapKnowledge,
  ): Process<GapVerdict> {
    const { timing } = ahead;
    const next = known?.schedule.after(timing.symbol) ?? timing.symbol + 1;
    const found = yield* slips.find(timingAt(timing, next).position);
    const lost = found && (known ? yield* this.count(ahead, found, known) : shortSlip(timing, found));
    this.postpone(timing, lost === undefined && slips.wasCostly);
    if (lost === undefined) return found !== undefined && (!known || slips.isCertain) ? "uncounted" : "none";
    const { gaps, samples } = this.recording;
    const position = Math.ceil(Math.max(gaps.end, ahead.windowEnd(timingAt(timing, last).position)));
    const gap = { position, samples: Math.max(0, Math.round(lost)), excess: 0 };
    gap.excess = gap.samples - lost;
    gaps.add(gap, samples.start);
    if (gap.samples > 0 && gap.samples < MAX_PLACED_SHARE * timing.period) place(gap, ahead, slips);

    return "mended";
  }

  private postpone({ symbol, period }: Timing, wasWasted: boolean): void {
    const maxSymbols = (MAX_WAIT_SECONDS * this.recording.sampleRate) / period;
    const isRepeated = wasWasted && symbol - this.nextSearch < maxSymbols;
    this.waitSymbols = isRepeated ? Math.min(maxSymbols, 2 * this.waitSymbols) : 1;
    this.nextSearch = symbol + this.waitSymbols - 1 / 2;
  }

  /** The samples that were lost before the intact symbol at `found`. Slightly below zero, the clock was wrong instead. */
  private *count(ahead: LookAhead, found: number, known: GapKnowledge): Process<number | undefined> {
    const { timing } = ahead;
    const { samples, sampleRate, gaps } = this.recording;
    const maxSymbols = Math.min(MAX_SECONDS * sampleRate, HISTORY_SHARE * samples.capacity) / timing.period;
    for (let tried = 0; tried < TRIED_SYMBOLS; tried++) {
      const position = found + tried * timing.period;
      const lostIf = (symbol: number): number => timingAt(timing, symbol).position - position;
      const least = timing.symbol + (position - timing.position) / timing.period - timing.guardRatio / 2;
      const numbers = numbersFrom(
        known.schedule,
        timing.symbol,
        least,
        (MAX_SECONDS * sampleRate) / timing.period,
      );
      const numbering = new SymbolNumbering(ahead, known.schedule, known);
      const lengths = (yield* numbering.identify(position, numbers, maxSymbols)).map(lostIf);
      // A radio loses buffers of one size, so the last gap's length is the likeliest, and after it the shortest.
      const usual = gaps.last?.samples ?? 0;
      if (lengths.length > 0) return best(lengths, (lost) => (Math.abs(lost - usual) < 2 ? 0 : -1));
    }
    return undefined;
  }
}

/** The symbols of a schedule after `symbol` that are in the `span` from `least` on, but no more than one cycle of them. */
function numbersFrom(schedule: SymbolSchedule, symbol: number, least: number, span: number): number[] {
  const numbers = [];
  const end = least + Math.min(span, schedule.cycle);
  for (let next = symbol; next < end; next = schedule.after(next)) if (next >= least) numbers.push(next);
  return numbers;
}

function shortSlip({ position, period }: Timing, found: number): number | undefined {
  const lost = position + period * Math.round((found - position) / period) - found;
  return lost > -1 && lost < MAX_UNNUMBERED_SLIP * period ? lost : undefined;
}

/** Moves a short gap to where it makes the disturbed symbol's pilots match best, by a ternary search. */
function place(gap: Gap, ahead: LookAhead, slips: SlipSearch): void {
  const { position } = ahead.timing;
  const matchWith = (start: number): number => {
    gap.position = Math.round(start);
    return slips.matchAt(position + gap.excess);
  };
  let high = ahead.windowEnd(position);
  let low = Math.max(gap.position, high - ahead.timing.period);
  for (let step = 0; step < PLACING_STEPS; step++) {
    const third = (high - low) / 3;
    if (matchWith(low + third) < matchWith(high - third)) low += third;
    else high -= third;
  }
  gap.position = Math.round((low + high) / 2);
}
