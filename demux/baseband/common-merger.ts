// EN 302 755, annex D. A data PLP and its common PLP are one stream, each with null packets in the other's places.
import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { isDamaged, NULL_PID, PACKET_BYTES, pidOf } from "../ts/packet.js";
import { EventPromoter } from "./event-promoter.js";
import type { BasebandHeader } from "./header.js";
import { CLOCK_PERIOD, type Stamp, TransportDeframer } from "./transport-deframer.js";

/** Neither side waits for the other with more packets than this: 6 MB. */
const MAX_WAITING = 1 << 15;

const nearestTurn = (ticks: number): number => ticks - CLOCK_PERIOD * Math.round(ticks / CLOCK_PERIOD);

/**
 * Puts the common packets back. The two streams' clocks tell which places are the same; where they cannot, a common
 * packet takes the next free place.
 */
export class CommonMerger {
  private readonly deframer: TransportDeframer;
  private readonly promoter = new EventPromoter();
  private readonly data: Uint8Array[] = [];
  private common: { packet: Uint8Array; number: number }[] = [];
  private dataWaiting = 0;
  /** The common stream is final up to this packet. */
  private commonEnd = 0;
  private hasClock = false;
  /** The first stamps since a gap, and the numbers at which that ended. */
  private anchors: { data?: Stamp; common?: Stamp } = {};
  private since = { data: 0, common: 0 };
  private lastStamp?: Stamp;
  private readonly pace = { ticks: 0, packets: 0 };

  /** `dataNumber` is that of the next data packet. */
  constructor(
    private readonly counters: Counters,
    private dataNumber: number,
  ) {
    this.deframer = new TransportDeframer(counters);
  }

  pushData(packets: Uint8Array, stamp: Stamp | undefined): Uint8Array {
    if (packets.length > 0) this.data.push(packets);
    this.dataWaiting += packets.length / PACKET_BYTES;
    this.promoter.learnIdentity(packets);
    if (stamp && stamp.packet >= this.since.data) this.learnPace(stamp);
    return this.release(false);
  }

  pushCommon(header: BasebandHeader, field: Uint8Array): Uint8Array {
    this.keepCommon(this.deframer.push(header, field));
    const { stamp } = this.deframer;
    this.hasClock = stamp !== undefined;
    if (stamp && stamp.packet >= this.since.common) this.anchors.common ??= stamp;
    return this.release(false);
  }

  /** Packets may be missing from either stream, so their numbers no longer tell the time. */
  noteGap(): Uint8Array {
    this.keepCommon(this.deframer.noteGap(true));
    const packets = this.release(true);
    for (const each of this.common) each.number = -Infinity;
    this.anchors = {};
    this.lastStamp = undefined;
    this.since = { data: this.dataNumber, common: this.deframer.given };
    return packets;
  }

  flush(): Uint8Array {
    this.keepCommon(this.deframer.flush());
    return concatenate([this.release(true), ...this.takeCommon(this.common.length)]);
  }

  private keepCommon(packets: Uint8Array): void {
    let number = this.deframer.given - packets.length / PACKET_BYTES;
    for (let at = 0; at < packets.length; at += PACKET_BYTES, number++) {
      if (pidOf(packets, at) !== NULL_PID && !isDamaged(packets, at)) {
        const packet = packets.slice(at, at + PACKET_BYTES);
        this.common.push({ packet, number });
        this.promoter.push(packet);
      }
      if (!this.promoter.isInSection) this.commonEnd = number + 1;
    }
  }

  private learnPace(stamp: Stamp): void {
    const { lastStamp = stamp, pace } = this;
    pace.ticks += nearestTurn(stamp.clock - lastStamp.clock);
    pace.packets += stamp.packet - lastStamp.packet;
    this.lastStamp = stamp;
    this.anchors.data ??= stamp;
  }

  /** What turns a common packet's number into that of its place. */
  private get offset(): number | undefined {
    const { data, common } = this.anchors;
    const { ticks, packets } = this.pace;
    if (!data || !common || !(ticks > 0)) return undefined;
    return (
      data.packet - common.packet + Math.round((nearestTurn(common.clock - data.clock) * packets) / ticks)
    );
  }

  private release(all: boolean): Uint8Array {
    const { offset } = this;
    const ready: Uint8Array[] = [];
    for (let run = this.data.at(0); run; run = this.data.at(0)) {
      const count = run.length / PACKET_BYTES;
      const isDue =
        offset === undefined ? !this.hasClock : this.dataNumber + count <= this.commonEnd + offset;
      if (!all && !isDue && this.dataWaiting <= MAX_WAITING) break;
      this.fill(run, offset ?? -Infinity);
      ready.push(...this.data.splice(0, 1));
      this.dataNumber += count;
      this.dataWaiting -= count;
    }
    return concatenate([...ready, ...this.takeCommon(this.common.length - MAX_WAITING)]);
  }

  private fill(run: Uint8Array, offset: number): void {
    for (let at = 0; at < run.length && this.common.length > 0; at += PACKET_BYTES) {
      const due = this.common[0].number + offset;
      const place = this.dataNumber + at / PACKET_BYTES;
      if (due > place) continue;
      const isFree = pidOf(run, at) === NULL_PID;
      // Where a stream has its own packet in the place, as it has its own SDT, the common one is for the others.
      if (!isFree && due < place) continue;
      const [packet] = this.takeCommon(1);
      if (isFree) run.set(packet, at);
      if (isFree) this.counters.add("mergedCommonPackets");
    }
  }

  private takeCommon(count: number): Uint8Array[] {
    return this.common.splice(0, Math.max(0, count)).map(({ packet }) => packet);
  }
}
