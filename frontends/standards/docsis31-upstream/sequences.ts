// The pilots' sequence and the scrambler.
import { nextPowerOfTwo, reverseBits } from "../../../common/maths.js";
import { memoise } from "../../../common/memoise.js";
import { Prbs } from "../../dsp/prbs.js";
import { cacheTables } from "../../kernels/table-cache.js";

const PILOT_SEED = 3071;
const SCRAMBLER_DEGREE = 23;
const MIN_SCRAMBLER_BITS = 1 << 16;
const CACHED_SEQUENCES = 8;

/** Clause 7.4.15.3.3: +1 or −1 for each subcarrier, in pilots and in probes. */
export const pilotSigns = memoise(() =>
  Int8Array.from(new Prbs(12, [0, 5, 8, 9], PILOT_SEED).bits(4096), (bit) => 1 - 2 * bit),
);

const scramblerTable = cacheTables(CACHED_SEQUENCES, (arena, seed: number, count: number) => {
  // The seed is the 23 bits before the first that is used, with the latest lowest.
  const prbs = new Prbs(SCRAMBLER_DEGREE, [0, 5], reverseBits(seed, SCRAMBLER_DEGREE)).skip(SCRAMBLER_DEGREE);
  const mask = arena.array(Uint8Array, count);
  for (let n = 0; n < count; n++) mask[n] = -prbs.next();
  return mask;
});

/** Clause 7.4.4: at least `count` bytes, of 0xff where a burst's bit is inverted. They are valid until the next call. */
export function scramblerMask(seed: number, count: number): Uint8Array {
  return scramblerTable(seed, nextPowerOfTwo(Math.max(count, MIN_SCRAMBLER_BITS)));
}
