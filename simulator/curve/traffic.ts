// Numbered packets with a PRBS payload, so that a receiver's output can be checked against what was sent.
import { concatenate, readUint32, sameBytes, toBits, uint32Bytes } from "../../common/bits/packing.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../demux/ts/packet.js";
import type { PacketSource } from "../../frontends/contract.js";

const WORDS = PACKET_BYTES / 4;
/** Stream s has the PID 0x100 + s. */
const PID_HIGH_BYTE = 0x01;
/** The header, with the stream's and the packet's numbers. */
const HEADER_BYTES = 8;
/** A packet with more bit errors than this is not the one that was expected. */
const MAX_BIT_ERRORS = 600;

const isHeader = (packet: Uint8Array): boolean => packet[0] === SYNC_BYTE && packet[1] === PID_HIGH_BYTE;

function packetOf(stream: number, number: number, words: Int32Array): Uint8Array {
  let state = Math.imul(number + 1, 0x9e3779b1) ^ stream || 1;
  for (let i = 2; i < WORDS; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    words[i] = state;
  }
  const packet = new Uint8Array(words.buffer);
  packet.set([SYNC_BYTE, PID_HIGH_BYTE, stream, 0x10 | (number & 15), ...uint32Bytes(number)]);
  return packet;
}

export const numberedPackets: PacketSource = (stream) => {
  let number = 0;
  return () => packetOf(stream, number++, new Int32Array(WORDS));
};

/** Records which packets have arrived intact. */
export class PacketChecker {
  /** By stream. */
  readonly arrived = new Map<number, Set<number>>();
  /** The packets that were damaged but not marked as such. */
  wrong = 0;
  private readonly expected = new Int32Array(WORDS);
  private readonly channels = new Map<string, Uint8Array[]>();

  addTransport(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      const isOwn = packets[at + 1] === PID_HIGH_BYTE;
      if (isOwn && !this.add(packets.subarray(at, at + PACKET_BYTES))) this.wrong++;
    }
  }

  /** A datagram has its packets somewhere after its headers. */
  addDatagram(datagram: Uint8Array): void {
    for (let at = datagram.indexOf(SYNC_BYTE); at >= 0;) {
      const isPacket =
        datagram[at + 1] === PID_HIGH_BYTE && this.add(datagram.subarray(at, at + PACKET_BYTES));
      at = datagram.indexOf(SYNC_BYTE, at + (isPacket ? PACKET_BYTES : 1));
    }
  }

  /** A burst that is too short for a packet has the start of one. Its last byte may not be whole. */
  addBurst(bytes: Uint8Array): void {
    if (!this.add(bytes.subarray(0, Math.min(PACKET_BYTES, Math.max(HEADER_BYTES, bytes.length - 1))), true))
      this.wrong++;
  }

  addChannel(name: string, bytes: Uint8Array): void {
    this.channels.set(name, [...(this.channels.get(name) ?? []), bytes]);
  }

  /**
   * A channel is packets end to end, with no check. An intact header shows what must follow it, so that
   * bit errors can be counted. Call it once.
   */
  countChannels(): Record<"payloadBits" | "payloadErrors", number> {
    const counts = { payloadBits: 0, payloadErrors: 0 };
    for (const parts of this.channels.values()) {
      const bytes = concatenate(parts);
      let stream = 0;
      let next = -1;
      for (let at = 0; at + PACKET_BYTES <= bytes.length; at += next < 0 ? 1 : PACKET_BYTES) {
        const packet = bytes.subarray(at, at + PACKET_BYTES);
        if (isHeader(packet) && (next < 0 || this.errorsIn(packet) === 0)) {
          stream = packet[2];
          next = readUint32(packet, 4);
        }
        const errors = next < 0 ? Infinity : this.errorsIn(packet, stream, next);
        next = errors < MAX_BIT_ERRORS ? next + 1 : -1;
        if (next < 0) continue;
        if (errors === 0) this.add(packet);
        counts.payloadBits += 8 * PACKET_BYTES;
        counts.payloadErrors += errors;
      }
    }
    return counts;
  }

  private errorsIn(packet: Uint8Array, stream = packet[2], number = readUint32(packet, 4)): number {
    const differences = packetOf(stream, number, this.expected).map((byte, i) => byte ^ packet[i]);
    return toBits(differences).reduce((total, bit) => total + bit, 0);
  }

  private add(packet: Uint8Array, mayBeShort = false): boolean {
    const stream = packet[2];
    const number = readUint32(packet, 4);
    const expected = packetOf(stream, number, this.expected);
    if (!sameBytes(packet, mayBeShort ? expected.subarray(0, packet.length) : expected)) return false;
    this.arrived.set(stream, (this.arrived.get(stream) ?? new Set<number>()).add(number));
    return true;
  }
}
