// MMTP's packets and payloads (ISO/IEC 23008-1 clause 9), as A/331 clause 8.1.2 uses them.
import { Malformed, Reader, unlessMalformed } from "../../common/bits/reader.js";

export const PAYLOAD_TYPE = { mpu: 0, signalling: 2 };
export const FRAGMENT_TYPE = { mpuMetadata: 0, fragmentMetadata: 1, sample: 2 };
/** The fragmentation_indicator. */
export const POSITION = { whole: 0, first: 1, middle: 2, last: 3 };
const FEC_TYPE = { source: 1, repair: 2 };
/** The source_FEC_payload_ID, which follows the payload. */
const FEC_ID_BYTES = 4;

export interface MmtpPacket {
  packetId: number;
  type: number;
  sequence: number;
  payload: Uint8Array;
}

/** A part of a data unit that was too long for one packet, or all of it. */
export interface Part {
  position: number;
  /** How many parts follow. */
  following: number;
  bytes: Uint8Array;
}

export interface DataUnit extends Part {
  mpuSequence: number;
  fragmentType: number;
  /** These three are zero in metadata. */
  fragmentSequence: number;
  sampleNumber: number;
  offset: number;
}

/** Versions 0 and 1 order their flags differently, and version 1 has 16 bits more for quality of service. */
export function parseMmtp(datagram: Uint8Array): MmtpPacket | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(datagram);
    const version = reader.bits(2);
    if (version > 1) throw new Malformed();
    const hasCounter = reader.flag();
    const fecType = reader.bits(2);
    const hasExtension = reader.skip(version === 0 ? 1 : 0).flag();
    const type = version === 0 ? reader.skip(3).bits(6) : reader.skip(6).bits(4);
    const packetId = reader.bits(16);
    const sequence = reader.skip(32).bits(32);
    reader.skip((hasCounter ? 32 : 0) + 16 * version);
    if (hasExtension) reader.skip(16).counted(16);
    const payload = reader.bytes(reader.left - (fecType === FEC_TYPE.source ? FEC_ID_BYTES : 0));
    return { packetId, type: fecType >= FEC_TYPE.repair ? -1 : type, sequence, payload };
  });
}

/** The data units of a payload in MPU mode (clause 9.3.2). Those that are not timed media are left out. */
export function parseDataUnits(payload: Uint8Array): DataUnit[] | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(new Reader(payload).counted(16));
    const fragmentType = reader.bits(4);
    const isTimed = reader.flag();
    const position = reader.bits(2);
    const isAggregated = reader.flag();
    const following = reader.bits(8);
    const mpuSequence = reader.bits(32);
    const isSample = fragmentType === FRAGMENT_TYPE.sample;
    if (isSample && !isTimed) return [];
    return (isAggregated ? reader.list(() => reader.counted(16)) : [reader.bytes()]).map((bytes) => {
      const unit = new Reader(bytes);
      const [fragmentSequence, sampleNumber, offset] = isSample
        ? unit.list(() => unit.bits(32), 3)
        : [0, 0, 0];
      const data = unit.skip(isSample ? 16 : 0).bytes();
      return {
        mpuSequence,
        fragmentType,
        position,
        following,
        fragmentSequence,
        sampleNumber,
        offset,
        bytes: data,
      };
    });
  });
}

/** The messages of a payload in signalling mode, or the part of one (clause 9.3.4). */
export function parseMessageParts(payload: Uint8Array): Part[] | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(payload);
    const position = reader.bits(2);
    const lengthBits = reader.skip(4).flag() ? 32 : 16;
    const isAggregated = reader.flag();
    const following = reader.bits(8);
    const messages = isAggregated ? reader.list(() => reader.counted(lengthBits)) : [reader.bytes()];
    return messages.map((bytes) => ({ position, following, bytes }));
  });
}
