import { SYNC_BYTE } from "../ts/packet.js";

const PACKET_SIZES = [188, 204];

function startsFrom(bytes: Uint8Array, first: number, size: number): number[] | undefined {
  const starts = [];
  for (let at = first; at < bytes.length; at += size) {
    if (bytes[at] !== SYNC_BYTE) return undefined;
    starts.push(at);
  }
  return starts;
}

/** Where transport packets start in a datagram. Some senders cut the stream at any byte. Empty if it cannot be told. */
export function packetStarts(bytes: Uint8Array): number[] {
  for (const size of PACKET_SIZES) {
    const starts = bytes.length % size === 0 && startsFrom(bytes, 0, size);
    if (starts) return starts;
  }
  for (const size of PACKET_SIZES) {
    // One or two sync bytes may be chance.
    for (let first = 0; first < size && first + 2 * size < bytes.length; first++) {
      const starts = bytes[first] === SYNC_BYTE && startsFrom(bytes, first, size);
      if (starts) return starts;
    }
  }
  return [];
}
