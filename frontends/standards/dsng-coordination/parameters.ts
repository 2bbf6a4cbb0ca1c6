// DSNG's co-ordination channels (ETSI EN 301 222).
import { memoise } from "../../../common/memoise.js";
import { range } from "../../../common/maths.js";
import { bitsOf, lfsrSequence } from "../../fec/shift-register.js";

export const ROLL_OFF = 0.35;
/** With fewer samples a chip, the matched filter lets in images of the noise, which correlate like a code. */
export const MIN_SAMPLES_PER_CHIP = 1.15;
/** Table 6: the Eb/N0 for a bit error ratio of 1e-3. A symbol carries one bit, so this is also Es/N0. */
export const REQUIRED_SNR_DB = 3.6;
/** Clause 6. The header has the sync word, the configuration and a spare byte. */
export const PACKET_BYTES = 204;
export const HEADER_BYTES = 4;
export const SYNC_WORD = 0x47b8;
export const PACKET_BITS = 8 * PACKET_BYTES;
export const CHANNEL_BIT_RATE = 8000;
const BASE_SYMBOL_RATE = (CHANNEL_BIT_RATE * PACKET_BYTES) / (PACKET_BYTES - HEADER_BYTES);
/** What a channel carries, indexed by its two bits in the configuration byte. */
export const CONTENTS = ["off", "voice", "data", "serial"] as const;
export type ChannelContent = (typeof CONTENTS)[number];

/** Table 3: the polynomial and the first bits of R and of S. The S of 255 is as printed, though it repeats after 85. */
// prettier-ignore
const GENERATORS = new Map([
  [31, [[0o45, 0o1], [0o67, 0o35]]],
  [63, [[0o103, 0o1], [0o147, 0o32]]],
  [127, [[0o211, 0o1], [0o277, 0o177]]],
  [255, [[0o435, 0o1], [0o675, 0o222]]],
  [511, [[0o1021, 0o1], [0o1333, 0o733]]],
]);
export const SPREADINGS = [...GENERATORS.keys()];

export interface Format {
  spreading: number;
  /** U: the carrier's bit rate, in channels of 8 kbit/s. */
  width: number;
  symbolRate: number;
  chipRate: number;
}

/** Table 2. */
export const FORMATS: Format[] = SPREADINGS.flatMap((spreading) =>
  (spreading < 511 ? [1, 2, 4] : [1, 2]).map((width) => ({
    spreading,
    width,
    symbolRate: width * BASE_SYMBOL_RATE,
    chipRate: width * BASE_SYMBOL_RATE * spreading,
  })),
);

export function formatName({ spreading, width }: Format): string {
  return `${(width * CHANNEL_BIT_RATE) / 1000} kbit/s, spread by ${spreading}`;
}

/** The two PRBS, R and S, from which the Gold codes are made (clause 7.3). */
export const baseSequences = memoise((spreading: number): Uint8Array[] => {
  const degree = Math.log2(spreading + 1);
  return (GENERATORS.get(spreading) ?? []).map(([polynomial, first]) => {
    const delays = range(1, degree).filter((power) => (polynomial >> power) & 1);
    return lfsrSequence(bitsOf(first, degree), delays, spreading);
  });
});

/** Carriers are numbered from zero: channel 1 forward, channel 1 backward, channel 2 forward, and so on. */
export function maxCarriers(spreading: number): number {
  return (spreading + 1) / 8;
}

export function carrierName(carrier: number): string {
  return `${(carrier >> 1) + 1}-${carrier % 2 === 0 ? "forward" : "backward"}`;
}

/** Table 5: a carrier's chips on I and on Q, as bits. */
export const codesOf = memoise((spreading: number, carrier: number): Uint8Array[] => {
  const [r, s] = baseSequences(spreading);
  const gold = (shift: number): Uint8Array => r.map((chip, n) => chip ^ s[(n + shift) % spreading]);
  return carrier === 0 ? [r, s] : [gold(2 * carrier - 2), gold(2 * carrier - 1)];
});
