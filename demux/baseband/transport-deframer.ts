import { crc8 } from "../../common/bits/crc.js";
import { concatenate, readUint16 } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { ERROR_INDICATOR, NULL_PACKET, PACKET_BYTES, SYNC_BYTE } from "../ts/packet.js";
import type { BasebandHeader } from "./header.js";

const NOTHING = new Uint8Array(0);

/** How a transport packet lies in the data field. */
interface Layout {
  /** With the ISSY and DNP fields. */
  bytes: number;
  /** The first byte is the CRC of the packet before. High-efficiency mode has no such byte. */
  checked: boolean;
  /** The last byte counts the null packets that were deleted before this one. */
  counted: boolean;
}

/** When a packet entered the modulator, by the long form of its clock (EN 302 755, annex C). */
export interface Stamp {
  /** Counted over all that the deframer has given. */
  packet: number;
  clock: number;
}

export const CLOCK_PERIOD = 2 ** 22;

/** Three bytes of ISSY may hold other things instead. */
function clockOf(issy: number): number | undefined {
  return Math.floor(issy / CLOCK_PERIOD) === 0b10 ? issy % CLOCK_PERIOD : undefined;
}

/** Undefined for a header whose packet length or first packet is impossible. */
export function transportLayout(header: BasebandHeader): Layout | undefined {
  const counted = header.nullPacketDeletion;
  const checked = !header.highEfficiency;
  const bytes = checked ? header.packetBytes : PACKET_BYTES - 1 + Number(counted);
  const issyBytes = bytes - PACKET_BYTES - Number(counted);
  if (checked && ![0, 2, 3].includes(issyBytes)) return undefined;
  const start = header.firstPacketAt ?? 0;
  return Number.isInteger(start) && start <= header.dataBytes ? { bytes, checked, counted } : undefined;
}

/** Recovers one transport stream from the data fields of its baseband frames, deleted null packets included. */
export class TransportDeframer {
  /** The latest. */
  stamp?: Stamp;
  /** In packets. */
  given = 0;
  /** The clock in a high-efficiency header, and which of the packets now being restored it is of. */
  private headerStamp?: { index: number; clock?: number };
  private layout?: Layout;
  /** The start of a packet, or a whole one that waits for the next frame to bring its CRC. */
  private pending: Uint8Array = NOTHING;
  /** A frame was lost since `pending` began, which may or may not have been of this stream. */
  private doubtful = false;

  constructor(private readonly counters: Counters) {}

  /** Frames were lost. On a carrier of `several` streams, they may all have been another's. */
  noteGap(several: boolean): Uint8Array {
    this.doubtful = true;
    return several ? NOTHING : this.flush();
  }

  push(header: BasebandHeader, field: Uint8Array): Uint8Array {
    const layout = transportLayout(header);
    if (!layout) return this.flush();
    if (field.length === 0) return NOTHING;
    const clock = header.issy ? clockOf(256 * 8 * header.packetBytes + header.syncByte) : undefined;
    if (this.continues(header, layout, field)) {
      this.headerStamp = { index: 1, clock };
      return this.extract(concatenate([this.pending, field]), layout);
    }
    const last = this.flush();
    if (header.firstPacketAt === undefined) return last;
    this.headerStamp = { index: 0, clock };
    return concatenate([last, this.extract(field.subarray(header.firstPacketAt), layout)]);
  }

  /** Gives up a whole packet whose CRC will never come. Its frames have passed their own checks. */
  flush(): Uint8Array {
    const { layout, pending } = this;
    this.pending = NOTHING;
    return layout?.bytes === pending.length ? this.restore(pending, 1, layout) : NOTHING;
  }

  private continues({ firstPacketAt }: BasebandHeader, layout: Layout, field: Uint8Array): boolean {
    const { pending } = this;
    if (pending.length === 0 || this.layout?.bytes !== layout.bytes) return false;
    const missing = layout.bytes - pending.length;
    if (firstPacketAt === undefined) return missing >= field.length && !this.doubtful;
    if (firstPacketAt !== missing) return false;
    if (!this.doubtful) return true;
    return layout.checked && crc8(concatenate([pending, field.subarray(0, missing)]), 1) === field[missing];
  }

  private extract(data: Uint8Array, layout: Layout): Uint8Array {
    const count = Math.max(0, Math.floor((data.length - Number(layout.checked)) / layout.bytes));
    this.layout = layout;
    this.pending = data.slice(count * layout.bytes);
    this.doubtful = false;
    return this.restore(data, count, layout);
  }

  private restore(data: Uint8Array, count: number, layout: Layout): Uint8Array {
    const { bytes, checked, counted } = layout;
    const damaged: boolean[] = [];
    const nullsBefore: number[] = [];
    for (let end = bytes; end <= count * bytes; end += bytes) {
      const wrong = checked && end < data.length && crc8(data, end - bytes + 1, end) !== data[end];
      damaged.push(wrong);
      nullsBefore.push(counted && !wrong ? data[end - 1] : 0);
    }
    const nulls = nullsBefore.reduce((total, each) => total + each, 0);
    const packets = new Uint8Array((count + nulls) * PACKET_BYTES);
    for (let i = 0, at = 0; i < count; i++, at += PACKET_BYTES) {
      for (let n = 0; n < nullsBefore[i]; n++, at += PACKET_BYTES) packets.set(NULL_PACKET, at);
      const body = i * bytes + Number(checked);
      const clock = damaged[i] ? undefined : this.clockAt(data, i, layout);
      if (clock !== undefined) this.stamp = { packet: this.given + at / PACKET_BYTES, clock };
      packets[at] = SYNC_BYTE;
      packets.set(data.subarray(body, body + PACKET_BYTES - 1), at + 1);
      if (!damaged[i]) continue;
      packets[at + 1] |= ERROR_INDICATOR;
      this.counters.add("packetCrcErrors");
    }
    this.counters.add("restoredNullPackets", nulls);
    this.given += count + nulls;
    return packets;
  }

  private clockAt(data: Uint8Array, index: number, { bytes, checked, counted }: Layout): number | undefined {
    if (!checked) return this.headerStamp?.index === index ? this.headerStamp.clock : undefined;
    const at = index * bytes + PACKET_BYTES;
    const isLong = bytes - Number(counted) === PACKET_BYTES + 3;
    return isLong ? clockOf(256 * readUint16(data, at) + data[at + 2]) : undefined;
  }
}
