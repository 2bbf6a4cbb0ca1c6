import { crc8 } from "../../common/bits/crc.js";
import { PacketSlicer } from "../../common/bits/packet-slicer.js";
import { uint16Bytes } from "../../common/bits/packing.js";
import { NULL_PID, PACKET_BYTES, pidOf, SYNC_BYTE } from "../ts/packet.js";
import { BASEBAND_HEADER_BYTES, buildBasebandHeader } from "./header.js";

const MAX_DELETED_NULLS = 255;

export interface FramerSettings {
  /** The input stream identifier (ISI). Undefined for a single stream. */
  stream?: number;
  constantCoding: boolean;
  /** Successive frames cycle through these roll-off codes. */
  rollOffCodes: number[];
  /** The length of the ISSY field: 0, 2 or 3. */
  issyBytes: number;
  deleteNullPackets: boolean;
  /** DVB-T2's high-efficiency mode (HEM), which drops each sync byte and carries ISSY in the header. */
  highEfficiency?: boolean;
}

function userPacketBytes({ issyBytes, deleteNullPackets, highEfficiency }: FramerSettings): number {
  return PACKET_BYTES + (highEfficiency ? -1 : issyBytes) + Number(deleteNullPackets);
}

/** Mode adaptation: slices a transport stream into baseband frames (EN 302 307-1 clause 5.1 and annex D). */
export class BasebandFramer {
  private readonly slicer = new PacketSlicer();
  private lastCrc = 0;
  private packetsRead = 0;
  private deleted = 0;
  private frames = 0;

  /** `symbolsPerBit` is the rate of the ISCR clock, in ticks for each bit of input. */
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
    return this.slicer.isInPacket || this.packetsRead < arrived;
  }

  /** The frame is padded if it would need more than the first `arrived` packets. */
  next(frameBytes: number, arrived = Infinity): Uint8Array {
    const frame = new Uint8Array(frameBytes);
    let firstIssy: number[] | undefined;
    const { filled, pointer } = this.slicer.fill(frame.subarray(BASEBAND_HEADER_BYTES), () => {
      const packet = this.userPacket(arrived);
      if (packet) firstIssy ??= this.issy();
      return packet;
    });
    frame.set(this.header(filled, pointer, firstIssy));
    return frame;
  }

  private header(dataBytes: number, firstPacketAt?: number, firstIssy: number[] = []): Uint8Array {
    const { stream, constantCoding, rollOffCodes, issyBytes, deleteNullPackets } = this.settings;
    const highEfficiency = this.settings.highEfficiency ?? false;
    const [high = 0, middle = 0, low = 0] = firstIssy;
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
      firstPacketAt,
    });
  }

  /** The next user packet after null-packet deletion (clause 5.1.3), or undefined if none has arrived. */
  private userPacket(arrived: number): Uint8Array | undefined {
    while (this.packetsRead < arrived) {
      const packet = this.nextPacket();
      this.packetsRead++;
      const isDeleted =
        this.settings.deleteNullPackets && pidOf(packet) === NULL_PID && this.deleted < MAX_DELETED_NULLS;
      if (!isDeleted) return this.wrap(packet);
      this.deleted++;
    }
    return undefined;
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

  /** The ISSY field, holding a short or long ISCR (table D.1). */
  private issy(): number[] {
    const clock = Math.floor(this.packetsRead * 8 * PACKET_BYTES * this.symbolsPerBit) % 2 ** 22;
    if (this.settings.issyBytes === 2) return uint16Bytes(clock & 0x7fff);
    return this.settings.issyBytes === 3 ? [0x80 | (clock >> 16), ...uint16Bytes(clock)] : [];
  }
}
