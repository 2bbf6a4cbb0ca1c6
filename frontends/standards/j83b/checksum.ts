// ITU-T J.83 clause B.4. A packet has no sync byte, but ends in a checksum that makes a filter's last eight bits read
// 0x47.
import { memoise } from "../../../common/memoise.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../../demux/ts/packet.js";
import { Prbs } from "../../dsp/prbs.js";

/** The filter is (1 + x¹⁴⁹⁷ b(x)) / g(x). Its impulse response is this many bits of the LFSR sequence of g(x). */
const TAPS = 1497;

/** What each value of each byte adds to the syndrome. */
const contributions = memoise(() => {
  // g(x) = 1 + x + x⁵ + x⁶ + x⁸. The impulse follows seven zeros.
  const taps = new Prbs(8, [0, 2, 3, 7], 0x80).skip(7).bits(TAPS);
  const table = new Uint8Array(256 * PACKET_BYTES);
  for (let bit = 0; bit < 8 * PACKET_BYTES; bit++) {
    let syndrome = 0;
    for (let k = TAPS - 1 - bit; k < TAPS + 7 - bit; k++)
      syndrome = 2 * syndrome + (k >= 0 && k < TAPS ? taps[k] : 0);
    for (let value = 0; value < 256; value++) {
      if (value & (0x80 >> (bit & 7))) table[256 * (bit >> 3) + value] ^= syndrome;
    }
  }
  return table;
});

function syndromeOf(bytes: Uint8Array, at: number, count: number): number {
  const table = contributions();
  let syndrome = 0;
  for (let i = 0; i < count; i++) syndrome ^= table[256 * i + bytes[at + i]];
  return syndrome;
}

export function isPacketAt(bytes: Uint8Array, at: number): boolean {
  return syndromeOf(bytes, at, PACKET_BYTES) === SYNC_BYTE;
}

/** The checksum of the bytes after a packet's sync byte. */
export function checksumOf(body: Uint8Array): number {
  const lastByte = contributions().subarray(256 * body.length);
  return lastByte.indexOf(SYNC_BYTE ^ syndromeOf(body, 0, body.length));
}
