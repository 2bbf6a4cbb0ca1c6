import { readUint16, uint16Bytes } from "../../common/bits/packing.js";

export const IPV4 = 0x0800;
export const IPV6 = 0x86dd;
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const MAC_ADDRESSES_BYTES = 12;
export const IPV6_HEADER_BYTES = 40;
/** Hop-by-hop options, routing and destination options (RFC 8200 clause 4). */
const IPV6_EXTENSIONS = [0, 43, 60];
export const UDP = 17;
const UDP_HEADER_BYTES = 8;

/** The total length that the IP header at the start of `bytes` gives. Undefined if there is no IP header. */
export function ipPacketLength(bytes: Uint8Array): number | undefined {
  const version = bytes[0] >> 4;
  if (bytes.length < 20 || (version !== 4 && version !== 6)) return undefined;
  const length = version === 4 ? readUint16(bytes, 2) : IPV6_HEADER_BYTES + readUint16(bytes, 4);
  return length >= 20 ? length : undefined;
}

/** The IP packet at the start of `bytes`, without padding. Undefined if there is none, or it is truncated. */
export function wholeIpPacket(bytes: Uint8Array): Uint8Array | undefined {
  const length = ipPacketLength(bytes) ?? Infinity;
  return length <= bytes.length ? bytes.subarray(0, length) : undefined;
}

/** The IP packet in what follows an EtherType, behind any VLAN tags. */
export function ipPacketOfType(etherType: number, bytes: Uint8Array): Uint8Array | undefined {
  let at = 0;
  for (; VLAN_TYPES.includes(etherType) && at + 4 <= bytes.length; at += 4)
    etherType = readUint16(bytes, at + 2);
  return etherType === IPV4 || etherType === IPV6 ? wholeIpPacket(bytes.subarray(at)) : undefined;
}

export function ipPacketOfEthernet(frame: Uint8Array): Uint8Array | undefined {
  return ipPacketOfType(readUint16(frame, MAC_ADDRESSES_BYTES), frame.subarray(MAC_ADDRESSES_BYTES + 2));
}

/** The sum of 16-bit words from which IP's checksums are made (RFC 1071), modulo 0xffff. */
export function onesComplementSum(bytes: Uint8Array | number[]): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total += i % 2 ? bytes[i] : 256 * bytes[i];
  return total % 0xffff;
}

/** What follows the IP header and its options. */
export function upperLayerOf(ip: Uint8Array): { protocol: number; bytes: Uint8Array } {
  if (ip[0] >> 4 === 4) return { protocol: ip[9], bytes: ip.subarray(4 * (ip[0] & 15)) };
  let protocol = ip[6];
  let at = IPV6_HEADER_BYTES;
  for (; IPV6_EXTENSIONS.includes(protocol) && at + 8 <= ip.length; at += 8 * (ip[at + 1] + 1))
    protocol = ip[at];
  return { protocol, bytes: ip.subarray(at) };
}

/** An IPv4 packet for a test signal. Both ends have the same port. */
export function buildUdp(
  source: number[],
  destination: number[],
  port: number,
  payload: Uint8Array,
): Uint8Array {
  const udpLength = UDP_HEADER_BYTES + payload.length;
  const versionAndLength = [0x45, 0, ...uint16Bytes(20 + udpLength)];
  const dontFragment = [0, 0, 0x40, 0];
  const ttlAndProtocol = [64, UDP];
  const header = [...versionAndLength, ...dontFragment, ...ttlAndProtocol, 0, 0, ...source, ...destination];
  const packet = new Uint8Array(header.length + udpLength);
  packet.set(header.toSpliced(10, 2, ...uint16Bytes(0xffff - onesComplementSum(header))));
  packet.set([port, port, udpLength].flatMap(uint16Bytes), header.length);
  packet.set(payload, header.length + UDP_HEADER_BYTES);
  return packet;
}

export function macAddressText(address: Uint8Array): string {
  return Array.from(address, (byte) => byte.toString(16).padStart(2, "0")).join(":");
}

export interface UdpDatagram {
  /** The address and port, such as 239.1.1.1:5000 or [ff3e:0:0:0:0:0:0:1]:5000. */
  destination: string;
  payload: Uint8Array;
}

/** Parses the UDP datagram of an IP packet. Returns undefined for another protocol, or for a fragment. */
export function udpDatagram(ip: Uint8Array): UdpDatagram | undefined {
  const isV4 = ip[0] >> 4 === 4;
  const { protocol, bytes: udp } = upperLayerOf(ip);
  const isFragment = isV4 && (readUint16(ip, 6) & 0x3fff) !== 0;
  if (protocol !== UDP || isFragment || udp.length < UDP_HEADER_BYTES) return undefined;
  const groups = (): string[] => Array.from({ length: 8 }, (_, i) => readUint16(ip, 24 + 2 * i).toString(16));
  const address = isV4 ? ip.subarray(16, 20).join(".") : `[${groups().join(":")}]`;
  return {
    destination: `${address}:${readUint16(udp, 2)}`,
    payload: udp.subarray(UDP_HEADER_BYTES, readUint16(udp, 4)),
  };
}
