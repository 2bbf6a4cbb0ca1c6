// Finds symbols by their guard intervals, a preamble among them by its pilots (EN 302 769 clause 9.3.3), and its
// absolute carrier numbers by the pilots' signs (clause 9.2).
import { memoise } from "../../../../common/memoise.js";
import { best, range, wrapCycles } from "../../../../common/maths.js";
import { detectGuardInterval } from "../../../families/ofdm/search/guard-detection.js";
import { refineOffsets } from "../../../families/ofdm/search/offset-refinement.js";
import { SymbolReader } from "../../../families/ofdm/search/symbol-reader.js";
import { type Timing, timingAt } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { BLOCK_CARRIERS, FFT_SIZE, type Guard, GUARDS, PREAMBLE_SPACING } from "../parameters.js";
import { pilotSignsFrom, pilotStep } from "./sequences.js";

export const WINDOW_SECONDS = 0.02;
/** This many DBPSK steps between pilots are read, in the middle of the band. */
const STEPS = 256;
const BAND = { below: (PREAMBLE_SPACING * STEPS) / 2, width: PREAMBLE_SPACING * (STEPS + 1) };
/** The minimum coherence of the squared steps. A preamble gives 1, and data about 1/16. */
const MIN_COHERENCE = 0.4;
/** 1.8 GHz in the 6 MHz raster. */
const HIGHEST_CARRIER = 1.08e6;
/** A trial position is rejected once its wrong steps exceed a quarter of those compared by this many. */
const SLACK = 6;
/** The steps are compared with this stride, so that a notch does not spoil the first few together. */
const STRIDE = 97;

export interface SymbolGrid {
  nativeRate: number;
  guard: Guard;
  timing: Timing;
}

/** A preamble symbol that was found. The timing is tuned to the absolute carrier `tuned`. */
export interface PreambleDetection extends SymbolGrid {
  tuned: number;
}

const allSteps = memoise(() =>
  new Int8Array(HIGHEST_CARRIER / PREAMBLE_SPACING).map((_, n) => pilotStep(PREAMBLE_SPACING * n)),
);

export function findGrid(
  recording: Recording,
  position: number,
  centreHz: number,
  nativeRates: number[],
): SymbolGrid | undefined {
  const shapes = { fftSizes: [FFT_SIZE], guardRatios: GUARDS.map(({ ratio }) => ratio) };
  for (const nativeRate of nativeRates) {
    const { timing } =
      detectGuardInterval(recording, {
        position,
        seconds: WINDOW_SECONDS,
        centreHz,
        nativeRate,
        ...shapes,
      }) ?? {};
    const guard = GUARDS.find(({ ratio }) => ratio === timing?.guardRatio);
    if (timing && guard) return { nativeRate, guard, timing };
  }
  return undefined;
}

/** The DBPSK steps between the carriers of a comb: their signs, and how well they lie on one line. */
function stepsOn(
  row: Float32Array,
  first: number,
): { first: number; coherence: number; signs: () => number[] } {
  const steps = new Float64Array(2 * STEPS);
  let squareRe = 0;
  let squareIm = 0;
  for (let n = 0, low = 2 * first; n < STEPS; n++, low += 2 * PREAMBLE_SPACING) {
    const high = low + 2 * PREAMBLE_SPACING;
    const re = row[high] * row[low] + row[high + 1] * row[low + 1];
    const im = row[high + 1] * row[low] - row[high] * row[low + 1];
    steps[2 * n] = re;
    steps[2 * n + 1] = im;
    const power = re * re + im * im + 1e-30;
    squareRe += (re * re - im * im) / power;
    squareIm += (2 * re * im) / power;
  }
  const angle = Math.atan2(squareIm, squareRe) / 2;
  const signs = (): number[] =>
    range(0, STEPS - 1).map((n) =>
      Math.sign(steps[2 * n] * Math.cos(angle) + steps[2 * n + 1] * Math.sin(angle)),
    );
  return { first, coherence: Math.hypot(squareRe, squareIm) / STEPS, signs };
}

const pilotsIn = (row: Float32Array): ReturnType<typeof stepsOn> =>
  best(
    range(0, PREAMBLE_SPACING - 1).map((first) => stepsOn(row, first)),
    ({ coherence }) => coherence,
  );

/** The absolute carrier number of the pilot that these steps start from. */
function carrierOf(signs: number[]): number | undefined {
  const known = allSteps();
  for (let start = 0; start + STEPS < known.length; start++) {
    let compared = 0;
    let wrong = 0;
    for (; compared < STEPS && wrong <= SLACK + compared / 4; compared++) {
      const n = (compared * STRIDE) % STEPS;
      if (signs[n] !== known[start + 1 + n]) wrong++;
    }
    if (compared === STEPS) return PREAMBLE_SPACING * start;
  }
  return undefined;
}

function locate(
  recording: Recording,
  grid: SymbolGrid,
  read: (timing: Timing) => Float32Array,
): PreambleDetection | undefined {
  for (const timing of [grid.timing, { ...grid.timing, inverted: true, frequency: -grid.timing.frequency }]) {
    const { first, signs } = pilotsIn(read(timing));
    const carrier = carrierOf(signs());
    if (carrier === undefined) continue;
    const tuned = carrier - first + BAND.below;
    const known = pilotSignsFrom(tuned - BLOCK_CARRIERS / 2, BLOCK_CARRIERS + 1);
    const pilots = { signs: known, firsts: [known.findIndex(Boolean)], spacing: PREAMBLE_SPACING };
    const refined = refineOffsets(
      recording,
      { fftSize: FFT_SIZE, nativeRate: grid.nativeRate, ...pilots },
      timing,
    );
    // Carriers start each symbol at phase zero at their frequency in the cable, so in baseband the phase jumps.
    return { ...grid, tuned, timing: { ...refined, stepCycles: wrapCycles(-tuned * timing.guardRatio) } };
  }
  return undefined;
}

/** The first preamble symbol that starts from `from` up to `to`. */
export function findPreamble(
  recording: Recording,
  grid: SymbolGrid,
  from: number,
  to: number,
): PreambleDetection | undefined {
  const { position, period, guardRatio } = grid.timing;
  return Arena.scoped((arena) => {
    const reader = new SymbolReader(arena, recording, BAND, FFT_SIZE / 2, grid.nativeRate / 2);
    const row = reader.newRow();
    const read = (timing: Timing): Float32Array => reader.read(timing, guardRatio / 2, row);
    for (let symbol = Math.ceil((from - position) / period); position + symbol * period < to; symbol++) {
      const timing = { ...timingAt(grid.timing, symbol), symbol: 0 };
      const detection =
        pilotsIn(read(timing)).coherence > MIN_COHERENCE && locate(recording, { ...grid, timing }, read);
      if (detection) return detection;
    }
    return undefined;
  });
}
