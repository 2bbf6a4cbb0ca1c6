// Packet captures, in the classic pcap format and in pcapng.
import { concatenate, readUint16, readUint32 } from "../../common/bits/packing.js";
import { isEncrypted, pduOf } from "../docsis/frame.js";
import { isManagement } from "../docsis/management.js";
import { SettopError } from "../../common/failure.js";
import { ipPacketOfEthernet, ipPacketOfType, wholeIpPacket } from "./datagram.js";

const CLASSIC_MAGICS = [0xa1b2c3d4, 0xa1b23c4d];
const SWAPPED_MAGICS = [0xd4c3b2a1, 0x4d3cb2a1];
const NANOSECOND_MAGIC = 0xa1b23c4d;
const SECTION_BLOCK = 0x0a0d0d0a;
const INTERFACE_BLOCK = 1;
const SIMPLE_PACKET_BLOCK = 3;
const PACKET_BLOCK = 6;
const RESOLUTION_OPTION = 9;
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

export interface CapturedPacket {
  ip: Uint8Array;
  /** Its time stamp, from an origin near the capture's start. NaN if it has none. */
  seconds: number;
}

/** A record as it was captured, of any link type. */
export interface CapturedFrame {
  linkType: number;
  frame: Uint8Array;
  seconds: number;
}

interface CaptureInterface {
  linkType: number;
  ticksPerSecond: number;
}

/** Extracts IP packets from a capture, whose bytes may arrive in pieces of any size. */
export class CaptureReader {
  private pending: Uint8Array = new Uint8Array(0);
  private format?: "classic" | "blocks";
  private littleEndian = false;
  private interfaces: CaptureInterface[] = [];
  /** The first stamp's whole seconds are taken off, as a double cannot hold a date to the nanosecond. */
  private originSeconds?: number;

  push(bytes: Uint8Array): CapturedPacket[] {
    return this.pushFrames(bytes).flatMap(({ linkType, frame, seconds }) => {
      const ip = LINK_LAYERS[linkType]?.(frame);
      return ip ? [{ ip, seconds }] : [];
    });
  }

  /** As `push`, but leaves each frame whole. */
  pushFrames(bytes: Uint8Array): CapturedFrame[] {
    const packets: CapturedFrame[] = [];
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

  private halfWord(bytes: Uint8Array, at: number): number {
    return this.littleEndian ? bytes[at] | (bytes[at + 1] << 8) : readUint16(bytes, at);
  }

  private read(record: Uint8Array): CapturedFrame | undefined {
    if (this.format === "blocks") return this.readBlock(record);
    if (this.format === "classic") {
      const fraction = this.word(record, 4) / this.interfaces[0].ticksPerSecond;
      return this.frameOf(0, record.subarray(16), this.sinceOrigin(this.word(record, 0), fraction));
    }
    this.format = "classic";
    this.littleEndian = SWAPPED_MAGICS.includes(readUint32(record, 0));
    const ticksPerSecond = this.word(record, 0) === NANOSECOND_MAGIC ? 1e9 : 1e6;
    this.interfaces = [{ linkType: this.word(record, 20) & 0xffff, ticksPerSecond }];
    return undefined;
  }

  private readBlock(block: Uint8Array): CapturedFrame | undefined {
    const type = this.word(block, 0);
    if (type === PACKET_BLOCK)
      return this.frameOf(
        this.word(block, 8),
        block.subarray(28, 28 + this.word(block, 20)),
        this.timeOf(block),
      );
    if (type === SIMPLE_PACKET_BLOCK) return this.frameOf(0, block.subarray(12, -4), NaN);
    if (type === SECTION_BLOCK) this.interfaces = [];
    if (type === INTERFACE_BLOCK && this.interfaces.length < MAX_INTERFACES)
      this.interfaces.push({ linkType: this.halfWord(block, 8), ticksPerSecond: this.resolutionOf(block) });
    return undefined;
  }

  /** The option if_tsresol is a power of ten, or of two if its top bit is set. */
  private resolutionOf(block: Uint8Array): number {
    for (let at = 16; at + 8 < block.length; at += 4 + 4 * Math.ceil(this.halfWord(block, at + 2) / 4)) {
      const exponent = block[at + 4];
      if (this.halfWord(block, at) === RESOLUTION_OPTION)
        return exponent & 0x80 ? 2 ** (exponent & 0x7f) : 10 ** exponent;
    }
    return 1e6;
  }

  private timeOf(block: Uint8Array): number {
    const ticksPerSecond = this.interfaces.at(this.word(block, 8))?.ticksPerSecond ?? 1;
    const ticks = (BigInt(this.word(block, 12)) << 32n) | BigInt(this.word(block, 16));
    const second = BigInt(ticksPerSecond);
    return this.sinceOrigin(Number(ticks / second), Number(ticks % second) / ticksPerSecond);
  }

  private sinceOrigin(wholeSeconds: number, fraction: number): number {
    this.originSeconds ??= wholeSeconds;
    return wholeSeconds - this.originSeconds + fraction;
  }

  private frameOf(device: number, frame: Uint8Array, seconds: number): CapturedFrame | undefined {
    const linkType = this.interfaces.at(device)?.linkType;
    return linkType === undefined ? undefined : { linkType, frame, seconds };
  }
}
