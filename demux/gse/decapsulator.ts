// Generic Stream Encapsulation, GSE (ETSI TS 102 606-1).
import type { BasebandHeader } from "../baseband/header.js";
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, readUint16 } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { ipPacketsOf } from "./extensions.js";

const START = 0x80;
const END = 0x40;
/** The label's length by label type. The last two types are broadcast and label re-use. */
const LABEL_BYTES = [6, 3, 0, 0];
const CRC_BYTES = 4;
/** The Total Length field, the most that it can count, and the CRC. */
const MAX_PDU_BYTES = 2 + 0xffff + CRC_BYTES;
/** A PDU must be finished within this many frames (annex A.2). */
const MAX_FRAMES = 255;

interface Reassembly {
  /** The PDU from its Total Length field on, which is what the CRC covers. */
  bytes: Uint8Array;
  filled: number;
  labelBytes: number;
  startedAt: number;
}

/** Extracts IP packets from the data fields of one stream's baseband frames. */
export class GseDecapsulator {
  private readonly reassemblies = new Map<number, Reassembly>();
  private frames = 0;
  /** In high-efficiency mode a GSE packet can run on into the next frame. */
  private unfinished?: Uint8Array;

  constructor(private readonly counters: Counters) {}

  /** Frames were lost. Fragments are kept, since their CRC will show a loss. A packet sliced across frames has none. */
  noteGap(): void {
    this.unfinished = undefined;
  }

  push({ highEfficiency, firstPacketAt }: BasebandHeader, field: Uint8Array): Uint8Array[] {
    this.frames++;
    const bytes = highEfficiency ? this.resume(field, firstPacketAt) : field;
    const packets: Uint8Array[] = [];
    let at = 0;
    // Four zero bits, where a packet would start, are padding up to the end of the frame.
    while (at + 2 <= bytes.length && bytes[at] >> 4 !== 0) {
      const end = at + packetLength(bytes, at);
      if (end > bytes.length) break;
      packets.push(...this.onPacket(bytes[at], bytes.subarray(at + 2, end)));
      at = end;
    }
    const isCut = at < bytes.length && bytes[at] >> 4 !== 0;
    this.unfinished = isCut && highEfficiency ? bytes.slice(at) : undefined;
    if (isCut && !highEfficiency) this.counters.add("gseMalformed");
    return packets;
  }

  private resume(field: Uint8Array, firstPacketAt: number | undefined): Uint8Array {
    const { unfinished } = this;
    if (unfinished) {
      const joined = concatenate([unfinished, field]);
      const missing = packetLength(joined, 0) - unfinished.length;
      if (firstPacketAt === undefined ? missing >= field.length : missing === firstPacketAt) return joined;
    }
    return field.subarray(firstPacketAt ?? field.length);
  }

  private onPacket(flags: number, body: Uint8Array): Uint8Array[] {
    const labelBytes = LABEL_BYTES[(flags >> 4) & 3];
    if (flags & START && flags & END) return this.decapsulate(body, labelBytes);
    const [id] = body;
    if (flags & START) this.begin(id, labelBytes);
    const pdu = this.reassemblies.get(id);
    if (!pdu || !this.extend(pdu, body.subarray(1))) {
      this.reassemblies.delete(id);
      this.counters.add("gseLostFragments");
      return [];
    }
    if (!(flags & END)) return [];
    this.reassemblies.delete(id);
    // The Total Length is not checked, because some modulators count it wrongly and the CRC is the stronger check.
    if (crc32(pdu.bytes, 0, pdu.filled) === 0)
      return this.decapsulate(pdu.bytes.subarray(2, pdu.filled - CRC_BYTES), pdu.labelBytes);
    this.counters.add("gseCrcErrors");
    return [];
  }

  private begin(id: number, labelBytes: number): void {
    if (this.reassemblies.has(id)) this.counters.add("gseLostFragments");
    this.reassemblies.set(id, { bytes: new Uint8Array(0), filled: 0, labelBytes, startedAt: this.frames });
  }

  private extend(pdu: Reassembly, fragment: Uint8Array): boolean {
    const filled = pdu.filled + fragment.length;
    if (filled > MAX_PDU_BYTES || this.frames - pdu.startedAt > MAX_FRAMES) return false;
    if (filled > pdu.bytes.length) pdu.bytes = concatenate([pdu.bytes, new Uint8Array(filled)]);
    pdu.bytes.set(fragment, pdu.filled);
    pdu.filled = filled;
    return true;
  }

  /** `pdu` starts with its protocol type and its label. */
  private decapsulate(pdu: Uint8Array, labelBytes: number): Uint8Array[] {
    const packets = ipPacketsOf(readUint16(pdu, 0), pdu.subarray(2 + labelBytes));
    if (packets.length === 0) this.counters.add("gseOtherPdus");
    return packets;
  }
}

function packetLength(bytes: Uint8Array, at: number): number {
  return 2 + (readUint16(bytes, at) & 0x0fff);
}
