// Decodes L1 from the preamble symbols (EN 302 769 clause 9.3). Any 3,408 adjacent carriers hold all of it.
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { inputUntil, type Process } from "../../../families/ofdm/process.js";
import { equaliseLoneSymbol } from "../../../families/ofdm/search/lone-symbol.js";
import { timingAt } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Arena } from "../../../kernels/arena.js";
import { BLOCK_CARRIERS, FFT_SIZE, PREAMBLE_SPACING } from "../parameters.js";
import type { PreambleDetection } from "../sync/search.js";
import { pilotSignsFrom, scramblingSign } from "../sync/sequences.js";
import { HeaderReader } from "./header.js";
import { BLOCK_CELLS, cellsOfCarriers, HEADER_CELLS, type L1Layout, layoutOf } from "./l1-code.js";
import { type L1, parseL1 } from "./l1-syntax.js";

export interface DecodedPreamble {
  l1: L1;
  symbols: number;
  /** An index into the scrambling words. */
  word: number;
}

/** Equalises one preamble symbol, and returns the cells of an L1 block, de-interleaved and descrambled. */
function readSymbol(
  arena: Arena,
  recording: Recording,
  { nativeRate, guard, timing, tuned }: PreambleDetection,
  symbol: number,
): WeightedCells {
  const band = { below: BLOCK_CARRIERS / 2, width: BLOCK_CARRIERS };
  const low = tuned - band.below;
  const pilots = Float32Array.from(pilotSignsFrom(low, band.width), (sign) => sign * guard.preambleAmplitude);
  const places = arena.array(Int32Array, BLOCK_CELLS);
  const cells = newCells(arena, BLOCK_CELLS);
  cellsOfCarriers(low, band.width, symbol).forEach((cell, place) => cell >= 0 && (places[cell] = place));
  const first = pilots.findIndex(Boolean);
  const shape = { fftSize: FFT_SIZE, nativeRate, band, pilots, first, spacing: PREAMBLE_SPACING };
  equaliseLoneSymbol(recording, shape, timingAt(timing, timing.symbol + symbol), places, cells);
  for (let i = 0; i < 2 * BLOCK_CELLS; i++) cells.values[i] *= scramblingSign(low + places[i >> 1]);
  return cells;
}

/** Maximal-ratio combining (MRC) of a symbol's repeated L1 cells, which are also time de-interleaved. */
function combineCopies(
  { values, weights }: WeightedCells,
  { cells, order }: L1Layout,
  symbol: number,
  output: WeightedCells,
): void {
  for (let cell = 0; cell < cells; cell++) {
    let re = 0;
    let im = 0;
    let weight = 1e-30;
    for (let i = HEADER_CELLS + cell; i < BLOCK_CELLS; i += HEADER_CELLS + cells) {
      re += weights[i] * values[2 * i];
      im += weights[i] * values[2 * i + 1];
      weight += weights[i];
    }
    const place = order[symbol * cells + cell];
    output.values.set([re / weight, im / weight], 2 * place);
    output.weights[place] = weight;
  }
}

/** The detection's timing is that of the first symbol. Returns undefined if L1 is unreadable or the input ends. */
export function* readPreamble(
  arena: Arena,
  recording: Recording,
  detection: PreambleDetection,
): Process<DecodedPreamble | undefined> {
  const { position, period } = detection.timing;
  if (!(yield* inputUntil(recording, position + period))) return undefined;
  const first = readSymbol(arena, recording, detection, 0);
  const reader = new HeaderReader(false);
  const word = reader.demap(first).likeliestWord;
  const layout = layoutOf(reader.decode(word));
  if (!layout || !(yield* inputUntil(recording, position + layout.symbols * period))) return undefined;
  const cells = newCells(arena, layout.code.cells);
  for (let symbol = 0; symbol < layout.symbols; symbol++) {
    const block = symbol === 0 ? first : readSymbol(arena, recording, detection, symbol);
    combineCopies(block, layout, symbol, cells);
  }
  const l1 = parseL1(layout.code.decode(cells).subarray(0, layout.bits));
  return l1 && { l1, symbols: layout.symbols, word };
}
