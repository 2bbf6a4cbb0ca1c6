// What a ROHC context holds of a flow of UDP over IPv4, and the headers that it gives (RFC 3095 clauses 5.7.7 and 5.11).
import { uint16Bytes } from "../../../common/bits/packing.js";
import { Malformed, type Reader } from "../../../common/bits/reader.js";
import { onesComplementSum, UDP } from "../../ip/datagram.js";

const IP_HEADER_BYTES = 20;
const UDP_HEADER_BYTES = 8;
const CHECKSUM_AT = 10;
/** The bytes of the two headers in the order of their CRC: the static fields, and then the dynamic (clause 5.9.2). */
// prettier-ignore
const CRC_ORDER = [0, 1, 6, 7, 8, 9, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 2, 3, 4, 5, 10, 11, 24, 25, 26, 27];
/** By width, with the lowest bit first (clause 5.9). */
const POLYNOMIALS = { 3: 0x06, 7: 0x79, 8: 0xe0 };

export type CrcWidth = keyof typeof POLYNOMIALS;

export interface StaticFields {
  /** The source's and then the destination's. */
  addresses: number[];
  ports: number[];
}

export interface DynamicFields {
  typeOfService: number;
  timeToLive: number;
  id: number;
  dontFragment: boolean;
  /** RND: the IP-ID is sent whole in every packet. */
  isIdRandom: boolean;
  /** NBO: the IP-ID counts in network byte order. */
  isIdBigEndian: boolean;
  /** SID: the IP-ID does not change (RFC 3843 clause 3.3). */
  isIdStatic: boolean;
  /** Zero in a flow that has none. */
  checksum: number;
  /** The SN, which the compressor counts. */
  sequence: number;
}

export function readStaticChain(reader: Reader): StaticFields {
  if (reader.bits(4) !== 4 || reader.skip(4).bits(8) !== UDP) throw new Malformed();
  return { addresses: [...reader.bytes(8)], ports: [...reader.bytes(4)] };
}

/** The list of extension headers must be empty, though it may have a generation id (clause 5.8.6.1). */
export function readDynamicChain(reader: Reader): DynamicFields {
  const typeOfService = reader.bits(8);
  const timeToLive = reader.bits(8);
  const id = reader.bits(16);
  const [dontFragment, isIdRandom, isIdBigEndian, isIdStatic] = reader.list(() => reader.flag(), 4);
  const hasGeneration = reader.skip(4 + 2).flag();
  if (reader.skip(1).bits(4) > 0) throw new Malformed();
  const checksum = reader.skip(hasGeneration ? 8 : 0).bits(16);
  const sequence = reader.bits(16);
  return {
    typeOfService,
    timeToLive,
    id,
    dontFragment,
    isIdRandom,
    isIdBigEndian,
    isIdStatic,
    checksum,
    sequence,
  };
}

/** The IP and UDP headers of a packet with a payload of this length. */
export function headersOf(
  { addresses, ports }: StaticFields,
  fields: DynamicFields,
  payloadBytes: number,
): number[] {
  const udpLength = UDP_HEADER_BYTES + payloadBytes;
  const ip = [
    ...[0x45, fields.typeOfService, ...uint16Bytes(IP_HEADER_BYTES + udpLength)],
    ...[...uint16Bytes(fields.id), fields.dontFragment ? 0x40 : 0, 0],
    ...[fields.timeToLive, UDP, 0, 0, ...addresses],
  ];
  ip.splice(CHECKSUM_AT, 2, ...uint16Bytes(0xffff - (onesComplementSum(ip) || 0xffff)));
  return [...ip, ...ports, ...uint16Bytes(udpLength), ...uint16Bytes(fields.checksum)];
}

export function rohcCrc(width: CrcWidth, bytes: Iterable<number>): number {
  let register = (1 << width) - 1;
  for (const byte of bytes) {
    register ^= byte;
    for (let bit = 0; bit < 8; bit++) register = (register >> 1) ^ (register & 1 ? POLYNOMIALS[width] : 0);
  }
  return register;
}

export const headerCrc = (width: CrcWidth, headers: number[]): number =>
  rohcCrc(
    width,
    CRC_ORDER.map((at) => headers[at]),
  );
