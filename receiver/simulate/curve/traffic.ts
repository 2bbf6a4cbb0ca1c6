// Packets that say which they are, so that a receiver's output can be checked against what was sent.
import { readUint16 } from "../../../demux/bits/packing.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../../demux/ts/packet.js";
import type { PacketSource } from "../../../frontends/contract.js";

const WORDS = PACKET_BYTES / 4;
/** Stream s has the PID 0x100 + s. */
const PID_HIGH_BYTE = 0x01;

function packetOf(stream: number, number: number, words: Int32Array): Uint8Array {
  let state = Math.imul(number + 1, 0x9e3779b1) ^ stream || 1;
  for (let i = 2; i < WORDS; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    words[i] = state ^= state << 5;
  }
  const packet = new Uint8Array(words.buffer);
  packet.set([
    SYNC_BYTE,
    PID_HIGH_BYTE,
    stream,
    0x10 | (number & 15),
    number >> 24,
    number >> 16,
    number >> 8,
    number,
  ]);
  return packet;
}

export const numberedPackets: PacketSource = (stream) => {
  let number = 0;
  return () => packetOf(stream, number++, new Int32Array(WORDS));
};

/** Notes which packets have arrived intact. */
export class Tally {
  /** By stream. */
  readonly arrived = new Map<number, Set<number>>();
  /** Those that were damaged, and yet not marked so. */
  wrong = 0;
  private readonly expected = new Int32Array(WORDS);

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

  private add(packet: Uint8Array): boolean {
    const [stream, number] = [packet[2], 65536 * readUint16(packet, 4) + readUint16(packet, 6)];
    if (Buffer.compare(packet, packetOf(stream, number, this.expected)) !== 0) return false;
    this.arrived.set(stream, (this.arrived.get(stream) ?? new Set<number>()).add(number));
    return true;
  }
}
