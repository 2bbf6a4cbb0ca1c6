/** How long a unit waits for its missing packets: once it is seen to be over, and otherwise. */
const WAIT_SECONDS = { reordering: 0.3, silence: 1 };
/** Where the input has no clock, a unit is over once this many others have begun and this many packets have passed it. */
const OVERTAKEN = { units: 4, packets: 64 };
const MAX_OPEN = { units: 64, bytes: 64 << 20 };
/** The packets of a unit that was complete are ignored for this long. */
const DONE = { seconds: 2, units: 64 };

export interface OpenUnit {
  readonly heldBytes: number;
  readonly isComplete: boolean;
  /** Its last packet has come. */
  readonly hasEnd?: boolean;
}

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
  private readonly done = new Map<number, { seconds: number; lastSeconds: number }>();
  private first?: Unit;
  private units = 0;
  private packets = 0;

  /**
   * The units of a carousel come round again, so they wait for as long as there is room.
   * `isCut` tells `close` that the unit is the first or the last, so what it lacks was not lost on the way.
   */
  constructor(
    private readonly create: (id: number) => Unit,
    private readonly close: (unit: Unit, id: number, isCut: boolean) => void,
    private readonly isCarousel = false,
  ) {}

  /** Lets `fill` add a packet to its unit. */
  add(id: number, seconds: number, fill: (unit: Unit) => void): void {
    const { entries } = this;
    if (this.isRepeat(id, seconds)) return;
    const unit = entries.get(id)?.unit ?? this.create(id);
    if (!entries.delete(id)) this.units++;
    entries.set(id, { unit, seconds, units: this.units, packets: ++this.packets });
    if (this.packets === 1) this.first = unit;
    fill(unit);
    if (unit.isComplete) {
      this.noteDone(id, seconds);
      this.finish(id, unit, seconds);
    }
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

  private noteDone(id: number, seconds: number): void {
    const { done } = this;
    if (this.isCarousel) return;
    done.delete(id);
    done.set(id, { seconds, lastSeconds: seconds });
    if (done.size > DONE.units) done.delete([...done.keys()][0]);
  }

  /** A repeat whose start was ignored is ignored to its end, or it would seem to have a hole. */
  private isRepeat(id: number, seconds: number): boolean {
    const done = this.done.get(id);
    if (!done) return false;
    const isUnderWay = seconds - done.lastSeconds < WAIT_SECONDS.reordering;
    if (seconds - done.seconds >= DONE.seconds * (isUnderWay ? 2 : 1)) return false;
    done.lastSeconds = seconds;
    return true;
  }

  private finish(id: number, unit: Unit, seconds: number): void {
    const isFirst = unit === this.first;
    if (isFirst) this.first = undefined;
    this.entries.delete(id);
    this.close(unit, id, isFirst || seconds === Infinity);
  }
}
