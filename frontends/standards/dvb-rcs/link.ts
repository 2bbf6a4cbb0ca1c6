import type { Tuning } from "../../families/burst/matched-reader.js";
import { median } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import type { BurstReader, Capture } from "./burst-reader.js";
import { SlotClock } from "./slot-clock.js";
import type { TimedSlot, Timetable } from "./timetable.js";

/** Every stretch is searched until so many bursts have borne the clock out, and then one in so many. */
const ENOUGH_CONFIRMATIONS = 100;
const SEARCH_STRIDE = 32;
/** The share of each burst's error by which the network's frequency moves. */
const FREQUENCY_GAIN = 0.02;
/** The same for the usual number of bursts in a stretch. */
const LOAD_GAIN = 0.25;
/** A slot is looked at no further than this beyond its ends, however long the clock has run free. */
const MAX_DOUBT_SYMBOLS = 64;

/** A slot that has gone by, and what may be a burst in it. */
export interface Visit {
  slot: TimedSlot;
  burst?: Capture & {
    lateSeconds: number;
    /** Where the slot's carrier was looked for, less its place in the plan. */
    tunedHz: number;
  };
}

/** Follows a return link's time and frequency, and takes the burst out of each slot. */
export class Link {
  readonly clock: SlotClock;
  /** Of the superframe's centre in the recording. */
  centreHz: number;
  readonly inverted: boolean;
  /** In the plan's time: the slots before it have been visited. */
  private visited = 0;
  private stretches = 0;
  private usualBursts = 0;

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
  visit(arena: Arena, from: number, to: number): Visit[] {
    const isSearching =
      this.clock.confirmations < ENOUGH_CONFIRMATIONS || ++this.stretches % SEARCH_STRIDE === 0;
    if (isSearching) this.search(from, to);
    if (!this.clock.isSet) return [];
    let visits = this.visitSlots(arena, to);
    const countSure = (): number => visits.filter(({ burst }) => burst?.isSure).length;
    // When the slots fall empty, samples may have been lost. The stretch in which it happens may not show it yet.
    const isSuspect = countSure() < Math.round(this.usualBursts) / 2;
    if (!isSearching && isSuspect && this.search(from, to)) visits = this.visitSlots(arena, to);
    this.usualBursts += LOAD_GAIN * (countSure() - this.usualBursts);
    return visits;
  }

  private tuningOf(offsetHz: number): Tuning {
    return { offsetHz: this.centreHz + (this.inverted ? -offsetHz : offsetHz), inverted: this.inverted };
  }

  /** Looks for preambles at all times. Returns whether that has moved the clock. */
  private search(from: number, to: number): boolean {
    const { clock, reader } = this;
    const arrivals = this.timetable.lanes
      .flatMap((lane) =>
        reader.search(lane.format, this.tuningOf(lane.offsetHz), from, to).map((each) => ({ ...each, lane })),
      )
      .sort((a, b) => a.seconds - b.seconds);
    if (!clock.isSet && arrivals.length > 0)
      this.centreHz = this.tuningOf(median(arrivals.map(({ offsetHz }) => offsetHz))).offsetHz;
    const hasJumped = clock.consider(arrivals);
    if (hasJumped) this.visited = clock.planAt(from);
    return hasJumped;
  }

  private visitSlots(arena: Arena, to: number): Visit[] {
    const from = this.visited;
    this.visited = Math.max(from, this.clock.planAt(to));
    return Array.from(this.timetable.between(from, this.visited), ({ slot, due }) =>
      this.visitSlot(arena, slot, due),
    );
  }

  private visitSlot(arena: Arena, slot: TimedSlot, due: number): Visit {
    const { clock, centreHz: tunedHz } = this;
    const seconds = clock.secondsAt(due);
    const doubt = Math.min(clock.doubtAt(due), MAX_DOUBT_SYMBOLS / slot.format.type.symbolRate);
    const window = [seconds - slot.early - doubt, seconds + slot.late + doubt];
    const capture = this.reader.capture(arena, slot.format, this.tuningOf(slot.offsetHz), window, {
      rate: clock.rate,
      centreHz: (this.inverted ? -1 : 1) * tunedHz,
    });
    if (capture?.isSure) {
      clock.learn(slot, due, capture.seconds);
      this.centreHz = this.tuningOf(FREQUENCY_GAIN * capture.offsetHz).offsetHz;
    }
    return { slot, burst: capture && { ...capture, lateSeconds: capture.seconds - seconds, tunedHz } };
  }
}
