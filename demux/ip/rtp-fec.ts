// The FEC of SMPTE ST 2022-1, also called Pro-MPEG: the XOR of each column, and perhaps of each row, of a matrix of datagrams.
import { readUint16, uint16Bytes } from "../../common/bits/packing.js";
import { packetStarts } from "./packet-starts.js";
import { parseRtp, RTP_HEADER_BYTES, type RtpPacket } from "./rtp.js";

/** The columns' parity goes to the flow's port plus 2, and the rows' to its port plus 4. */
export const FEC_PORT_OFFSETS = [2, 4];
/** The standard allows 100 datagrams, and 20 a side. Some senders allow any product of such sides. */
export const MAX_MATRIX_DATAGRAMS = 400;
const FEC_HEADER_BYTES = 16;
const MAX_PARITIES = 512;

/** Protects `count` datagrams that are `step` apart. */
export interface FecPacket {
  firstSequence: number;
  step: number;
  count: number;
  isRow: boolean;
  datagram: Uint8Array;
}

/** Reads the FEC header, which extends that of RFC 2733 clause 7. Undefined for any other UDP payload. */
export function parseFec(datagram: Uint8Array): FecPacket | undefined {
  if (datagram.length <= RTP_HEADER_BYTES + FEC_HEADER_BYTES || datagram[0] >> 6 !== 2) return undefined;
  const header = datagram.subarray(RTP_HEADER_BYTES);
  const isExtended = header[4] >= 0x80;
  const hasMask = (header[5] | header[6] | header[7]) !== 0;
  const isXor = (header[12] & 0xbf) === 0;
  const [step, count] = header.subarray(13);
  if (!isExtended || hasMask || !isXor || step * count === 0 || step * count > MAX_MATRIX_DATAGRAMS)
    return undefined;
  return { firstSequence: readUint16(header, 0), step, count, isRow: header[12] !== 0, datagram };
}

/** RFC 2733 clause 8.1. Undefined unless the result is a datagram of transport packets. */
function rebuild(
  { datagram: parity }: FecPacket,
  others: RtpPacket[],
  sequence: number,
): RtpPacket | undefined {
  const header = parity.subarray(RTP_HEADER_BYTES);
  const bytes = new Uint8Array(parity.length - FEC_HEADER_BYTES);
  bytes.set([parity[0], header[4], 0, 0, ...header.subarray(8, 12)]);
  bytes.set(header.subarray(FEC_HEADER_BYTES), RTP_HEADER_BYTES);
  let length = readUint16(header, 2);
  for (const { datagram } of others) {
    if (datagram.length > bytes.length) return undefined;
    for (let i = 0; i < datagram.length; i++) bytes[i] ^= datagram[i];
    length ^= datagram.length - RTP_HEADER_BYTES;
  }
  bytes.set([0x80 | (bytes[0] & 0x3f), bytes[1], ...uint16Bytes(sequence)]);
  const end = RTP_HEADER_BYTES + length;
  if (end > bytes.length || bytes.subarray(end).some((byte) => byte !== 0)) return undefined;
  const packet = parseRtp(bytes.subarray(0, end));
  return packet && packetStarts(packet.payload).at(0) === 0 ? packet : undefined;
}

/** The datagrams of a flow, by their positions in it. */
export interface DatagramStore {
  get(position: number): RtpPacket | undefined;
  restore(position: number, packet: RtpPacket): void;
}

export class FecDecoder {
  /** L and D of the matrix, as far as they are known. */
  columns?: number;
  rows?: number;
  datagrams = 0;
  private parities: { packet: FecPacket; first: number }[] = [];

  /** A column's parity may be sent as late as the end of the next matrix. */
  get latencyDatagrams(): number {
    const { columns = 0, rows = 1 } = this;
    return 2 * columns * (rows + 1);
  }

  /** `first` is the position of the first datagram that it protects. */
  add(packet: FecPacket, first: number): void {
    this.datagrams++;
    this.columns = packet.isRow ? packet.count : packet.step;
    if (!packet.isRow) this.rows = packet.count;
    if (this.parities.push({ packet, first }) > MAX_PARITIES) this.parities.shift();
  }

  clear(): void {
    this.parities = [];
  }

  /** Restores what it can of the positions from `start` to `end`. A row's repair may let a column's succeed, and so on. */
  repair(store: DatagramStore, start: number, end: number): void {
    for (let before = Infinity; this.parities.length < before;) {
      before = this.parities.length;
      this.parities = this.parities.filter(({ packet, first }) => {
        const positions = Array.from({ length: packet.count }, (_, n) => first + n * packet.step);
        const missing = positions.filter((position) => !store.get(position));
        if (missing.length === 0 || missing[0] < start) return false;
        if (missing.length > 1 || missing[0] > end) return true;
        const others = positions.flatMap((position) => store.get(position) ?? []);
        const restored = rebuild(packet, others, packet.firstSequence + missing[0] - first);
        if (restored) store.restore(missing[0], restored);
        return false;
      });
    }
  }
}
