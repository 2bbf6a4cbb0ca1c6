// ROUTE's packets: the LCT header of RFC 5651 and a start offset (A/331 clauses A.3.5, A.3.6 and A.3.8).
import { BitWriter } from "../../common/bits/bit-writer.js";
import { concatenate } from "../../common/bits/packing.js";
import { Malformed, Reader, unlessMalformed } from "../../common/bits/reader.js";

const VERSION = 1;
const EXTENSION = { fecInformation: 64, longLength: 67, shortLength: 194 };
/** From this type on, an extension is one word and has no length field. */
const FIRST_FIXED_EXTENSION = 128;
/** Table A.3.6. */
export const CODEPOINT = {
  file: 1,
  entity: 2,
  package: 3,
  signedPackage: 4,
  init: 7,
  segment: 8,
  entitySegment: 9,
};

export interface LctPacket {
  tsi: number;
  toi: number;
  codepoint: number;
  /** False for a packet of a repair flow, whose `offset` means something else. */
  isSource: boolean;
  /** The close object flag. */
  isLast: boolean;
  /** The length of the whole object, if this packet says. */
  objectBytes?: number;
  offset: number;
  payload: Uint8Array;
}

/** Identifiers may have up to 112 bits, of which ROUTE uses 32. */
function readIdentifier(reader: Reader, bits: number): number {
  return reader.skip(Math.max(0, bits - 48)).bits(Math.min(bits, 48));
}

function readObjectLength(extensions: Reader): number | undefined {
  let length: number | undefined;
  while (extensions.left > 0) {
    const type = extensions.bits(8);
    const body = new Reader(extensions.bytes(type >= FIRST_FIXED_EXTENSION ? 3 : 4 * extensions.bits(8) - 2));
    if (type === EXTENSION.shortLength) length = body.bits(24);
    if (type === EXTENSION.longLength || type === EXTENSION.fecInformation) length = body.bits(48);
  }
  // A sender that does not yet know the length may put zero.
  return length === 0 ? undefined : length;
}

export function parseLct(datagram: Uint8Array): LctPacket | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(datagram);
    if (reader.bits(4) !== VERSION) throw new Malformed();
    const congestionBits = 32 * (reader.bits(2) + 1);
    const isSource = reader.flag();
    const sessionWords = reader.skip(1).bits(1);
    const objectWords = reader.bits(2);
    const halfWordBits = 16 * reader.bits(1);
    const isLast = reader.skip(3).flag();
    const headerBytes = 4 * reader.bits(8);
    const codepoint = reader.bits(8);
    const tsi = readIdentifier(reader.skip(congestionBits), 32 * sessionWords + halfWordBits);
    const toi = readIdentifier(reader, 32 * objectWords + halfWordBits);
    const objectBytes = readObjectLength(
      new Reader(reader.bytes(headerBytes - (datagram.length - reader.left))),
    );
    // A packet that only ends a session or an object has no offset (clause A.3.5).
    const offset = reader.left > 0 ? reader.bits(32) : 0;
    return { tsi, toi, codepoint, isSource, isLast, objectBytes, offset, payload: reader.bytes() };
  });
}

/** The source packets of one object. Each has the object's length. */
export function buildLctPackets(
  { tsi, toi, codepoint }: Pick<LctPacket, "tsi" | "toi" | "codepoint">,
  object: Uint8Array,
  payloadBytes: number,
): Uint8Array[] {
  const packets: Uint8Array[] = [];
  for (let offset = 0; offset < object.length; offset += payloadBytes) {
    const isLast = offset + payloadBytes >= object.length;
    const header = new BitWriter().write(VERSION, 4).code("0010").code("1010000").write(Number(isLast), 1);
    header.write(6, 8).write(codepoint, 8).write(0, 32).write(tsi, 32).write(toi, 32);
    header.write(EXTENSION.longLength, 8).write(2, 8).write(object.length, 48).write(offset, 32);
    packets.push(concatenate([header.finish(), object.subarray(offset, offset + payloadBytes)]));
  }
  return packets;
}
