// The packets of ATSC's link-layer protocol (A/330, clause 5).
import { uint16Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { NULL_PACKET, PACKET_BYTES, SYNC_BYTE } from "../ts/packet.js";

export const ALP_TYPE = { ipv4: 0, compressedIp: 2, signalling: 4, extension: 6, transport: 7 };
/** What a packet of these types has between its header and its payload. */
const TYPE_HEADER_BYTES: Partial<Record<number, number>> = {
  [ALP_TYPE.signalling]: 5,
  [ALP_TYPE.extension]: 2,
};
const LENGTH_BITS = 11;
/** Of a transport packet's header, without its sync byte. */
const TS_HEADER_BYTES = 3;

export interface AlpHeader {
  type: number;
  headerBytes: number;
  payloadBytes: number;
  /** It is a part of a packet. */
  segment?: { number: number; isLast: boolean };
  /** It is several packets, and these are the lengths of all but the last. */
  lengths?: number[];
  transport?: { count: number; deletedNulls: number; sharesHeader: boolean };
}

type Rest = Omit<AlpHeader, "type" | "headerBytes">;

function readTransportHeader(reader: Reader): Rest {
  const count = reader.bits(4) || 16;
  const isExtended = reader.flag();
  const sharesHeader = isExtended && reader.flag();
  const deletedNulls = isExtended ? reader.bits(7) || (sharesHeader ? 0 : 128) : 0;
  const payloadBytes = count * (PACKET_BYTES - 1) - (sharesHeader ? (count - 1) * TS_HEADER_BYTES : 0);
  return { payloadBytes, transport: { count, deletedNulls, sharesHeader } };
}

/** The two flags that end an additional header, and the sub-stream's number and the extension that they announce. */
function skipOptionalHeaders(reader: Reader): void {
  const hasSubStream = reader.flag();
  const hasExtension = reader.flag();
  if (hasSubStream) reader.skip(8);
  if (hasExtension) reader.bytes(reader.skip(8).bits(8) + 1);
}

function readConcatenation(reader: Reader, low: number): Rest {
  const payloadBytes = low + (reader.bits(4) << LENGTH_BITS);
  const count = reader.bits(3) + 1;
  const hasSubStream = reader.flag();
  const lengths = reader.list(() => reader.bits(12), count);
  reader.skip(4 * (count % 2) + (hasSubStream ? 8 : 0));
  return { payloadBytes, lengths };
}

function readUsualHeader(reader: Reader): Rest {
  const isComposite = reader.flag();
  const mode = reader.flag();
  const low = reader.bits(LENGTH_BITS);
  if (isComposite && mode) return readConcatenation(reader, low);
  if (!isComposite && !mode) return { payloadBytes: low };
  const high = reader.bits(5);
  const isLast = reader.flag();
  skipOptionalHeaders(reader);
  return isComposite
    ? { payloadBytes: low, segment: { number: high, isLast } }
    : { payloadBytes: low + (high << LENGTH_BITS) };
}

/** Undefined if the bytes end before the header does. */
export function parseAlpHeader(bytes: Uint8Array): AlpHeader | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(bytes);
    const type = reader.bits(3);
    const rest = type === ALP_TYPE.transport ? readTransportHeader(reader) : readUsualHeader(reader);
    if (!rest.segment?.number) reader.bytes(TYPE_HEADER_BYTES[type] ?? 0);
    return { type, headerBytes: bytes.length - reader.left, ...rest };
  });
}

/** Puts back what was left out: sync bytes, null packets before, and headers that only counted on from the first. */
export function restoreTransport(
  { count, deletedNulls, sharesHeader }: NonNullable<AlpHeader["transport"]>,
  payload: Uint8Array,
): Uint8Array {
  const packets = new Uint8Array((deletedNulls + count) * PACKET_BYTES);
  for (let n = 0; n < deletedNulls; n++) packets.set(NULL_PACKET, n * PACKET_BYTES);
  for (let n = 0, from = 0; n < count; n++) {
    const at = (deletedNulls + n) * PACKET_BYTES;
    const lacking = 1 + (sharesHeader && n > 0 ? TS_HEADER_BYTES : 0);
    packets[at] = SYNC_BYTE;
    if (lacking > 1)
      packets.set([payload[0], payload[1], (payload[2] & 0xf0) | ((payload[2] + n) & 0x0f)], at + 1);
    packets.set(payload.subarray(from, (from += PACKET_BYTES - lacking)), at + lacking);
  }
  return packets;
}

/** Of less than 2,048 bytes. */
export function wrapIpv4(packet: Uint8Array): Uint8Array {
  const wrapped = new Uint8Array(2 + packet.length);
  wrapped.set(uint16Bytes(packet.length));
  wrapped.set(packet, 2);
  return wrapped;
}

/** The header of a single packet takes the place of its sync byte. */
export function wrapTransport(packet: Uint8Array): Uint8Array {
  return packet.with(0, (ALP_TYPE.transport << 5) | (1 << 1));
}
