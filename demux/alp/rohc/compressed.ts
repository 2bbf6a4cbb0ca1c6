// The packets UO-0, UO-1 and UOR-2 of ROHC's UDP profile, with their extensions (RFC 3095 clauses 5.11.3 and 5.11.4).
import { Malformed, type Reader } from "../../../common/bits/reader.js";
import { modulo } from "../../../common/maths.js";
import type { CrcWidth, DynamicFields } from "./context.js";

const FIELD_PERIOD = 0x10000;

/** The lowest bits of a field. */
interface LowBits {
  value: number;
  width: number;
}

export interface CompressedHeader {
  sequence: LowBits;
  /** Of the difference between the IP-ID and the SN. */
  idOffset: LowBits;
  crc: number;
  crcWidth: CrcWidth;
  /** The fields that the packet has whole. */
  changes: Partial<DynamicFields>;
}

export const NO_BITS = { value: 0, width: 0 };

function readMore(reader: Reader, width: number, { value, width: known }: LowBits = NO_BITS): LowBits {
  return { value: value * 2 ** width + reader.bits(width), width: known + width };
}

/** A second IP header, a changed protocol and extension headers are not of ATSC 3.0. */
function readExtension3(reader: Reader, header: CompressedHeader): CompressedHeader {
  const hasSequence = reader.flag();
  const [hasId, hasFlags, hasOuterFlags] = reader.skip(2).list(() => reader.flag(), 3);
  const [hasType, hasTime, dontFragment, hasProtocol, hasList, isIdBigEndian, isIdRandom] = hasFlags
    ? reader.list(() => reader.flag(), 8)
    : [];
  if (hasOuterFlags || hasList) throw new Malformed();
  const sequence = hasSequence ? readMore(reader, 8, header.sequence) : header.sequence;
  const changes = {
    ...(hasFlags && { dontFragment, isIdBigEndian, isIdRandom }),
    ...(hasType && { typeOfService: reader.bits(8) }),
    ...(hasTime && { timeToLive: reader.bits(8) }),
  };
  reader.skip(hasProtocol ? 8 : 0);
  return { ...header, sequence, changes, idOffset: hasId ? readMore(reader, 16) : NO_BITS };
}

function readExtension(reader: Reader, header: CompressedHeader): CompressedHeader {
  const type = reader.bits(2);
  if (type === 3) return readExtension3(reader, header);
  const sequence = readMore(reader, 3, header.sequence);
  // Extension 2 has 11 bits of an outer header's IP-ID first.
  const idOffset = type === 2 ? readMore(reader.skip(11), 8) : readMore(reader, 3 + 8 * type);
  return { ...header, sequence, idOffset };
}

function readBase(reader: Reader): CompressedHeader {
  const plain = { idOffset: NO_BITS, changes: {} };
  if (!reader.flag()) return { ...plain, sequence: readMore(reader, 4), crc: reader.bits(3), crcWidth: 3 };
  if (!reader.flag())
    return {
      ...plain,
      idOffset: readMore(reader, 6),
      sequence: readMore(reader, 5),
      crc: reader.bits(3),
      crcWidth: 3,
    };
  const sequence = readMore(reader.skip(1), 5);
  const hasExtension = reader.flag();
  const header: CompressedHeader = { ...plain, sequence, crc: reader.bits(7), crcWidth: 7 };
  return hasExtension ? readExtension(reader, header) : header;
}

/** The context decides whether the IP-ID and the UDP checksum follow the header (clause 5.7). */
export function readCompressed(reader: Reader, context: DynamicFields): CompressedHeader {
  const header = readBase(reader);
  const changes = {
    ...header.changes,
    ...((header.changes.isIdRandom ?? context.isIdRandom) && { id: reader.bits(16) }),
    ...(context.checksum !== 0 && { checksum: reader.bits(16) }),
  };
  return { ...header, changes };
}

/** The first value from `least` on that has these lowest bits (clause 4.5.1). */
const decodeLowBits = ({ value, width }: LowBits, least: number): number =>
  modulo(least + modulo(value - least, 2 ** width), FIELD_PERIOD);

const inOrder = (id: number, isBigEndian: boolean): number =>
  isBigEndian ? id : ((id & 0xff) << 8) | (id >> 8);

/** The fields of a packet. `wraps` is how often the SN's bits are taken to have gone round in packets that were lost. */
export function applyHeader(
  context: DynamicFields,
  header: Omit<CompressedHeader, "crc" | "crcWidth">,
  wraps: number,
): DynamicFields {
  const sequence = decodeLowBits(header.sequence, context.sequence + 1 + wraps * 2 ** header.sequence.width);
  const fields = { ...context, ...header.changes, sequence };
  if (fields.isIdRandom || fields.isIdStatic) return fields;
  // The IP-ID is sent as its offset from the SN (clause 4.5.5).
  const offset = decodeLowBits(header.idOffset, inOrder(context.id, fields.isIdBigEndian) - context.sequence);
  return { ...fields, id: inOrder((sequence + offset) % FIELD_PERIOD, fields.isIdBigEndian) };
}
