import { crc8 } from "../../common/bits/crc.js";
import { uint16Bytes } from "../../common/bits/packing.js";
import { NULL_PID, PACKET_BYTES, pidOf, SYNC_BYTE } from "../ts/packet.js";
import { BASEBAND_HEADER_BYTES, buildBasebandHeader } from "./header.js";

const MAX_DELETED = 255;

export interface FramerSettings {
  /** Undefined for a single stream. */
  stream?: number;
  constantCoding: boolean;
  /** Frames take these in turn. */
  rollOffCodes: number[];
  /** 0, 2 or 3. */
  issyBytes: number;
  deleteNullPackets: boolean;
  /** DVB-T2's mode, which drops each packet's first byte and has its ISSY in the header. */
  highEfficiency?: boolean;
}

/** The first packet that starts in a frame. */
interface FirstPacket {
  at: number;
  issy: number[];
}

function userPacketBytes({ issyBytes, deleteNullPackets, highEfficiency }: FramerSettings): number {
  return PACKET_BYTES + (highEfficiency ? -1 : issyBytes) + Number(deleteNullPackets);
}

/** Mode adaptation: slices a transport stream into baseband frames (EN 302 307-1, clause 5.1 and annex D). */
export class BasebandFramer {
  private rest: Uint8Array = new Uint8Array(0);
  private lastCrc = 0;
  private packetsRead = 0;
  private deleted = 0;
  private frames = 0;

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

  /** Whether any of the first `arrived` packets is still to be sent. */
  hasMore(arrived: number): boolean {
    return this.rest.length > 0 || this.packetsRead < arrived;
  }

  /** The frame is padded if it would need more than the first `arrived` packets. */
  next(frameBytes: number, arrived = Infinity): Uint8Array {
    const frame = new Uint8Array(frameBytes);
    const field = frame.subarray(BASEBAND_HEADER_BYTES);
    let first: FirstPacket | undefined;
    let at = 0;
    while (at < field.length) {
      if (this.rest.length === 0) {
        this.rest = this.userPacket(arrived);
        if (this.rest.length === 0) break;
        first ??= { at, issy: this.issy() };
      }
      const part = this.rest.subarray(0, field.length - at);
      field.set(part, at);
      this.rest = this.rest.subarray(part.length);
      at += part.length;
    }
    frame.set(this.header(at, first));
    return frame;
  }

  private header(dataBytes: number, first?: FirstPacket): Uint8Array {
    const {
      stream,
      constantCoding,
      rollOffCodes,
      issyBytes,
      deleteNullPackets,
      highEfficiency = false,
    } = this.settings;
    const [high = 0, middle = 0, low = 0] = first?.issy ?? [];
    return buildBasebandHeader({
      format: "transport",
      multistream: stream !== undefined,
      stream: stream ?? 0,
      constantCoding,
      issy: issyBytes > 0,
      nullPacketDeletion: deleteNullPackets,
      rollOffCode: rollOffCodes[this.frames++ % rollOffCodes.length],
      highEfficiency,
      packetBytes: highEfficiency ? (256 * high + middle) / 8 : userPacketBytes(this.settings),
      dataBytes,
      syncByte: highEfficiency ? low : SYNC_BYTE,
      firstPacketAt: first?.at,
    });
  }

  /** Empty if none has arrived. */
  private userPacket(arrived: number): Uint8Array {
    while (this.packetsRead < arrived) {
      const packet = this.nextPacket();
      this.packetsRead++;
      const isDeleted =
        this.settings.deleteNullPackets && pidOf(packet) === NULL_PID && this.deleted < MAX_DELETED;
      if (!isDeleted) return this.wrap(packet);
      this.deleted++;
    }
    return new Uint8Array(0);
  }

  private wrap(packet: Uint8Array): Uint8Array {
    const { deleteNullPackets, highEfficiency } = this.settings;
    const tail = [...(highEfficiency ? [] : this.issy()), ...(deleteNullPackets ? [this.deleted] : [])];
    const user = new Uint8Array(PACKET_BYTES + tail.length);
    user.set(packet);
    user.set(tail, PACKET_BYTES);
    this.deleted = 0;
    if (highEfficiency) return user.subarray(1);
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
