// Packet captures, in the classic pcap format and in pcapng.
import { concatenate, readUint16, readUint32 } from "../../common/bits/packing.js";
import { isEncrypted, pduOf } from "../docsis/frame.js";
import { isManagement } from "../docsis/management.js";
import { SettopError } from "../../common/failure.js";
import { ipPacketOfEthernet, ipPacketOfType, wholeIpPacket } from "./datagram.js";

const CLASSIC_MAGICS = [0xa1b2c3d4, 0xa1b23c4d];
const SWAPPED_MAGICS = [0xd4c3b2a1, 0x4d3cb2a1];
const SECTION_BLOCK = 0x0a0d0d0a;
const INTERFACE_BLOCK = 1;
const SIMPLE_PACKET_BLOCK = 3;
const PACKET_BLOCK = 6;
const MAX_RECORD_BYTES = 16 << 20;
const MAX_INTERFACES = 1024;

/** IP extraction by link type: BSD loopback, Ethernet, raw IP (three types), Linux cooked capture (two) and DOCSIS. */
const LINK_LAYERS: Record<number, ((frame: Uint8Array) => Uint8Array | undefined) | undefined> = {
  0: (frame) => wholeIpPacket(frame.subarray(4)),
  1: ipPacketOfEthernet,
  101: wholeIpPacket,
  228: wholeIpPacket,
  229: wholeIpPacket,
  113: (frame) => ipPacketOfType(readUint16(frame, 14), frame.subarray(16)),
  276: (frame) => ipPacketOfType(readUint16(frame, 0), frame.subarray(20)),
  143: (frame) => (isManagement(frame) || isEncrypted(frame) ? undefined : ipPacketOfEthernet(pduOf(frame))),
};

export function isCapture(head: Uint8Array): boolean {
  return [...CLASSIC_MAGICS, ...SWAPPED_MAGICS, SECTION_BLOCK].includes(readUint32(head, 0));
}

/** Extracts IP packets from a capture, whose bytes may arrive in pieces of any size. */
export class CaptureReader {
  private pending: Uint8Array = new Uint8Array(0);
  private format?: "classic" | "blocks";
  private littleEndian = false;
  private linkTypes: number[] = [];

  push(bytes: Uint8Array): Uint8Array[] {
    const packets: Uint8Array[] = [];
    let rest = concatenate([this.pending, bytes]);
    for (let length = this.lengthOf(rest); length <= rest.length; length = this.lengthOf(rest)) {
      const packet = this.read(rest.subarray(0, length));
      if (packet) packets.push(packet);
      rest = rest.subarray(length);
    }
    this.pending = rest;
    return packets;
  }

  private word(bytes: Uint8Array, at: number): number {
    return at + 4 > bytes.length
      ? 0
      : new DataView(bytes.buffer, bytes.byteOffset + at, 4).getUint32(0, this.littleEndian);
  }

  /** The length of the header, record or block at the start of `bytes`. Infinity until enough bytes have come. */
  private lengthOf(bytes: Uint8Array): number {
    if (bytes.length < 12) return Infinity;
    if (this.format !== "classic" && readUint32(bytes, 0) === SECTION_BLOCK) {
      this.format = "blocks";
      this.littleEndian = bytes[8] === 0x4d;
    }
    if (!this.format) return 24;
    const length = this.format === "classic" ? 16 + this.word(bytes, 8) : this.word(bytes, 4);
    if (length >= 12 && length <= MAX_RECORD_BYTES) return length;
    throw new SettopError("io", `The capture is damaged: a record claims to be ${length} bytes long.`);
  }

  private read(record: Uint8Array): Uint8Array | undefined {
    if (this.format === "classic") return this.unwrap(0, record.subarray(16));
    if (this.format === "blocks") return this.readBlock(record);
    this.format = "classic";
    this.littleEndian = SWAPPED_MAGICS.includes(readUint32(record, 0));
    this.linkTypes = [this.word(record, 20) & 0xffff];
    return undefined;
  }

  private readBlock(block: Uint8Array): Uint8Array | undefined {
    const type = this.word(block, 0);
    if (type === PACKET_BLOCK)
      return this.unwrap(this.word(block, 8), block.subarray(28, 28 + this.word(block, 20)));
    if (type === SIMPLE_PACKET_BLOCK) return this.unwrap(0, block.subarray(12, -4));
    if (type === SECTION_BLOCK) this.linkTypes = [];
    if (type === INTERFACE_BLOCK && this.linkTypes.length < MAX_INTERFACES) {
      this.linkTypes.push(this.littleEndian ? block[8] | (block[9] << 8) : readUint16(block, 8));
    }
    return undefined;
  }

  private unwrap(device: number, frame: Uint8Array): Uint8Array | undefined {
    return LINK_LAYERS[this.linkTypes[device]]?.(frame);
  }
}
