// Equalises what a grant has in one frame, by its own pilots and then by its own decisions.
import { best, median, range, TWO_PI } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { slice, sum } from "../../../dsp/complex.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { type GrantPart, highestLoading } from "../layout/grant-layout.js";
import { FFT_SIZES, MAX_FRAME_CELLS, MODEM_ERROR_HZ } from "../parameters.js";
import type { Channel } from "../plan/channel.js";
import type { SymbolRows } from "../sync/symbol-rows.js";
import { interpolateComb } from "./comb-interpolator.js";
import { type DecidedRow, decideRow, gridOf, noisePowerOf } from "./decisions.js";
import { designNoise, type PilotEstimate, readPilots } from "./grant-pilots.js";

/** The variance, in radians squared, that the phase gains in a symbol. */
const PHASE_WALK = 0.004 ** 2;
/** The share of a phase correction that goes into the rotation. */
const ROTATION_GAIN = 0.2;
/** Across fewer subcarriers than this a slope hardly grows, so it is followed more slowly. */
const FULL_SLOPE_COLUMNS = 128;
/** A symbol's cells are decided again if a correction removed more than this share of their error. */
const REDECIDE_SHARE = 0.05;
/** A symbol or a subcarrier with this many times the usual error was hit by an impulse, or has ingress. */
const OUTLIER_RATIO = 2;
const FEW_MINISLOTS = 8;
/** In units of the largest frequency error that a modem may have. */
const TRIED_ERRORS = [-1.5, -1, -0.5, 0, 0.5, 1, 1.5];
/** Where most decisions are wrong, their errors say little. The MER then assumes noise of this many times their power. */
const MAX_SHORTFALL = 2.5;
const MIN_NOISE = 1e-7;

export interface EqualisedPart extends PilotEstimate {
  /** The part's grid. It is valid until the next part is equalised. */
  cells: WeightedCells;
  /** The mean noise power of the cells. */
  noisePower: number;
}

const workspace = memoise(() => {
  const columns = Math.max(...FFT_SIZES);
  const reals = (): Float32Array => permanent.array(Float32Array, columns);
  return {
    cells: newCells(permanent, MAX_FRAME_CELLS),
    errors: permanent.complex(MAX_FRAME_CELLS),
    products: permanent.complex(MAX_FRAME_CELLS),
    taps: permanent.complex(columns),
    totals: permanent.complex(columns),
    estimateErrors: reals(),
    errorTotals: reals(),
    weights: reals(),
    steps: reals(),
    limits: reals(),
  };
});

/** Copies the part's minislots side by side. */
function loadGrid(
  { minislotWidth: width, frameSymbols }: Channel,
  part: GrantPart,
  rows: SymbolRows,
): DecidedRow[] {
  const { cells, errors, products, steps, limits } = workspace();
  const { minislots } = part;
  const columns = minislots.length * width;
  const runStarts: number[] = [];
  minislots.forEach(({ subcarrier, bits }, n) => {
    if (n === 0 || minislots[n - 1].subcarrier + width !== subcarrier) runStarts.push(n);
    const { step, limit } = gridOf(bits);
    for (let column = n * width; column < (n + 1) * width; column++) {
      steps[column] = step;
      limits[column] = limit;
    }
  });
  return range(0, frameSymbols - 1).map((symbol) => {
    const source = rows.row(part.frame * frameSymbols + symbol);
    const own = (values: Float32Array): Float32Array => slice(values, symbol * columns, columns);
    const row = { cells: own(cells.values), errors: own(errors), products: own(products) };
    runStarts.forEach((n, run) => {
      const count = ((runStarts.at(run + 1) ?? minislots.length) - n) * width;
      const from = source.subarray(2 * (minislots[n].subcarrier - rows.cut.view.first));
      kernels.copyComplex(from, count, row.cells.subarray(2 * n * width));
    });
    return row;
  });
}

/** Sets each column's tap to the inverse of the channel, with its delay and its gain. */
function setTaps(part: GrantPart, { comb, delay, power }: PilotEstimate, bits: number, width: number): void {
  const { taps, estimateErrors } = workspace();
  interpolateComb(part, comb, { bits, width }, { response: taps, errorPowers: estimateErrors });
  for (let at = 0; at < 2 * part.minislots.length * width; at += 2) {
    const scale = 1 / (taps[at] * taps[at] + taps[at + 1] * taps[at + 1] + MIN_NOISE);
    taps[at] *= scale;
    taps[at + 1] *= -scale;
  }
  part.minislots.forEach(({ subcarrier }, n) => {
    const own = slice(taps, n * width, width);
    kernels.mix(own, width, 0, 0, 1 / Math.sqrt(power || 1), (delay * subcarrier) % 1, delay, own);
  });
}

/** Equalises each symbol, and follows its common phase (CPE) and its slope by decisions. Returns each one's error power. */
function trackSymbols(part: GrantPart, grid: DecidedRow[], firstRotation: number, noise: number): number[] {
  const space = workspace();
  const columns = grid[0].cells.length / 2;
  const half = columns / 2;
  const ratio = (2 * columns * PHASE_WALK) / noise;
  const gain = (Math.sqrt(ratio * (ratio + 4)) - ratio) / 2;
  const slopeGain = (gain / 2) * Math.min(1, columns / FULL_SLOPE_COLUMNS);
  const turn = ({ cells }: DecidedRow, cycles: number, slope: number): void =>
    kernels.mix(cells, columns, 0, 0, 1, slope * half - cycles, -slope, cells);
  const loop = { cycles: 0, rotation: firstRotation, slope: 0 };
  return grid.map((row, symbol) => {
    kernels.equalise(row.cells, columns, space.taps, 1, 0);
    turn(row, loop.cycles, loop.slope);
    decideRow(part, symbol, space, row);
    const low = sum(slice(row.products, 0, half)).im / half / TWO_PI;
    const high = sum(slice(row.products, half, half)).im / half / TWO_PI;
    const cycles = (gain * (low + high)) / 2;
    const slope = (slopeGain * (high - low)) / half;
    turn(row, cycles, slope);
    loop.rotation += ROTATION_GAIN * gain * cycles;
    loop.cycles += cycles + loop.rotation;
    loop.slope += slope;
    const errorPower = kernels.energy(row.errors, columns) / columns;
    if ((TWO_PI * cycles) ** 2 < REDECIDE_SHARE * errorPower) return errorPower;
    decideRow(part, symbol, space, row);
    return kernels.energy(row.errors, columns) / columns;
  });
}

