// The packets of the ATSC link-layer protocol, ALP (A/330 clause 5).
import assert from "node:assert/strict";
import { uint16Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { NULL_PACKET, PACKET_BYTES, SYNC_BYTE } from "../ts/packet.js";

export const ALP_TYPE = { ipv4: 0, compressedIp: 2, signalling: 4, extension: 6, transport: 7 };
/** The size of the additional header that every signalling or type extension packet has (clauses 5.2.1 and 5.3.1). */
const TYPE_HEADER_BYTES: Partial<Record<number, number>> = {
  [ALP_TYPE.signalling]: 5,
  [ALP_TYPE.extension]: 2,
};
const LENGTH_BITS = 11;
/** The size of a TS packet's header without its sync byte. */
const TS_HEADER_BYTES = 3;

export interface AlpHeader {
  type: number;
  headerBytes: number;
  payloadBytes: number;
  /** The sub-stream identifier (SID). */
  subStream?: number;
  /** The first byte of the additional header of a signalling packet: which table it holds. */
  signallingType?: number;
  /** Present when the payload is a segment of a packet. */
  segment?: { number: number; isLast: boolean };
  /** Present when the payload is concatenated packets: the lengths of all but the last. */
  lengths?: number[];
  transport?: { count: number; deletedNulls: number; sharesHeader: boolean };
}

type HeaderFields = Omit<AlpHeader, "type" | "headerBytes">;

function readTransportHeader(reader: Reader): HeaderFields {
  const count = reader.bits(4) || 16;
  const isExtended = reader.flag();
  const sharesHeader = isExtended && reader.flag();
  const deletedNulls = isExtended ? reader.bits(7) || (sharesHeader ? 0 : 128) : 0;
  const payloadBytes = count * (PACKET_BYTES - 1) - (sharesHeader ? (count - 1) * TS_HEADER_BYTES : 0);
  return { payloadBytes, transport: { count, deletedNulls, sharesHeader } };
}

/** Returns the sub-stream id and skips the header extension, which two flags announce (clause 5.1.3). */
function readOptionalHeaders(reader: Reader): number | undefined {
  const hasSubStream = reader.flag();
  const hasExtension = reader.flag();
  const subStream = hasSubStream ? reader.bits(8) : undefined;
  if (hasExtension) reader.bytes(reader.skip(8).bits(8) + 1);
  return subStream;
}

function readConcatenation(reader: Reader, low: number): HeaderFields {
  const payloadBytes = low + (reader.bits(4) << LENGTH_BITS);
  const count = reader.bits(3) + 1;
  const hasSubStream = reader.flag();
  const lengths = reader.list(() => reader.bits(12), count);
  reader.skip(4 * (count % 2) + (hasSubStream ? 8 : 0));
  return { payloadBytes, lengths };
}

function readBaseHeader(reader: Reader): HeaderFields {
  const isComposite = reader.flag();
  const mode = reader.flag();
  const low = reader.bits(LENGTH_BITS);
  if (isComposite && mode) return readConcatenation(reader, low);
  if (!isComposite && !mode) return { payloadBytes: low };
  const high = reader.bits(5);
  const isLast = reader.flag();
  const subStream = readOptionalHeaders(reader);
  return isComposite
    ? { payloadBytes: low, subStream, segment: { number: high, isLast } }
    : { payloadBytes: low + (high << LENGTH_BITS) };
}

/** Returns undefined if the bytes end before the header does. */
export function parseAlpHeader(bytes: Uint8Array): AlpHeader | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(bytes);
    const type = reader.bits(3);
    const rest = type === ALP_TYPE.transport ? readTransportHeader(reader) : readBaseHeader(reader);
    const additional = reader.bytes(TYPE_HEADER_BYTES[type] ?? 0);
    const signallingType = type === ALP_TYPE.signalling ? additional[0] : undefined;
    return { type, signallingType, headerBytes: bytes.length - reader.left, ...rest };
  });
}

/** Restores the sync bytes, null packets and TS headers that ALP deleted (clauses 5.4.1 to 5.4.3). */
export function restoreTransport(
  { count, deletedNulls, sharesHeader }: NonNullable<AlpHeader["transport"]>,
  payload: Uint8Array,
): Uint8Array {
  const packets = new Uint8Array((deletedNulls + count) * PACKET_BYTES);
  for (let n = 0; n < deletedNulls; n++) packets.set(NULL_PACKET, n * PACKET_BYTES);
  for (let n = 0, from = 0; n < count; n++) {
    const at = (deletedNulls + n) * PACKET_BYTES;
    const omitted = 1 + (sharesHeader && n > 0 ? TS_HEADER_BYTES : 0);
    packets[at] = SYNC_BYTE;
    if (omitted > 1)
      packets.set([payload[0], payload[1], (payload[2] & 0xf0) | ((payload[2] + n) & 0x0f)], at + 1);
    packets.set(payload.subarray(from, (from += PACKET_BYTES - omitted)), at + omitted);
  }
  return packets;
}

/** Puts an IPv4 packet behind a base header alone (clause 5.1.1). */
export function wrapIpv4(packet: Uint8Array): Uint8Array {
  assert(packet.length < 2 ** LENGTH_BITS, "An IP packet with only a base header must be under 2,048 bytes");
  const wrapped = new Uint8Array(2 + packet.length);
  wrapped.set(uint16Bytes(packet.length));
  wrapped.set(packet, 2);
  return wrapped;
}

/** Puts a binary table of the link layer's signalling behind its headers (clause 5.2). */
export function wrapSignalling(signallingType: number, table: Uint8Array): Uint8Array {
  const base = uint16Bytes((ALP_TYPE.signalling << 13) | table.length);
  return Uint8Array.of(...base, signallingType, 0xff, 0xff, 0, 0x0f, ...table);
}

/** Encapsulates one TS packet. The ALP header takes the place of its sync byte (clause 5.4). */
export function wrapTransport(packet: Uint8Array): Uint8Array {
  return packet.with(0, (ALP_TYPE.transport << 5) | (1 << 1));
}
