import { type Arena, permanent } from "./arena.js";
import { kernels } from "./runtime.js";

const total = permanent.complex(1);

/** Equalised cells with their channel state information (CSI). A weight is one over a cell's noise power. */
export interface WeightedCells {
  values: Float32Array;
  weights: Float32Array;
}

/** Takes `count` cells, starting with number `from`. They are valid for this call. */
export type CellSink = (cells: WeightedCells, from: number, count: number) => void;

export function newCells(arena: Arena, count: number): WeightedCells {
  return { values: arena.complex(count), weights: arena.array(Float32Array, count) };
}

export function cellsFrom({ values, weights }: WeightedCells, first: number): WeightedCells {
  return { values: values.subarray(2 * first), weights: weights.subarray(first) };
}

export function copyCells(
  source: WeightedCells,
  count: number,
  target: WeightedCells,
  from = 0,
  to = 0,
): void {
  kernels.copyWeighted(source.values, source.weights, from, count, target.values, target.weights, to);
}

/** The floor on weights when errors are summed: 1, or a quarter of the mean weight if that is less. */
export function minWeightOf({ weights }: WeightedCells, count: number): number {
  // The weights are summed in pairs, as if they were complex values.
  kernels.sum(weights, count >> 1, total);
  return Math.min(1, (total[0] + total[1]) / count / 4) || 1;
}

/** The total error power of the first `count` cells. */
export function errorPowerOf(cells: WeightedCells, count: number): number {
  return kernels.errorPowerOf(cells.weights, count, minWeightOf(cells, count));
}
