import { Mean } from "../../common/roster.js";
import { MAX_FRAME_SLOTS } from "./plan.js";
import type { TimePlan } from "./tables.js";

/** The groups' plans for so many superframes may be on their way at once. */
const OPEN_SUPERFRAMES = 3;
/** Enough to assign every slot singly. */
const MAX_SECTIONS = 512;
/** A superframe with nothing to assign has no TBTP. A longer gap in the count is a break in the stream. */
const MAX_SKIPPED = 1000;

/** A slot's number within its superframe. */
export const slotKey = (frame: number, slot: number): number => frame * MAX_FRAME_SLOTS + slot;

/** How many of one superframe's slots the TBTP assigns, each time that it comes round. */
export class Occupancy {
  readonly mean = new Mean();
  last = 0;
  peak = 0;
  /** By superframe count. */
  private readonly open = new Map<number, TimePlan[]>();
  /** Repeating assignments: the owner of each slot. */
  private readonly standing = new Map<number, number>();
  private closed?: number;

  /** `settle` is told the slots and owners of so many superframes, and returns the share of the traffic slots in them. */
  constructor(
    private readonly settle: (owners: ReadonlyMap<number, number>, times: number) => number | undefined,
  ) {}

  add(plan: TimePlan): void {
    const plans = this.open.get(plan.superframeCount) ?? [];
    if (plan.superframeCount === this.closed || plans.length >= MAX_SECTIONS) return;
    this.open.set(plan.superframeCount, [...plans, plan]);
    if (this.open.size > OPEN_SUPERFRAMES) this.closeOldest();
  }

  flush(): void {
    while (this.open.size > 0) this.closeOldest();
  }

  private closeOldest(): void {
    const [[count, plans]] = this.open;
    const skipped = (count - 1 - (this.closed ?? count - 1)) & 0xffff;
    if (skipped > 0 && skipped <= MAX_SKIPPED) this.record(this.standing, skipped);
    const once = new Map<number, number>();
    for (const plan of plans) this.apply(plan, once);
    this.record(new Map([...this.standing, ...once]), 1);
    this.open.delete(count);
    this.closed = count;
  }

  private apply({ groupId, assignments }: TimePlan, once: Map<number, number>): void {
    for (const { frame, logonId, type, firstSlot, slots } of assignments) {
      for (let slot = firstSlot; slot < Math.min(firstSlot + slots, MAX_FRAME_SLOTS); slot++) {
        if (type === "release") this.standing.delete(slotKey(frame, slot));
        else if (type !== "reserved")
          (type === "once" ? once : this.standing).set(slotKey(frame, slot), ownerKey(groupId, logonId));
      }
    }
  }

  private record(owners: ReadonlyMap<number, number>, times: number): void {
    const share = this.settle(owners, times);
    if (share === undefined) return;
    this.mean.add(share, times);
    this.last = share;
    this.peak = Math.max(this.peak, share);
  }
}

/** A terminal's logical address as one number. */
export const ownerKey = (groupId: number, logonId: number): number => groupId * 0x10000 + logonId;
