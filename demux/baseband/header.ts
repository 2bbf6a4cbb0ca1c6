// The baseband header (BBHEADER) of EN 302 307-1 clause 5.1.6, and its high-efficiency form (EN 302 755 clause 5.1.7).
import { crc8 } from "../../common/bits/crc.js";
import { readUint16, uint16Bytes } from "../../common/bits/packing.js";

export const BASEBAND_HEADER_BYTES = 10;
/** The data field of the largest frame. */
const MAX_DATA_BITS = 58112;
const NO_PACKET_START = 0xffff;

/** The stream formats, indexed by the TS/GS field. */
const STREAM_FORMATS = ["packetised", "continuous", "gse", "transport"] as const;
export type StreamFormat = (typeof STREAM_FORMATS)[number];

export interface BasebandHeader {
  format: StreamFormat;
  multistream: boolean;
  /** The input stream identifier (ISI) or the PLP id. Without `multistream` it may be meaningless. */
  stream: number;
  constantCoding: boolean;
  issy: boolean;
  nullPacketDeletion: boolean;
  rollOffCode: number;
  highEfficiency: boolean;
  /** The user packet length (UPL), with any ISSY and DNP fields. High-efficiency mode uses the field for ISSY. */
  packetBytes: number;
  dataBytes: number;
  syncByte: number;
  /** SYNCD: the offset of the first packet that starts in the data field, if one does. */
  firstPacketAt?: number;
}

/** Returns undefined if the CRC fails, or if the data field's length is too great or not whole bytes. */
export function parseBasebandHeader(bytes: Uint8Array, at = 0): BasebandHeader | undefined {
  if (at + BASEBAND_HEADER_BYTES > bytes.length) return undefined;
  const dataBits = readUint16(bytes, at + 4);
  if (dataBits % 8 !== 0 || dataBits > MAX_DATA_BITS) return undefined;
  const mode = crc8(bytes, at, at + 9) ^ bytes[at + 9];
  if (mode > 1) return undefined;
  const type = bytes[at];
  const syncDistance = readUint16(bytes, at + 7);
  return {
    format: STREAM_FORMATS[type >> 6],
    multistream: (type & 0x20) === 0,
    constantCoding: (type & 0x10) !== 0,
    issy: (type & 0x08) !== 0,
    nullPacketDeletion: (type & 0x04) !== 0,
    rollOffCode: type & 3,
    stream: bytes[at + 1],
    highEfficiency: mode === 1,
    packetBytes: readUint16(bytes, at + 2) / 8,
    dataBytes: dataBits / 8,
    syncByte: bytes[at + 6],
    firstPacketAt: syncDistance === NO_PACKET_START ? undefined : syncDistance / 8,
  };
}

export function buildBasebandHeader(header: BasebandHeader): Uint8Array {
  const flags = [!header.multistream, header.constantCoding, header.issy, header.nullPacketDeletion];
  const type = flags.reduce((bits, flag) => 2 * bits + Number(flag), STREAM_FORMATS.indexOf(header.format));
  const fields = Uint8Array.of(
    (type << 2) | header.rollOffCode,
    header.stream,
    ...uint16Bytes(8 * header.packetBytes),
    ...uint16Bytes(8 * header.dataBytes),
    header.syncByte,
    ...uint16Bytes(header.firstPacketAt === undefined ? NO_PACKET_START : 8 * header.firstPacketAt),
  );
  return Uint8Array.of(...fields, crc8(fields) ^ Number(header.highEfficiency));
}
