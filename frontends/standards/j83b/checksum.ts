// ITU-T J.83 clause B.4. A packet has no sync byte, but ends in a checksum that makes a filter's last eight bits read
// 0x47.
import { memoise } from "../../../common/memoise.js";
import { PACKET_BYTES, SYNC_BYTE } from "../../../demux/ts/packet.js";
import { Prbs } from "../../dsp/prbs.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** The filter is (1 + x¹⁴⁹⁷ b(x)) / g(x). Its impulse response is this many bits of the LFSR sequence of g(x). */
const TAPS = 1497;
/** A packet, rounded up to whole vectors. */
const MASK_BYTES = 192;

/** For each bit of the syndrome, the bits of a packet that it adds up. */
const masks = memoise(() => {
  // g(x) = 1 + x + x⁵ + x⁶ + x⁸. The impulse follows seven zeros.
  const taps = new Prbs(8, [0, 2, 3, 7], 0x80).skip(7).bits(TAPS);
  const table = permanent.array(Uint8Array, 8 * MASK_BYTES);
  for (let row = 0; row < 8; row++) {
    for (let k = 0; k < TAPS; k++) {
      const bit = TAPS - 1 + row - k;
      table[row * MASK_BYTES + (bit >> 3)] |= taps[k] << (7 - (bit & 7));
    }
  }
  return table;
});
const spare = permanent.array(Uint8Array, PACKET_BYTES);

/** Whether these bytes, which are in kernel memory, start with a packet and its checksum. */
export function isPacket(bytes: Uint8Array): boolean {
  return kernels.maskedParities(bytes, masks(), MASK_BYTES) === SYNC_BYTE;
}

/** Writes the syndrome of each of `count` packets in a row. It is the sync byte where the checksum is right. */
export function findSyndromes(packets: Uint8Array, count: number, syndromes: Uint8Array): void {
  kernels.rowParities(packets, count, PACKET_BYTES, masks(), MASK_BYTES, syndromes);
}

/** The checksum of the bytes after a packet's sync byte. Each of its bits sets the same bit of the syndrome, and some later ones. */
export function checksumOf(body: Uint8Array): number {
  spare.set(body);
  spare[body.length] = 0;
  for (let bit = 0x80; bit > 0; bit >>= 1)
    spare[body.length] |= bit & (SYNC_BYTE ^ kernels.maskedParities(spare, masks(), MASK_BYTES));
  return spare[body.length];
}
