import { crc8, longCrc8 } from "../../common/bits/crc.js";
import { concatenate, readUint16 } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { ERROR_INDICATOR, NULL_PACKET, PACKET_BYTES, SYNC_BYTE } from "../ts/packet.js";
import type { BasebandHeader } from "./header.js";

const EMPTY = new Uint8Array(0);

/** How a TS packet is laid out in the data field. */
interface UserPacketLayout {
  /** The packet's length, with the ISSY and DNP fields. */
  bytes: number;
  /** The first byte is the CRC-8 of the previous packet. High-efficiency mode has no such byte. */
  hasCrc: boolean;
  /** The last byte (DNP) counts the null packets that were deleted before this one. */
  hasDnp: boolean;
}

/** When a packet entered the modulator, by the long input stream clock reference (EN 302 755 annex C). */
export interface IscrStamp {
  /** The packet's number among all that the deframer has output. */
  packet: number;
  clock: number;
}

export const ISCR_PERIOD = 2 ** 22;

/** The long ISCR in three bytes of ISSY, or undefined if they hold another variable. */
function iscrOf(issy: number): number | undefined {
  return Math.floor(issy / ISCR_PERIOD) === 0b10 ? issy % ISCR_PERIOD : undefined;
}

/** Returns undefined for a header whose UPL or SYNCD is impossible. */
export function transportLayout(header: BasebandHeader): UserPacketLayout | undefined {
  const hasDnp = header.nullPacketDeletion;
  const hasCrc = !header.highEfficiency;
  const bytes = hasCrc ? header.packetBytes : PACKET_BYTES - 1 + Number(hasDnp);
  const issyBytes = bytes - PACKET_BYTES - Number(hasDnp);
  if (hasCrc && ![0, 2, 3].includes(issyBytes)) return undefined;
  const start = header.firstPacketAt ?? 0;
  return Number.isInteger(start) && start <= header.dataBytes ? { bytes, hasCrc, hasDnp } : undefined;
}

/** Recovers one transport stream from the data fields of its baseband frames, deleted null packets included. */
export class TransportDeframer {
  /** The latest ISCR. */
  stamp?: IscrStamp;
  /** The number of packets output so far. */
  packetCount = 0;
  /** The ISCR of a high-efficiency header, and the index of its packet among those being restored. */
  private headerStamp?: { index: number; clock?: number };
  private layout?: UserPacketLayout;
  /** The start of a packet, or a whole one that waits for the next frame to bring its CRC. */
  private pending: Uint8Array = EMPTY;
  /** A frame was lost since `pending` began. It may have belonged to another stream. */
  private mayHaveGap = false;

  constructor(private readonly counters: Counters) {}

  /** Frames were lost. On a multistream carrier they may all have been another stream's, so `pending` is kept. */
  noteGap(isMultistream: boolean): Uint8Array {
    this.mayHaveGap = true;
    return isMultistream ? EMPTY : this.flush();
  }

  push(header: BasebandHeader, field: Uint8Array): Uint8Array {
    const layout = transportLayout(header);
    if (!layout) return this.flush();
    if (field.length === 0) return EMPTY;
    const clock = header.issy ? iscrOf(256 * 8 * header.packetBytes + header.syncByte) : undefined;
    if (this.continues(header, layout, field)) {
      this.headerStamp = { index: 1, clock };
      return this.extract(concatenate([this.pending, field]), layout);
    }
    const last = this.flush();
    if (header.firstPacketAt === undefined) return last;
    this.headerStamp = { index: 0, clock };
    return concatenate([last, this.extract(field.subarray(header.firstPacketAt), layout)]);
  }

  /** Outputs a whole packet whose CRC-8 will never come. Its frames have passed their own checks. */
  flush(): Uint8Array {
    const { layout, pending } = this;
    this.pending = EMPTY;
    return layout?.bytes === pending.length ? this.restore(pending, 1, layout) : EMPTY;
  }

  private continues({ firstPacketAt }: BasebandHeader, layout: UserPacketLayout, field: Uint8Array): boolean {
    const { pending } = this;
    if (pending.length === 0 || this.layout?.bytes !== layout.bytes) return false;
    const missing = layout.bytes - pending.length;
    if (firstPacketAt === undefined) return missing >= field.length && !this.mayHaveGap;
    if (firstPacketAt !== missing) return false;
    if (!this.mayHaveGap) return true;
    return layout.hasCrc && crc8(concatenate([pending, field.subarray(0, missing)]), 1) === field[missing];
  }

  private extract(data: Uint8Array, layout: UserPacketLayout): Uint8Array {
    const count = Math.max(0, Math.floor((data.length - Number(layout.hasCrc)) / layout.bytes));
    this.layout = layout;
    this.pending = data.slice(count * layout.bytes);
    this.mayHaveGap = false;
    return this.restore(data, count, layout);
  }

  private restore(data: Uint8Array, count: number, layout: UserPacketLayout): Uint8Array {
    const { bytes, hasCrc, hasDnp } = layout;
    const view = new DataView(data.buffer, data.byteOffset, data.length);
    const damaged: boolean[] = [];
    const nullsBefore: number[] = [];
    for (let end = bytes; end <= count * bytes; end += bytes) {
      const wrong = hasCrc && end < data.length && longCrc8(view, end - bytes + 1, end) !== data[end];
      damaged.push(wrong);
      nullsBefore.push(hasDnp && !wrong ? data[end - 1] : 0);
    }
    const nulls = nullsBefore.reduce((total, each) => total + each, 0);
    // Usually each CRC-8 stands where a sync byte belongs, and one copy serves all the packets.
    const isInPlace = hasCrc && bytes === PACKET_BYTES;
    const packets = isInPlace
      ? new Uint8Array(data.subarray(0, count * bytes))
      : new Uint8Array((count + nulls) * PACKET_BYTES);
    for (let i = 0, at = 0; i < count; i++, at += PACKET_BYTES) {
      for (let n = 0; n < nullsBefore[i]; n++, at += PACKET_BYTES) packets.set(NULL_PACKET, at);
      const body = i * bytes + Number(hasCrc);
      const clock = damaged[i] ? undefined : this.clockAt(data, i, layout);
      if (clock !== undefined) this.stamp = { packet: this.packetCount + at / PACKET_BYTES, clock };
      packets[at] = SYNC_BYTE;
      if (!isInPlace) packets.set(data.subarray(body, body + PACKET_BYTES - 1), at + 1);
      if (!damaged[i]) continue;
      packets[at + 1] |= ERROR_INDICATOR;
      this.counters.add("packetCrcErrors");
    }
    this.counters.add("restoredNullPackets", nulls);
    this.packetCount += count + nulls;
    return packets;
  }

  private clockAt(
    data: Uint8Array,
    index: number,
    { bytes, hasCrc, hasDnp }: UserPacketLayout,
  ): number | undefined {
    if (!hasCrc) return this.headerStamp?.index === index ? this.headerStamp.clock : undefined;
    const at = index * bytes + PACKET_BYTES;
    const isLong = bytes - Number(hasDnp) === PACKET_BYTES + 3;
    return isLong ? iscrOf(256 * readUint16(data, at) + data[at + 2]) : undefined;
  }
}
