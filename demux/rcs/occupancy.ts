import { Mean } from "../../common/mean.js";
import { MAX_FRAME_SLOTS } from "./plan.js";
import type { Tbtp } from "./tables.js";

/** The TBTPs of this many superframe counts may be interleaved. */
const OPEN_SUPERFRAMES = 3;
/** The most TBTP sections for one superframe. It is enough to assign every slot singly. */
const MAX_SECTIONS = 512;
/** A superframe with nothing to assign has no TBTP. A longer gap in the count is a break in the stream. */
const MAX_SKIPPED = 1000;

/** A slot's number within its superframe. */
export const slotKey = (frame: number, slot: number): number => frame * MAX_FRAME_SLOTS + slot;

/** Measures the share of a superframe's traffic slots that the TBTP assigns, at each repetition. */
export class Occupancy {
  readonly mean = new Mean();
  last = 0;
  peak = 0;
  /** The TBTP sections not yet counted, by superframe count. */
  private readonly open = new Map<number, Tbtp[]>();
  /** Repeating assignments: the owner of each slot. */
  private readonly repeating = new Map<number, number>();
  private lastClosedCount?: number;

  /** `countSlots` receives the slots' owners for `times` superframes, and returns the share of traffic slots in use. */
  constructor(
    private readonly countSlots: (owners: ReadonlyMap<number, number>, times: number) => number | undefined,
  ) {}

  add(plan: Tbtp): void {
    const plans = this.open.get(plan.superframeCount) ?? [];
    if (plan.superframeCount === this.lastClosedCount || plans.length >= MAX_SECTIONS) return;
    this.open.set(plan.superframeCount, [...plans, plan]);
    if (this.open.size > OPEN_SUPERFRAMES) this.closeOldest();
  }

  flush(): void {
    while (this.open.size > 0) this.closeOldest();
  }

  private closeOldest(): void {
    const [[count, plans]] = this.open;
    const skipped = (count - 1 - (this.lastClosedCount ?? count - 1)) & 0xffff;
    if (skipped > 0 && skipped <= MAX_SKIPPED) this.record(this.repeating, skipped);
    const once = new Map<number, number>();
    for (const plan of plans) this.apply(plan, once);
    this.record(new Map([...this.repeating, ...once]), 1);
    this.open.delete(count);
    this.lastClosedCount = count;
  }

  private apply({ groupId, assignments }: Tbtp, once: Map<number, number>): void {
    for (const { frame, logonId, type, firstSlot, slots } of assignments) {
      for (let slot = firstSlot; slot < Math.min(firstSlot + slots, MAX_FRAME_SLOTS); slot++) {
        if (type === "release") this.repeating.delete(slotKey(frame, slot));
        else if (type !== "reserved")
          (type === "once" ? once : this.repeating).set(slotKey(frame, slot), ownerKey(groupId, logonId));
      }
    }
  }

  private record(owners: ReadonlyMap<number, number>, times: number): void {
    const share = this.countSlots(owners, times);
    if (share === undefined) return;
    this.mean.add(share, times);
    this.last = share;
    this.peak = Math.max(this.peak, share);
  }
}

/** A terminal's logical address as one number. */
export const ownerKey = (groupId: number, logonId: number): number => groupId * 0x10000 + logonId;
