import type { Section } from "../si/section.js";
import { TableStore } from "../si/table-store.js";
import { rounded } from "../../common/units.js";
import { Occupancy, ownerKey, slotKey } from "./occupancy.js";
import { type BurstPlan, type FrameType, MAX_FRAME_SLOTS } from "./plan.js";
import { isTraffic, slotsOf } from "./slots.js";
import type { RcsNetwork } from "./summary.js";
import {
  type LinkDelay,
  parseCmt,
  parseFct,
  parseSct,
  parseSpt,
  parseTbtp,
  parseTct,
  RCS_TABLE,
} from "./tables.js";
import { RcsTerminals } from "./terminals.js";

const STORED_TABLES = new Map<number, (section: Section) => unknown>([
  [RCS_TABLE.sct, parseSct],
  [RCS_TABLE.fct, parseFct],
  [RCS_TABLE.tct, parseTct],
  [RCS_TABLE.spt, parseSpt],
]);
const MAX_SUPERFRAMES = 32;

const latestById = <T extends { id: number }>(items: T[]): T[] => [
  ...new Map(items.map((item) => [item.id, item])).values(),
];

function joinFrameTypes(parts: FrameType[]): FrameType[] {
  return latestById(parts).map(({ id, durationTicks }) => {
    const runs = new Map(
      parts.flatMap((part) => (part.id === id ? part.runs : [])).map((run) => [run.first, run]),
    );
    return { id, durationTicks, runs: [...runs.values()].filter(({ first }) => first < MAX_FRAME_SLOTS) };
  });
}

interface SuperframeLayout {
  carriers: number;
  trafficSlots: Set<number>;
}

/** Collects the tables of one interactive network. */
export class InteractiveNetwork {
  readonly terminals = new RcsTerminals();
  delays: LinkDelay[] = [];
  private readonly store = new TableStore();
  private readonly occupancies = new Map<number, Occupancy>();
  private cached?: { plan: BurstPlan; layouts: Map<number, SuperframeLayout> };

  constructor(readonly id: number) {}

  /** Whether the SCT, FCT and TCT have all come. Another system that uses their ids would not match all three. */
  get hasPlan(): boolean {
    return Object.values(this.currentPlan().plan).every(({ length }) => length > 0);
  }

  /** Returns whether the section was well formed. */
  push(section: Section): boolean {
    if (section.tableId === RCS_TABLE.cmt) return this.onCmt(section);
    if (section.tableId === RCS_TABLE.tbtp) return this.onTbtp(section);
    if (!STORED_TABLES.get(section.tableId)?.(section)) return false;
    if (this.store.add(section) && section.tableId !== RCS_TABLE.spt) this.cached = undefined;
    return true;
  }

  flush(): void {
    for (const occupancy of this.occupancies.values()) occupancy.flush();
  }

  describe(): RcsNetwork {
    const percent = (share: number): number => rounded(100 * share, 1);
    const superframes = this.superframes.slice(0, MAX_SUPERFRAMES);
    return {
      id: this.id,
      plan: this.currentPlan().plan,
      superframes: superframes.map(({ id, counter, startTicks }) => {
        const layout = this.layoutOf(id);
        const occupancy = this.occupancies.get(id);
        const shares = occupancy?.mean.count && {
          occupancyPercent: percent(occupancy.mean.value),
          lastOccupancyPercent: percent(occupancy.last),
          peakOccupancyPercent: percent(occupancy.peak),
        };
        const sizes = { carriers: layout.carriers, trafficSlots: layout.trafficSlots.size };
        return { id, counter, startTicks, ...sizes, observed: occupancy?.mean.count ?? 0, ...(shares || {}) };
      }),
      satellites: latestById(this.entriesOf(RCS_TABLE.spt, parseSpt)),
      delays: this.delays.map((delay) => ({ ...delay })),
      terminals: this.terminals.rows,
    };
  }

  private get superframes(): NonNullable<ReturnType<typeof parseSct>> {
    return latestById(this.entriesOf(RCS_TABLE.sct, parseSct));
  }

  /** The entries of a table's newest version. */
  private entriesOf<T>(tableId: number, parse: (section: Section) => T[] | undefined): T[] {
    const sections = this.store.all(tableId);
    // The SCT's start times change with every repeat, and its version may too.
    const current = sections.filter(
      ({ version }) => tableId === RCS_TABLE.sct || version === sections.at(-1)?.version,
    );
    return current.sort((a, b) => a.number - b.number).flatMap((section) => parse(section) ?? []);
  }

  private currentPlan(): NonNullable<InteractiveNetwork["cached"]> {
    this.cached ??= {
      plan: {
        superframes: this.superframes.map(({ id, polarization, centreHz, durationTicks, frames }) => ({
          id,
          polarization,
          centreHz,
          durationTicks,
          frames,
        })),
        frameTypes: joinFrameTypes(this.entriesOf(RCS_TABLE.fct, parseFct)),
        slotTypes: latestById(this.entriesOf(RCS_TABLE.tct, parseTct)),
      },
      layouts: new Map(),
    };
    return this.cached;
  }

  private layoutOf(id: number): SuperframeLayout {
    const { plan, layouts } = this.currentPlan();
    const cached = layouts.get(id);
    if (cached) return cached;
    const superframe = plan.superframes.find((each) => each.id === id);
    const slots = superframe ? slotsOf(plan, superframe) : [];
    const layout = {
      carriers: new Set(slots.map(({ offsetHz }) => offsetHz)).size,
      trafficSlots: new Set(
        slots.filter(({ type }) => isTraffic(type)).map(({ frame, number }) => slotKey(frame, number)),
      ),
    };
    layouts.set(id, layout);
    return layout;
  }

  private onCmt(section: Section): boolean {
    const entries = parseCmt(section);
    for (const { groupId, logonId, correction } of entries ?? [])
      this.terminals.correct(ownerKey(groupId, logonId), correction);
    return entries !== undefined;
  }

  /** A TBTP does not name its superframe. Until a TIM gives its group's, the first superframe is assumed. */
  private onTbtp(section: Section): boolean {
    const plan = parseTbtp(section);
    if (!plan) return false;
    const { occupancies } = this;
    const id =
      this.terminals.superframeOf(plan.groupId) ?? this.currentPlan().plan.superframes.at(0)?.id ?? 0;
    if (!occupancies.has(id) && occupancies.size < MAX_SUPERFRAMES)
      occupancies.set(id, new Occupancy((owners, times) => this.countSlots(id, owners, times)));
    occupancies.get(id)?.add(plan);
    return true;
  }

  private countSlots(id: number, owners: ReadonlyMap<number, number>, times: number): number | undefined {
    const { trafficSlots } = this.layoutOf(id);
    let used = 0;
    for (const [slot, owner] of owners) {
      this.terminals.addSlots(owner, times);
      used += Number(trafficSlots.has(slot));
    }
    return trafficSlots.size > 0 ? used / trafficSlots.size : undefined;
  }
}