/**
 * From each column's errors over `symbols` symbols: its weight, and a tap for what is left of the channel, as far as the
 * pilots left that in doubt. Returns the mean noise power.
 */
function weighColumns({ minislots }: GrantPart, width: number, symbols: number): number {
  const { taps, totals, errorTotals, estimateErrors, weights } = workspace();
  let totalNoise = 0;
  minislots.forEach(({ bits }, n) => {
    let total = 0;
    for (let column = n * width; column < (n + 1) * width; column++) total += errorTotals[column];
    const usual = Math.max(MIN_NOISE, total / width / symbols);
    const noise = noisePowerOf(usual, bits);
    totalNoise += Math.min(noise, MAX_SHORTFALL * usual);
    for (let column = n * width; column < (n + 1) * width; column++) {
      const errorPower = errorTotals[column] / symbols;
      const own = errorPower > OUTLIER_RATIO * usual ? noisePowerOf(errorPower, bits) : noise;
      const share = 1 / (symbols + noise / estimateErrors[column]);
      taps[2 * column] = 1 - share * totals[2 * column];
      taps[2 * column + 1] = -share * totals[2 * column + 1];
      weights[column] = 1 / own;
    }
  });
  return totalNoise / minislots.length;
}

/** Corrects and weighs the cells. Returns their mean noise power. */
function refine(part: GrantPart, grid: DecidedRow[], errorPowers: number[], bits: number): number {
  const { cells, taps, totals, errorTotals, weights } = workspace();
  const columns = grid[0].cells.length / 2;
  const usual = Math.max(MIN_NOISE, median(errorPowers));
  const isHit = errorPowers.map((errorPower) => errorPower > OUTLIER_RATIO * usual);
  const clean = grid.filter((_, symbol) => !isHit[symbol]);
  kernels.clearComplex(totals, columns);
  kernels.clearComplex(errorTotals, columns / 2);
  for (const { errors, products } of clean) {
    kernels.accumulate(products, columns, totals);
    kernels.accumulatePower(errors, columns, 1, errorTotals);
  }
  const noise = weighColumns(part, columns / part.minislots.length, clean.length);
  let excess = 0;
  grid.forEach((row, symbol) => {
    const ratio = isHit[symbol] ? noisePowerOf(errorPowers[symbol], bits) / noisePowerOf(usual, bits) : 1;
    excess += (isHit[symbol] ? errorPowers[symbol] / usual : 1) / grid.length;
    kernels.equalise(row.cells, columns, taps, 1, 0);
    // The weights are scaled in pairs, as if they were complex values.
    kernels.mix(weights, columns / 2, 0, 0, 1 / ratio, 0, 0, cells.weights.subarray(symbol * columns));
  });
  return noise * excess;
}

function removeBoost({ minislots }: GrantPart, grid: DecidedRow[], width: number): void {
  const { weights } = workspace().cells;
  minislots.forEach(({ pilots }, n) => {
    for (const { offset, symbol, amplitude } of pilots.cells) {
      const column = n * width + offset;
      grid[symbol].cells[2 * column] /= amplitude;
      grid[symbol].cells[2 * column + 1] /= amplitude;
      weights[symbol * minislots.length * width + column] *= amplitude * amplitude;
    }
  });
}

function equalise(channel: Channel, part: GrantPart, rows: SymbolRows, rotation?: number): EqualisedPart {
  const { minislotWidth: width } = channel;
  const bits = highestLoading(part);
  const grid = loadGrid(channel, part, rows);
  const pilots = readPilots(
    part,
    grid.map(({ cells }) => cells),
    { width, bits, rotation },
  );
  setTaps(part, pilots, bits, width);
  const errorPowers = trackSymbols(part, grid, pilots.rotation, designNoise(bits));
  const noisePower = refine(part, grid, errorPowers, bits);
  removeBoost(part, grid, width);
  return { ...pilots, cells: workspace().cells, noisePower };
}

/**
 * The pilots of a few minislots tell the frequency error poorly, and the boosted ones of a lone minislot not at all. Each
 * error that a modem may have is then tried.
 */
export function equalisePart(channel: Channel, part: GrantPart, rows: SymbolRows): EqualisedPart {
  const first = equalise(channel, part, rows);
  const isDoubtful =
    part.minislots.length <= FEW_MINISLOTS && first.noisePower > designNoise(highestLoading(part));
  if (first.rotations.length > 0 && !isDoubtful) return first;
  const rotations = TRIED_ERRORS.map((share) => (share * MODEM_ERROR_HZ) / channel.spacingHz);
  const noises = new Map(
    rotations.map((rotation) => [rotation, equalise(channel, part, rows, rotation).noisePower]),
  );
  return equalise(
    channel,
    part,
    rows,
    best(rotations, (rotation) => -(noises.get(rotation) ?? 0)),
  );
}
