// Hard decisions on a grant's equalised cells, and the noise that their errors imply.
import { clamp, range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { kernels } from "../../../kernels/runtime.js";
import { constellationOf, isIrregular } from "../decoding/mapping.js";
import type { GrantPart } from "../layout/grant-layout.js";
import { complementaryBits } from "../layout/pilot-patterns.js";
import { pilotSigns } from "../sequences.js";

/** Errors whose power on one axis is under this share of a step squared are not cut short by wrong decisions. */
const MAX_TRUE_ERROR = 0.02;
const TABLE_STEPS = 1000;
const TABLE_END = 0.25;

/** The square grid that holds a constellation: the step between its levels, and the outermost level. */
export const gridOf = memoise((bits: number) => {
  const levels = constellationOf(bits).points.map(Math.abs);
  return { step: 2 * Math.min(...levels), limit: Math.max(...levels) };
});

/** One symbol's cells, and where their errors go. */
export interface DecidedRow {
  cells: Float32Array;
  errors: Float32Array;
  /** Each error times its decision's conjugate. */
  products: Float32Array;
}

function setDecision({ cells, errors, products }: DecidedRow, at: number, re: number, im: number): void {
  errors[at] = cells[at] - re;
  errors[at + 1] = cells[at + 1] - im;
  products[at] = errors[at] * re + errors[at + 1] * im;
  products[at + 1] = errors[at + 1] * re - errors[at] * im;
}

function decideIrregular(row: DecidedRow, at: number, points: Float32Array, amplitude: number): void {
  let nearest = 0;
  let least = Infinity;
  for (let i = 0; i < points.length; i += 2) {
    const distance =
      (row.cells[at] - amplitude * points[i]) ** 2 + (row.cells[at + 1] - amplitude * points[i + 1]) ** 2;
    if (distance >= least) continue;
    least = distance;
    nearest = i;
  }
  setDecision(row, at, amplitude * points[nearest], amplitude * points[nearest + 1]);
}

function decideCell(row: DecidedRow, at: number, bits: number, amplitude: number): void {
  if (isIrregular(bits)) return decideIrregular(row, at, constellationOf(bits).points, amplitude);
  const { step, limit } = gridOf(bits);
  const re = clamp(step * (Math.floor(row.cells[at] / amplitude / step) + 0.5), -limit, limit);
  const im = clamp(step * (Math.floor(row.cells[at + 1] / amplitude / step) + 0.5), -limit, limit);
  setDecision(row, at, amplitude * re, amplitude * im);
}

/** `grids` has each column's step and limit. The kernel takes all cells for data on those, and the others are done again. */
export function decideRow(
  { minislots }: GrantPart,
  symbol: number,
  grids: { steps: Float32Array; limits: Float32Array },
  row: DecidedRow,
): void {
  const columns = row.cells.length / 2;
  const width = columns / minislots.length;
  const signs = pilotSigns();
  kernels.decideCells(row.cells, grids.steps, grids.limits, columns, row.errors, row.products);
  for (let n = 0; n < minislots.length; n++) {
    const { subcarrier, bits, pilots } = minislots[n];
    for (let offset = 0; isIrregular(bits) && offset < width; offset++)
      decideCell(row, 2 * (n * width + offset), bits, 1);
    for (const { offset, isComplementary, amplitude } of pilots.bySymbol[symbol]) {
      const at = 2 * (n * width + offset);
      if (isComplementary) decideCell(row, at, complementaryBits(bits), amplitude);
      else setDecision(row, at, amplitude * signs[subcarrier + offset], 0);
    }
  }
}

/** The mean square of the errors on one axis, in steps. Noise folds back at each boundary, but not beyond the outer levels. */
function decidedVariance(variance: number, levels: number): number {
  const folded = range(1, 12).reduce(
    (total, n) => total + ((-1) ** n * Math.exp(-2 * (Math.PI * n) ** 2 * variance)) / (Math.PI * n) ** 2,
    1 / 12,
  );
  return folded + (variance - folded) / levels;
}

/** The true variance over the measured one, for an entry of the table. */
const shortfallOf = memoise((bits: number) =>
  memoise((entry: number) => {
    const measured = entry / TABLE_STEPS;
    let ratio = 1;
    while (decidedVariance(ratio * measured, 2 ** (bits / 2)) < measured) ratio *= 1.02;
    return ratio;
  }),
);

/** The noise power that gives this error power. Decisions underestimate it, since they take the nearest point for the one sent. */
export function noisePowerOf(errorPower: number, bits: number): number {
  // 8-QAM has every other point of its grid.
  const variance = errorPower / 2 / gridOf(bits).step ** 2 / (bits === 3 ? 2 : 1);
  if (!(variance > MAX_TRUE_ERROR)) return errorPower;
  return errorPower * shortfallOf(bits)(Math.round(TABLE_STEPS * Math.min(variance, TABLE_END)));
}
