import { LruTable } from "../../common/lru-table.js";
import { rounded } from "../../common/units.js";
import type { SlotGrant, Igdp } from "./messages.js";
import type { IposGroup, IposTerminal } from "./summary.js";
import { slotsPerFrame } from "./tables.js";
import type { IposTerminals } from "./terminals.js";

const LARGE_ALOHA = 1;
const UNUSED = 0xffff;
/** The hub acknowledges a frame about a second after granting it, so this many frames of grants are kept. */
const MAX_KEPT_FRAMES = 64;
const MAX_GRANTS = 8 * 489;

const isTerminal = ({ assignId }: SlotGrant): boolean => assignId > LARGE_ALOHA && assignId !== UNUSED;
const slotsIn = (grants: SlotGrant[]): number => grants.reduce((total, { slots }) => total + slots, 0);
const percent = (share: number): number => rounded(100 * share, 1);

/** Tracks an inroute group: its definition, the slots granted and the bursts received. */
export class InrouteGroup {
  definition?: Igdp;
  private readonly frames = new LruTable<number, SlotGrant[]>(MAX_KEPT_FRAMES, () => []);
  private readonly totals = { frames: 0, slots: 0, granted: 0, contention: 0, bursts: 0, lostBursts: 0 };
  private readonly load = { last: 0, peak: 0, frame: -1 };
  private carrierSlots: number[] = [];
  /** The number of frames since the number of carriers last changed. */
  private mappedFrames = 0;

  constructor(
    readonly id: number,
    private readonly terminals: IposTerminals,
  ) {}

  /** A frame's grants may come in several messages, which follow on from each other. */
  grant(frame: number, grants: SlotGrant[]): void {
    const { totals, load } = this;
    if (frame !== load.frame) this.startFrame(frame);
    const all = this.frames.touch(frame);
    if (all.length + grants.length > MAX_GRANTS) return;
    this.addCarrierLoad(grants, slotsIn(all));
    all.push(...grants);
    const own = grants.filter(isTerminal);
    for (const { assignId, slots } of own) this.terminals.byAssignId(this.id, assignId).slots += slots;
    totals.slots += slotsIn(grants);
    totals.granted += slotsIn(own);
    totals.contention += slotsIn(grants.filter(({ assignId }) => assignId <= LARGE_ALOHA));
    load.last = slotsIn(all.filter(isTerminal)) / (slotsIn(all) || 1);
  }

  /** Counts a frame's bursts. `wasReceived` takes the index of a grant. */
  acknowledge(frame: number, count: number, wasReceived: (index: number) => boolean): void {
    this.eachBurst(frame, count, (terminal, index) => {
      for (const counts of [terminal, this.totals]) {
        counts.bursts++;
        counts.lostBursts += Number(!wasReceived(index));
      }
    });
  }

  /** Records the Es/N0 of a frame's bursts, given in tenths of a dB. Zero means no measurement. */
  measure(frame: number, levels: Uint8Array): void {
    this.eachBurst(frame, levels.length, (terminal, index) => {
      if (levels[index] > 0) terminal.esN0Db = levels[index] / 10;
    });
  }

  describe(): IposGroup {
    const { definition, totals, load } = this;
    const perFrame = definition && slotsPerFrame(definition.symbolRate);
    const shares = totals.slots > 0 && {
      loadPercent: percent(totals.granted / totals.slots),
      lastLoadPercent: percent(load.last),
      peakLoadPercent: percent(Math.max(load.peak, load.last)),
      contentionPercent: percent(totals.contention / totals.slots),
    };
    return {
      id: this.id,
      symbolRate: definition?.symbolRate,
      slotsPerFrame: perFrame,
      carriersHz: definition?.carriersHz ?? [],
      encrypted: definition?.isEncrypted ?? false,
      frames: totals.frames,
      ...shares,
      carrierLoadPercent: this.carrierSlots.map((slots) =>
        percent(slots / (this.mappedFrames * (perFrame ?? 0) || 1)),
      ),
      bursts: totals.bursts,
      lostBursts: totals.lostBursts,
      definition: definition?.details,
    };
  }

  private startFrame(frame: number): void {
    const { load } = this;
    this.frames.delete(frame);
    this.totals.frames++;
    load.frame = frame;
    load.peak = Math.max(load.peak, load.last);
    const carriers = this.definition?.carriersHz.length ?? 0;
    if (carriers !== this.carrierSlots.length) {
      this.carrierSlots = Array<number>(carriers).fill(0);
      this.mappedFrames = 0;
    }
    this.mappedFrames++;
  }

  /** Grants fill the first carrier's frame, and then the next one's. */
  private addCarrierLoad(grants: SlotGrant[], position: number): void {
    const perFrame = slotsPerFrame(this.definition?.symbolRate ?? 0);
    for (const grant of grants) {
      const carrier = Math.floor(position / perFrame);
      if (isTerminal(grant) && carrier < this.carrierSlots.length) this.carrierSlots[carrier] += grant.slots;
      position += grant.slots;
    }
  }

  private eachBurst(
    frame: number,
    count: number,
    action: (terminal: IposTerminal, index: number) => void,
  ): void {
    for (const [index, grant] of (this.frames.peek(frame) ?? []).slice(0, count).entries()) {
      if (isTerminal(grant)) action(this.terminals.byAssignId(this.id, grant.assignId), index);
    }
  }
}
