import { memoise } from "../../demux/memoise.js";
import { Constellation, type Ring } from "../dsp/constellation.js";
import { range } from "../dsp/maths.js";
import { type CodeRate, FRAME_BITS } from "../fec/dvb-frame-code.js";
import { BITS_PER_SYMBOL, type DataFormat, type Modulation } from "./parameters.js";

/** Figures 9 to 12, from the innermost ring outwards. */
const RINGS: Record<Modulation, Omit<Ring, "radius">[]> = {
  QPSK: [{ firstCycles: 1 / 8, labels: [0, 2, 3, 1] }],
  "8PSK": [{ firstCycles: 0, labels: [1, 0, 4, 6, 2, 3, 7, 5] }],
  "16APSK": [
    { firstCycles: 1 / 8, labels: [12, 14, 15, 13] },
    { firstCycles: 1 / 24, labels: [4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5] },
  ],
  "32APSK": [
    { firstCycles: 1 / 8, labels: [17, 21, 23, 19] },
    { firstCycles: 1 / 24, labels: [16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18] },
    { firstCycles: 0, labels: [24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26] },
  ],
};

/** Tables 9 and 10: the outer rings' radii over the innermost's. */
// prettier-ignore
const RADIUS_RATIOS: Partial<Record<Modulation, Partial<Record<CodeRate, number[]>>>> = {
  "16APSK": { "2/3": [3.15], "3/4": [2.85], "4/5": [2.75], "5/6": [2.7], "8/9": [2.6], "9/10": [2.57] },
  "32APSK": {
    "3/4": [2.84, 5.27], "4/5": [2.72, 4.87], "5/6": [2.64, 4.64], "8/9": [2.54, 4.33], "9/10": [2.53, 4.3],
  },
};

export const constellationOf = memoise((modulation: Modulation, rate: CodeRate): Constellation => {
  const radii = [1, ...(RADIUS_RATIOS[modulation]?.[rate] ?? [])];
  return Constellation.fromRings(RINGS[modulation].map((ring, i) => ({ ...ring, radius: radii[i] })));
});

/** Bit b of symbol n is bit starts[b] + n · stride of the codeword. */
export interface Interleaving {
  starts: number[];
  stride: number;
}

/** Clause 5.3.3. */
export function interleavingOf({ modcod: { modulation, rate }, size }: DataFormat): Interleaving {
  if (modulation === "QPSK") return { starts: [0, 1], stride: 2 };
  const bits = BITS_PER_SYMBOL[modulation];
  const starts = range(0, bits - 1).map((column) => (column * FRAME_BITS[size]) / bits);
  return { starts: modulation === "8PSK" && rate === "3/5" ? starts.reverse() : starts, stride: 1 };
}

export function labelOf(
  { starts, stride }: Interleaving,
  symbol: number,
  bitAt: (index: number) => number,
): number {
  let label = 0;
  for (const start of starts) label = (label << 1) | bitAt(start + symbol * stride);
  return label;
}
