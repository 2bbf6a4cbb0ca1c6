import { refuse } from "../../../common/options/mode-text.js";
import type { BurstPlan, Superframe } from "../../../demux/rcs/plan.js";
import { slotsOf } from "../../../demux/rcs/slots.js";
import { PCR_HZ } from "../../../demux/ts/packet.js";
import { withPrefix } from "../../../common/units.js";
import { modulo } from "../../../common/maths.js";
import { type BurstFormat, formatOf, type Interpretations } from "./burst-format.js";

/** A burst may lie this far outside its slot, and still be taken for that slot's. */
const SLACK_SYMBOLS = 3;
const MIN_SUPERFRAME_SECONDS = 1e-4;
/** A carrier's slots cannot overlap, so a plan whose slots last this many superframes in all is refused. */
const MAX_FILL = 2;
const MAX_GROUPS = 512;

/** A slot of the plan (EN 301 790 clause 6.7.2.3), with its times in seconds. */
export interface TimedSlot {
  frame: number;
  number: number;
  offsetHz: number;
  format: BurstFormat;
  /** The start of the burst, from the superframe's start. */
  seconds: number;
  /** How much earlier and later the burst may start. */
  early: number;
  late: number;
}

/** The slots of one carrier that have the same preamble, in order. One search finds all their bursts. */
export interface SlotGroup {
  offsetHz: number;
  format: BurstFormat;
  slots: TimedSlot[];
}

/** The index of the first of `slots` that is at or after `seconds`. */
function indexAt(slots: TimedSlot[], seconds: number): number {
  let low = 0;
  let high = slots.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (slots[middle].seconds < seconds) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function superframeOf({ superframes }: BurstPlan, id?: number): Superframe {
  const superframe = superframes.find((each) => each.id === (id ?? each.id));
  if (superframe && superframe.durationTicks >= MIN_SUPERFRAME_SECONDS * PCR_HZ) return superframe;
  const ids = superframes.map((each) => each.id).join(", ") || "none";
  if (superframe) refuse(`The plan's superframe ${superframe.id} has no length to speak of.`);
  return refuse(`The plan has no superframe ${id ?? "at all"}. It has ${ids}.`);
}

/** The receivable slots of a superframe (EN 301 790 clause 6.7.2.1). The plan's time counts from any superframe's start. */
export class Timetable {
  readonly period: number;
  readonly slots: TimedSlot[] = [];
  readonly groups: SlotGroup[];
  /** Why some slots are left out, in sentences. */
  readonly omissions = new Set<string>();

  /** `fits` says whether the recording holds a carrier. */
  constructor(
    plan: BurstPlan,
    readonly superframe: Superframe,
    interpretations: Interpretations,
    fits: (offsetHz: number, symbolRate: number) => boolean,
  ) {
    this.period = superframe.durationTicks / PCR_HZ;
    const formats = new Map(plan.slotTypes.map((type) => [type, formatOf(type, interpretations)]));
    for (const { frame, number, offsetHz, startTicks, type } of slotsOf(plan, superframe)) {
      const format = formats.get(type) ?? "";
      if (typeof format === "string") this.omissions.add(`Slot type ${type.id} ${format}.`);
      else if (!fits(offsetHz, type.symbolRate))
        this.omissions.add(`The carrier at ${withPrefix(offsetHz, "Hz")} is outside the recording.`);
      else this.slots.push({ frame, number, offsetHz, format, ...this.timesOf(startTicks, format) });
    }
    this.slots.sort((a, b) => a.seconds - b.seconds);
    this.groups = groupsOf(this.slots);
    this.checkSize();
  }

  /** The slots whose bursts are due from one time up to another, each with its superframe's number. */
  *between(from: number, to: number): Generator<{ slot: TimedSlot; superframe: number; due: number }> {
    const { slots, period } = this;
    for (let superframe = Math.floor(from / period); superframe * period < to; superframe++) {
      const start = superframe * period;
      for (const slot of slots.slice(indexAt(slots, from - start), indexAt(slots, to - start)))
        yield { slot, superframe, due: start + slot.seconds };
    }
  }

  /** The slot that holds a burst at this time, give or take `tolerance`, and how late the burst is in it. */
  match(
    { slots }: SlotGroup,
    seconds: number,
    tolerance: number,
  ): { slot: TimedSlot; lateness: number } | undefined {
    const { period } = this;
    const next = indexAt(slots, modulo(seconds, period));
    for (const slot of [slots[next % slots.length], slots[modulo(next - 1, slots.length)]]) {
      const lateness = modulo(seconds - slot.seconds + period / 2, period) - period / 2;
      if (lateness > -slot.early - tolerance && lateness < slot.late + tolerance) return { slot, lateness };
    }
    return undefined;
  }

  private timesOf(startTicks: number, format: BurstFormat): Pick<TimedSlot, "seconds" | "early" | "late"> {
    const { type, leadSymbols, slotSymbols, symbols } = format;
    return {
      seconds: modulo((startTicks + type.burstStartTicks) / PCR_HZ, this.period),
      early: (leadSymbols + SLACK_SYMBOLS) / type.symbolRate,
      late: (Math.max(0, slotSymbols - leadSymbols - symbols) + SLACK_SYMBOLS) / type.symbolRate,
    };
  }

  private checkSize(): void {
    const ticksOf = ({ slots }: SlotGroup): number =>
      slots.reduce((total, { format }) => total + format.type.durationTicks, 0);
    if (this.groups.length > MAX_GROUPS)
      refuse(`The plan has more than ${MAX_GROUPS} carriers and preambles within the recording.`);
    if (this.groups.some((group) => ticksOf(group) > MAX_FILL * this.superframe.durationTicks))
      refuse("The plan's slots do not fit in their superframe.");
  }
}

function groupsOf(slots: TimedSlot[]): SlotGroup[] {
  const groups = new Map<string, SlotGroup>();
  for (const slot of slots) {
    const { offsetHz, format } = slot;
    const key = [offsetHz, format.type.symbolRate, format.type.preamble].join();
    const group = groups.get(key) ?? { offsetHz, format, slots: [] };
    groups.set(key, group);
    group.slots.push(slot);
  }
  return [...groups.values()];
}
