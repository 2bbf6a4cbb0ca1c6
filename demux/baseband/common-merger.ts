// EN 302 755 annex D. A data PLP and its common PLP are one stream, each with null packets in the other's places.
import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { isDamaged, NULL_PID, PACKET_BYTES, pidOf } from "../ts/packet.js";
import { EitRewriter } from "./eit-rewriter.js";
import type { BasebandHeader } from "./header.js";
import { ISCR_PERIOD, type IscrStamp, TransportDeframer } from "./transport-deframer.js";

/** Neither PLP queues more packets than this (6 MB) while it waits for the other. */
const MAX_WAITING = 1 << 15;

const wrapTicks = (ticks: number): number => ticks - ISCR_PERIOD * Math.round(ticks / ISCR_PERIOD);

/**
 * Merges a common PLP's packets back into a data PLP. The ISCRs of the two align their packets. Without ISCRs, a
 * common packet replaces the next null packet.
 */
export class CommonMerger {
  private readonly deframer: TransportDeframer;
  private readonly eitRewriter = new EitRewriter();
  private readonly data: Uint8Array[] = [];
  private common: { packet: Uint8Array; number: number }[] = [];
  private dataWaiting = 0;
  /** Common packets before this number are final: no EIT section that may yet be rewritten is open in them. */
  private commonEnd = 0;
  private hasClock = false;
  /** Each PLP's first ISCR since the last gap. */
  private anchors: { data?: IscrStamp; common?: IscrStamp } = {};
  /** Each PLP's packet number at the end of the last gap. */
  private resumedAt = { data: 0, common: 0 };
  private lastStamp?: IscrStamp;
  private readonly rate = { ticks: 0, packets: 0 };

  /** `dataNumber` is the number of the data PLP's next packet. */
  constructor(
    private readonly counters: Counters,
    private dataNumber: number,
  ) {
    this.deframer = new TransportDeframer(counters);
  }

  pushData(packets: Uint8Array, stamp: IscrStamp | undefined): Uint8Array {
    if (packets.length > 0) this.data.push(packets);
    this.dataWaiting += packets.length / PACKET_BYTES;
    this.eitRewriter.updateIdentity(packets);
    if (stamp && stamp.packet >= this.resumedAt.data) this.updateRate(stamp);
    return this.release(false);
  }

  pushCommon(header: BasebandHeader, field: Uint8Array): Uint8Array {
    this.queueCommon(this.deframer.push(header, field));
    const { stamp } = this.deframer;
    this.hasClock = stamp !== undefined;
    if (stamp && stamp.packet >= this.resumedAt.common) this.anchors.common ??= stamp;
    return this.release(false);
  }

  /** Packets may be missing from either PLP, so the alignment must be found again. */
  noteGap(): Uint8Array {
    this.queueCommon(this.deframer.noteGap(true));
    const packets = this.release(true);
    for (const each of this.common) each.number = -Infinity;
    this.anchors = {};
    this.lastStamp = undefined;
    this.resumedAt = { data: this.dataNumber, common: this.deframer.packetCount };
    return packets;
  }

  flush(): Uint8Array {
    this.queueCommon(this.deframer.flush());
    return concatenate([this.release(true), ...this.dequeueCommon(this.common.length)]);
  }

  private queueCommon(packets: Uint8Array): void {
    let number = this.deframer.packetCount - packets.length / PACKET_BYTES;
    for (let at = 0; at < packets.length; at += PACKET_BYTES, number++) {
      if (pidOf(packets, at) !== NULL_PID && !isDamaged(packets, at)) {
        const packet = packets.slice(at, at + PACKET_BYTES);
        this.common.push({ packet, number });
        this.eitRewriter.push(packet);
      }
      if (!this.eitRewriter.isInSection) this.commonEnd = number + 1;
    }
  }

  private updateRate(stamp: IscrStamp): void {
    const { lastStamp = stamp, rate } = this;
    rate.ticks += wrapTicks(stamp.clock - lastStamp.clock);
    rate.packets += stamp.packet - lastStamp.packet;
    this.lastStamp = stamp;
    this.anchors.data ??= stamp;
  }

  /** What to add to a common packet's number to get its position in the data PLP. */
  private get offset(): number | undefined {
    const { data, common } = this.anchors;
    const { ticks, packets } = this.rate;
    if (!data || !common || !(ticks > 0)) return undefined;
    return data.packet - common.packet + Math.round((wrapTicks(common.clock - data.clock) * packets) / ticks);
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
    return concatenate([...ready, ...this.dequeueCommon(this.common.length - MAX_WAITING)]);
  }

  private fill(run: Uint8Array, offset: number): void {
    for (let at = 0; at < run.length && this.common.length > 0; at += PACKET_BYTES) {
      const due = this.common[0].number + offset;
      const position = this.dataNumber + at / PACKET_BYTES;
      if (due > position) continue;
      const isFree = pidOf(run, at) === NULL_PID;
      // A data PLP's own packet, such as its SDT, keeps its position. The common one is meant for other PLPs.
      if (!isFree && due < position) continue;
      const [packet] = this.dequeueCommon(1);
      if (!isFree) continue;
      run.set(packet, at);
      this.counters.add("mergedCommonPackets");
    }
  }

  private dequeueCommon(count: number): Uint8Array[] {
    return this.common.splice(0, Math.max(0, count)).map(({ packet }) => packet);
  }
}
