import { crc8 } from "../bits/crc.js";
import { uint16Bytes } from "../bits/packing.js";
import { NULL_PID, PACKET_BYTES, pidOf, SYNC_BYTE } from "../ts/packet.js";
import { BASEBAND_HEADER_BYTES, buildBasebandHeader } from "./header.js";

const MOST_DELETED = 255;

export interface FramerSettings {
  /** Undefined for a single stream. */
  stream?: number;
  constantCoding: boolean;
  rollOffCode: number;
  /** 0, 2 or 3. */
  issyBytes: number;
  deleteNullPackets: boolean;
}

function userPacketBytes({ issyBytes, deleteNullPackets }: FramerSettings): number {
  return PACKET_BYTES + issyBytes + Number(deleteNullPackets);
}

/** Mode adaptation: slices a transport stream into baseband frames (EN 302 307-1, clause 5.1 and annex D). */
export class BasebandFramer {
  private rest: Uint8Array = new Uint8Array(0);
  private lastCrc = 0;
  private packetsRead = 0;

  /** `symbolsPerBit` is the pace of the clock with which ISSY stamps the input. */
  constructor(
    private readonly settings: FramerSettings,
    private readonly symbolsPerBit: number,
    private readonly nextPacket: () => Uint8Array,
  ) {}

  /** How much of the transport stream a frame holds, when no packet is deleted. */
  static capacityBits(settings: FramerSettings, frameBytes: number): number {
    return (8 * (frameBytes - BASEBAND_HEADER_BYTES) * PACKET_BYTES) / userPacketBytes(settings);
  }

  next(frameBytes: number): Uint8Array {
    const frame = new Uint8Array(frameBytes);
    frame.set(this.header(frameBytes - BASEBAND_HEADER_BYTES));
    for (let at = BASEBAND_HEADER_BYTES; at < frameBytes;) {
      if (this.rest.length === 0) this.rest = this.userPacket();
      const part = this.rest.subarray(0, frameBytes - at);
      frame.set(part, at);
      this.rest = this.rest.subarray(part.length);
      at += part.length;
    }
    return frame;
  }

  private header(dataBytes: number): Uint8Array {
    const { stream, constantCoding, rollOffCode, issyBytes, deleteNullPackets } = this.settings;
    return buildBasebandHeader({
      format: "transport",
      multistream: stream !== undefined,
      stream: stream ?? 0,
      constantCoding,
      issy: issyBytes > 0,
      nullPacketDeletion: deleteNullPackets,
      rollOffCode,
      highEfficiency: false,
      packetBytes: userPacketBytes(this.settings),
      dataBytes,
      syncByte: SYNC_BYTE,
      firstPacketAt: this.rest.length < dataBytes ? this.rest.length : undefined,
    });
  }

  private userPacket(): Uint8Array {
    const { deleteNullPackets } = this.settings;
    let packet = this.nextPacket();
    let deleted = 0;
    for (; deleteNullPackets && pidOf(packet) === NULL_PID && deleted < MOST_DELETED; deleted++) {
      packet = this.nextPacket();
    }
    this.packetsRead += deleted + 1;
    const user = new Uint8Array(userPacketBytes(this.settings));
    user.set(packet);
    user.set([...this.issy(), ...(deleteNullPackets ? [deleted] : [])], PACKET_BYTES);
    user[0] = this.lastCrc;
    this.lastCrc = crc8(user, 1);
    return user;
  }

  /** Table D.1. */
  private issy(): number[] {
    const clock = Math.floor(this.packetsRead * 8 * PACKET_BYTES * this.symbolsPerBit) % 2 ** 22;
    if (this.settings.issyBytes === 2) return uint16Bytes(clock & 0x7fff);
    return this.settings.issyBytes === 3 ? [0x80 | (clock >> 16), ...uint16Bytes(clock)] : [];
  }
}
