import { memoise } from "../../../../common/memoise.js";
import { Constellation } from "../../../dsp/mapping/constellation.js";
import { fromDb, range } from "../../../../common/maths.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import type { Modcod } from "../parameters.js";
import { CARTESIAN, type MirroredPoints, POLAR, RINGS } from "../tables/constellations.js";

/** LLRs are scaled for an SNR this far above the threshold, where their scale matters most. */
const DESIGN_MARGIN_DB = 0.2;

export const designNoise = ({ thresholdDb }: Modcod): number => fromDb(-thresholdDb - DESIGN_MARGIN_DB);

type Pair = [number, number];

function parsePairs(text: string): Pair[] {
  const valueOf = (fraction: string): number => {
    const [numerator, denominator = 1] = fraction.split("/").map(Number);
    return numerator / denominator;
  };
  return text.split(",").map((pair) => pair.trim().split(" ").map(valueOf) as Pair);
}

function unfold({ label: roles, points: text }: MirroredPoints, place: (pair: Pair) => Pair): Constellation {
  const corner = parsePairs(text).map(place);
  const points = range(0, 2 ** roles.length - 1).flatMap((label) => {
    const bits = label.toString(2).padStart(roles.length, "0").split("");
    const sign = (role: string): number => (bits[roles.indexOf(role)] === "1" ? -1 : 1);
    const [re, im] = corner[parseInt(bits.filter((_, i) => roles[i] === ".").join(""), 2)];
    return [sign("i") * re, sign("q") * im];
  });
  return new Constellation(points);
}

const isIn = <T extends object>(table: T, key: PropertyKey): key is keyof T => key in table;

/** The bit mapping of clause 5.4, in both parts of EN 302 307. */
export const constellationOf = memoise(({ shape, radii }: Modcod): Constellation => {
  if (isIn(RINGS, shape))
    return Constellation.fromRings(RINGS[shape].map((ring, i) => ({ ...ring, radius: radii[i] })));
  if (isIn(CARTESIAN, shape)) return unfold(CARTESIAN[shape], (pair) => pair);
  return unfold(POLAR[shape], ([ring, angle]) => [
    radii[ring - 1] * Math.cos(Math.PI * angle),
    radii[ring - 1] * Math.sin(Math.PI * angle),
  ]);
});

/** Bit b of symbol n is bit starts[b] + n · stride of the codeword, which 128APSK lengthens by six zeros. */
export interface BitInterleaving {
  starts: number[];
  stride: number;
  /** The number of symbols that carry the codeword. */
  rows: number;
}

/** The bit interleaver of EN 302 307-1 clause 5.3.3. */
export function interleavingOf({ columns, bits, size }: Modcod): BitInterleaving {
  const rows = Math.ceil(FRAME_BITS[size] / bits);
  if (!columns) return { starts: [0, 1], stride: 2, rows };
  return { starts: columns.map((column) => column * rows), stride: 1, rows };
}

export function labelOf(
  { starts, stride }: BitInterleaving,
  symbol: number,
  bitAt: (index: number) => number,
): number {
  let label = 0;
  for (const start of starts) label = (label << 1) | bitAt(start + symbol * stride);
  return label;
}
