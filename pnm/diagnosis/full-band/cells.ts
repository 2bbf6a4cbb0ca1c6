// A full-band capture is judged in cells, each of which holds the median of its bins.
import { clamp } from "../../../common/maths.js";
import { frequencyAt, type SampledCurve, type SpectrumSegment } from "../../measurements/measurement.js";
import { quantileOfPart } from "../../measurements/statistics.js";

export const CELL_HZ = 500e3;
/** A modem's capture has radio frequencies. */
export const RF = { absolute: true };

/** The cells from `first` to `last`, both included. */
export interface CellRun {
  first: number;
  last: number;
}

export const cellsIn = (hertz: number): number => Math.round(hertz / CELL_HZ);
export const widthOf = ({ first, last }: CellRun): number => (last - first + 1) * CELL_HZ;
export const centreOf = (curve: SampledCurve, { first, last }: CellRun): number =>
  frequencyAt(curve, (first + last) / 2);

/** The cells of `stepHz` from `lowHz` to `highHz`. A bin wider than a cell fills several, and NaN stands where there is none. */
export function cellsOf(
  segments: SpectrumSegment[],
  lowHz: number,
  highHz: number,
  stepHz: number,
): SampledCurve {
  const values = new Float32Array(Math.max(0, Math.ceil((highHz - lowHz) / stepHz))).fill(NaN);
  for (const segment of segments) {
    const { levelsDb } = segment;
    const cellAt = (bin: number): number =>
      clamp(Math.round((frequencyAt(segment, bin) - lowHz) / stepHz), 0, values.length);
    const binAt = (cell: number): number =>
      Math.round((lowHz + cell * stepHz - segment.firstHz) / segment.stepHz);
    for (let cell = cellAt(0), end = cellAt(levelsDb.length); cell < end; cell++) {
      const first = clamp(binAt(cell), 0, levelsDb.length - 1);
      values[cell] = quantileOfPart(levelsDb, first, clamp(binAt(cell + 1), first + 1, levelsDb.length), 0.5);
    }
  }
  return { firstHz: lowHz + stepHz / 2, stepHz, values };
}

/** The median of the cells from `first` to `last` that exist and were measured. */
export function medianOf(values: Float32Array, first: number, last: number): number {
  return quantileOfPart(values, Math.max(0, first), Math.min(values.length, last + 1), 0.5);
}

/** A running median of five cells. It keeps steps sharp, and removes the narrow dips between SC-QAM channels. */
export function despiked(values: Float32Array): Float32Array {
  const medians = values.slice();
  for (let i = 0; i < values.length; i++)
    if (!Number.isNaN(values[i])) medians[i] = medianOf(values, i - 2, i + 2);
  return medians;
}

/** A quantile of the cells within `reach` of each. It is taken anew only every eighth of that. */
export function runningQuantile(values: Float32Array, reach: number, share: number): Float32Array {
  const levels = new Float32Array(values.length);
  const stride = Math.ceil(reach / 8);
  for (let i = 0; i < values.length; i += stride) {
    const middle = i + (stride >> 1);
    levels.fill(
      quantileOfPart(values, Math.max(0, middle - reach), Math.min(values.length, middle + reach + 1), share),
      i,
      i + stride,
    );
  }
  return levels;
}

export function runsWhere(count: number, holds: (cell: number) => boolean): CellRun[] {
  const runs: CellRun[] = [];
  for (let first = 0; first < count; first++) {
    if (!holds(first)) continue;
    let last = first;
    while (last + 1 < count && holds(last + 1)) last++;
    runs.push({ first, last });
    first = last;
  }
  return runs;
}

/** Marks a run, and `margin` cells on each side, as not measured. */
export function blank(values: Float32Array, { first, last }: CellRun, margin = 0): void {
  values.fill(NaN, Math.max(0, first - margin), last + margin + 1);
}

/** The first and the last cell that were measured. */
export function measuredRun(values: Float32Array): CellRun {
  return { first: values.findIndex(Number.isFinite), last: values.findLastIndex(Number.isFinite) };
}
