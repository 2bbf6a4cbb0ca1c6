import type { Tuning } from "../../../families/burst/matched-reader.js";
import { median } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import type { BurstReader, CapturedBurst } from "./burst-reader.js";
import { SlotClock } from "./slot-clock.js";
import type { TimedSlot, Timetable } from "../timetable.js";

/** Every stretch is searched until this many bursts have confirmed the clock, and then one in SEARCH_STRIDE. */
const ENOUGH_CONFIRMATIONS = 100;
const SEARCH_STRIDE = 32;
/** The gain of the AFC loop: the share of each burst's CFO by which the network's frequency moves. */
const AFC_GAIN = 0.02;
/** The gain of the running mean of the bursts in a stretch. */
const LOAD_GAIN = 0.25;
/** The search in a slot extends at most this far beyond its ends, however long the clock has run free. */
const MAX_UNCERTAINTY_SYMBOLS = 64;

/** One occurrence of a slot, and the burst that was detected in it, if any. */
export interface SlotCapture {
  slot: TimedSlot;
  burst?: CapturedBurst & {
    lateSeconds: number;
    /** The frequency at which the slot's carrier was searched, less its offset in the plan. */
    tunedHz: number;
  };
}

/** Tracks a return link's timing and frequency, and captures the burst in each slot. */
export class LinkTracker {
  readonly clock: SlotClock;
  /** The frequency of the superframe's centre in the recording. */
  centreHz: number;
  readonly inverted: boolean;
  /** The slots before this time of the plan have been read. */
  private readUntil = 0;
  private stretches = 0;
  private meanBursts = 0;

  constructor(
    readonly timetable: Timetable,
    private readonly reader: BurstReader,
    { offsetHz, inverted }: Tuning,
  ) {
    this.clock = new SlotClock(timetable);
    this.centreHz = offsetHz;
    this.inverted = inverted;
  }

  /** The slots whose bursts are due between two times of the recording. Their symbols are in `arena`. */
  capture(arena: Arena, from: number, to: number): SlotCapture[] {
    const isSearching =
      this.clock.confirmations < ENOUGH_CONFIRMATIONS || ++this.stretches % SEARCH_STRIDE === 0;
    if (isSearching) this.search(from, to);
    if (!this.clock.isSet) return [];
    let captures = this.readSlotsUntil(arena, to);
    const countSure = (): number => captures.filter(({ burst }) => burst?.isSure).length;
    // When the slots fall empty, samples may have been lost. The stretch in which it happens may not show it yet.
    const isSuspect = countSure() < Math.round(this.meanBursts) / 2;
    if (!isSearching && isSuspect && this.search(from, to)) captures = this.readSlotsUntil(arena, to);
    this.meanBursts += LOAD_GAIN * (countSure() - this.meanBursts);
    return captures;
  }

  private tuningOf(offsetHz: number): Tuning {
    return { offsetHz: this.centreHz + (this.inverted ? -offsetHz : offsetHz), inverted: this.inverted };
  }

  /** Searches for preambles regardless of the slots. Returns whether that made the clock jump. */
  private search(from: number, to: number): boolean {
    const { clock, reader } = this;
    const arrivals = this.timetable.groups
      .flatMap((group) =>
        reader
          .detect(group.format, this.tuningOf(group.offsetHz), from, to)
          .map((each) => ({ ...each, group })),
      )
      .sort((a, b) => a.seconds - b.seconds);
    const cfosHz = arrivals.map(({ frequency, group }) => frequency * group.format.type.symbolRate);
    if (!clock.isSet && arrivals.length > 0) this.centreHz = this.tuningOf(median(cfosHz)).offsetHz;
    const hasJumped = clock.reconcile(arrivals);
    if (hasJumped) this.readUntil = clock.planAt(from);
    return hasJumped;
  }

  private readSlotsUntil(arena: Arena, to: number): SlotCapture[] {
    const from = this.readUntil;
    this.readUntil = Math.max(from, this.clock.planAt(to));
    return Array.from(this.timetable.between(from, this.readUntil), ({ slot, due }) =>
      this.readSlot(arena, slot, due),
    );
  }

  private readSlot(arena: Arena, slot: TimedSlot, due: number): SlotCapture {
    const { clock, centreHz: tunedHz } = this;
    const seconds = clock.secondsAt(due);
    const uncertainty = Math.min(
      clock.uncertaintyAt(due),
      MAX_UNCERTAINTY_SYMBOLS / slot.format.type.symbolRate,
    );
    const window = [seconds - slot.early - uncertainty, seconds + slot.late + uncertainty];
    const capture = this.reader.capture(arena, slot.format, this.tuningOf(slot.offsetHz), window, {
      rate: clock.rate,
      centreHz: (this.inverted ? -1 : 1) * tunedHz,
    });
    if (capture?.isSure) {
      clock.update(slot, due, capture.seconds);
      this.centreHz = this.tuningOf(AFC_GAIN * capture.offsetHz).offsetHz;
    }
    return { slot, burst: capture && { ...capture, lateSeconds: capture.seconds - seconds, tunedHz } };
  }
}
