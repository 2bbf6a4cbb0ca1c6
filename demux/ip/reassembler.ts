// Joins the fragments of IPv4 (RFC 791 clause 3.2) and IPv6 (RFC 8200 clause 4.5) packets.
import { concatenate, readUint16, sameBytes, toHex, uint16Bytes } from "../../common/bits/packing.js";
import { IPV6_HEADER_BYTES, onesComplementSum, UDP, upperLayerOf } from "./datagram.js";

const FRAGMENT_HEADER = 44;
const FRAGMENT_HEADER_BYTES = 8;
const MAX_PAYLOAD_BYTES = 65_515;
const MAX_FRAGMENTS = 256;
const MAX_UNFINISHED = 64;
/** Identifications are used again, so a fragment waits for only this many IP packets. MPE has no clock to go by. */
const MAX_AGE_PACKETS = 4096;

interface Fragment {
  /** The addresses and the identification. */
  key: string;
  /** The fixed part of the IP header. */
  header: Uint8Array;
  protocol: number;
  offset: number;
  isLast: boolean;
  bytes: Uint8Array;
}

const endOf = ({ offset, bytes }: Fragment): number => offset + bytes.length;
const addressesOf = (ip: Uint8Array): Uint8Array =>
  ip[0] >> 4 === 4 ? ip.subarray(12, 20) : ip.subarray(8, 40);

function fragmentOf(ip: Uint8Array): Fragment | undefined {
  const { protocol, bytes } = upperLayerOf(ip);
  if (ip[0] >> 4 === 4) {
    const field = readUint16(ip, 6);
    if ((field & 0x3fff) === 0) return undefined;
    const key = `${toHex(addressesOf(ip))} ${protocol} ${readUint16(ip, 4)}`;
    return {
      key,
      header: ip.slice(0, 20),
      protocol,
      offset: 8 * (field & 0x1fff),
      isLast: !(field & 0x2000),
      bytes,
    };
  }
  if (protocol !== FRAGMENT_HEADER) return undefined;
  const field = readUint16(bytes, 2);
  return {
    key: `${toHex(addressesOf(ip))} ${toHex(bytes.subarray(4, FRAGMENT_HEADER_BYTES))}`,
    header: ip.slice(0, IPV6_HEADER_BYTES),
    protocol: bytes[0],
    offset: field & ~7,
    isLast: !(field & 1),
    bytes: bytes.subarray(FRAGMENT_HEADER_BYTES),
  };
}

/** The checksum shows if fragments of two datagrams with one identification were joined (RFC 4963). */
function isIntact({ header, protocol }: Fragment, payload: Uint8Array): boolean {
  if (protocol !== UDP) return true;
  if (readUint16(payload, 4) !== payload.length) return false;
  const sum = onesComplementSum(addressesOf(header)) + UDP + payload.length + onesComplementSum(payload);
  return readUint16(payload, 6) === 0 || sum % 0xffff === 0;
}

/** Options and extension headers before the fragment header are left out. */
function wholePacket({ header, protocol }: Fragment, payload: Uint8Array): Uint8Array {
  const ip = concatenate([header, payload]);
  if (header.length === IPV6_HEADER_BYTES) {
    ip.set([...uint16Bytes(payload.length), protocol], 4);
    return ip;
  }
  ip.set([0x45, header[1], ...uint16Bytes(ip.length)]);
  ip.set([0, 0, header[8], protocol, 0, 0], 6);
  ip.set(uint16Bytes(0xffff - onesComplementSum(ip.subarray(0, header.length))), 10);
  return ip;
}

/** Turns IP packets, of which some may be fragments in any order, into whole ones. */
export class IpReassembler {
  private readonly unfinished = new Map<string, { fragments: Fragment[]; firstPacket: number }>();
  private packets = 0;

  /** Returns the packet itself if it is whole, or the packet that it completes. */
  push(ip: Uint8Array): Uint8Array | undefined {
    this.packets++;
    const fragment = fragmentOf(ip);
    if (!fragment) return ip;
    if (fragment.bytes.length === 0 || endOf(fragment) > MAX_PAYLOAD_BYTES) return undefined;
    const fragments = this.add({ ...fragment, bytes: Uint8Array.from(fragment.bytes) });
    const isComplete = fragments.every(
      (each, n) =>
        each.offset === (n && endOf(fragments[n - 1])) && each.isLast === (n === fragments.length - 1),
    );
    if (!isComplete) return undefined;
    this.unfinished.delete(fragment.key);
    const payload = concatenate(fragments.map(({ bytes }) => bytes));
    return isIntact(fragments[0], payload) ? wholePacket(fragments[0], payload) : undefined;
  }

  /** Returns its packet's fragments, in order. One that contradicts the others begins a new packet (RFC 5722). */
  private add(fragment: Fragment): Fragment[] {
    const { unfinished } = this;
    for (const [key, { firstPacket }] of unfinished) {
      if (unfinished.size <= MAX_UNFINISHED && this.packets - firstPacket <= MAX_AGE_PACKETS) break;
      unfinished.delete(key);
    }
    const known = unfinished.get(fragment.key)?.fragments ?? [];
    const overlap = known.find((each) => each.offset < endOf(fragment) && fragment.offset < endOf(each));
    if (overlap?.offset === fragment.offset && sameBytes(overlap.bytes, fragment.bytes)) return known;
    if (known.length > 0 && known.length < MAX_FRAGMENTS && !overlap) {
      known.push(fragment);
      return known.sort((a, b) => a.offset - b.offset);
    }
    const fragments = [fragment];
    unfinished.delete(fragment.key);
    unfinished.set(fragment.key, { fragments, firstPacket: this.packets });
    return fragments;
  }
}
