import { LruTable } from "../../common/lru-table.js";

/** How long a unit waits after its latest packet: once its end or a later unit has come, and otherwise. */
const WAIT_SECONDS = { reordering: 0.3, silence: 1 };
/** Where the input has no clock, a unit is over once this many others have begun and this many packets have passed it. */
const OVERTAKEN = { units: 4, packets: 64 };
const MAX_OPEN = { units: 64, bytes: 64 << 20 };
/** How many ids of closed units are remembered, and how many of the units that had holes are kept for their late packets. */
const MAX_CLOSED = { ids: 64, units: 2, unitBytes: 8 << 20 };

export interface OpenUnit {
  readonly heldBytes: number;
  readonly isComplete: boolean;
  /** Its last packet has come. */
  readonly hasEnd?: boolean;
}

/** Why a unit's holes may be no loss: it is the input's first or last, or it has been closed before. */
export type Excuse = "cut" | "repeat";

interface Entry<Unit> {
  unit: Unit;
  /** These three are as they were at its last packet. */
  seconds: number;
  units: number;
  packets: number;
}

/** The ROUTE objects or the MPUs of one flow that are being received. It decides when each has all that it will get. */
export class OpenUnits<Unit extends OpenUnit> {
  private readonly entries = new Map<number, Entry<Unit>>();
  private readonly closedIds = new LruTable<number, true>(MAX_CLOSED.ids, () => true);
  private readonly kept = new Map<number, Unit>();
  private first?: Unit;
  private units = 0;
  private packets = 0;

  /** The units of a carousel come round again, so they wait for as long as there is room. */
  constructor(
    private readonly create: (id: number) => Unit,
    private readonly close: (unit: Unit, id: number, excuse?: Excuse) => void,
    private readonly isCarousel = false,
  ) {}

  /** Lets `fill` add a packet to its unit. */
  add(id: number, seconds: number, fill: (unit: Unit) => void): void {
    const { entries, kept } = this;
    const open = entries.get(id);
    const unit = open?.unit ?? kept.get(id) ?? this.create(id);
    // A repeat says nothing of whether the other units are over.
    if (!open && !this.closedIds.peek(id)) this.units++;
    kept.delete(id);
    entries.delete(id);
    entries.set(id, { unit, seconds, units: this.units, packets: ++this.packets });
    if (this.packets === 1) this.first = unit;
    fill(unit);
    if (unit.isComplete) this.finish(id, unit, seconds);
    this.expire(seconds);
  }

  /** Closes the units that are over, from the one whose last packet is the oldest. */
  expire(seconds: number): void {
    let bytes = 0;
    for (const { unit } of this.entries.values()) bytes += unit.heldBytes;
    for (const [id, entry] of this.entries) {
      const isFull = bytes > MAX_OPEN.bytes || this.entries.size > MAX_OPEN.units;
      if (!isFull && (this.isCarousel || !this.isOver(entry, seconds))) continue;
      bytes -= entry.unit.heldBytes;
      this.finish(id, entry.unit, seconds);
    }
  }

  private isOver(entry: Entry<Unit>, seconds: number): boolean {
    const laterUnits = this.units - entry.units;
    const isOvertaken = laterUnits >= OVERTAKEN.units && this.packets - entry.packets >= OVERTAKEN.packets;
    const hasPassed = this.packets > entry.packets && laterUnits > 0;
    const waitSeconds = hasPassed || entry.unit.hasEnd ? WAIT_SECONDS.reordering : WAIT_SECONDS.silence;
    return isOvertaken || seconds - entry.seconds > waitSeconds;
  }

  private finish(id: number, unit: Unit, seconds: number): void {
    const isCut = unit === this.first || seconds === Infinity;
    const isRepeat = this.closedIds.peek(id) ?? false;
    if (unit === this.first) this.first = undefined;
    this.entries.delete(id);
    this.closedIds.touch(id);
    if (!unit.isComplete && !this.isCarousel) this.keep(id, unit);
    this.close(unit, id, isRepeat ? "repeat" : isCut ? "cut" : undefined);
  }

  private keep(id: number, unit: Unit): void {
    const { kept } = this;
    if (unit.heldBytes <= MAX_CLOSED.unitBytes) kept.set(id, unit);
    if (kept.size > MAX_CLOSED.units) kept.delete([...kept.keys()][0]);
  }
}
