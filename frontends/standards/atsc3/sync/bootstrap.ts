// The bootstrap of ATSC A/321, in its version 0.0.
import { packed } from "../../../../common/bits/bit-writer.js";
import { Reader } from "../../../../common/bits/reader.js";
import { memoise } from "../../../../common/memoise.js";
import { slice } from "../../../dsp/complex.js";
import { range, TWO_PI } from "../../../../common/maths.js";
import { SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import { flatFilter, Resampler } from "../../../dsp/resampler.js";
import { bitsOf, lfsrSequence } from "../../../fec/shift-register.js";
import { type Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";

/** The bootstrap's sample rate, whatever that of the frame is. */
export const BOOTSTRAP_RATE = 6.144e6;
export const A_SAMPLES = 2048;
export const B_SAMPLES = 504;
export const C_SAMPLES = 520;
const SYMBOL_SAMPLES = A_SAMPLES + B_SAMPLES + C_SAMPLES;
export const SYMBOLS = 4;
export const BOOTSTRAP_SECONDS = (SYMBOLS * SYMBOL_SAMPLES) / BOOTSTRAP_RATE;
export const CARRIERS = 1499;
const HALF = (CARRIERS - 1) / 2;
const ROOT = 137;
const SEED = 0x019d;
/** A byte is sent as one of 256 cyclic shifts, this far apart. */
export const SHIFT_STEP = 8;
const RATE_STEP = 384e3;
/** The values of min_time_to_next, in ms, as runs of eight with one step. */
const INTERVAL_STEPS_MS = [50, 100, 200, 400];

export interface BootstrapFields {
  /** Zero unless receivers on standby are to wake for an emergency. It changes with each new one. */
  wakeUp: number;
  minTimeToNext: number;
  /** 0, 1 and 2 are 6, 7 and 8 MHz, and 3 is wider. */
  systemBandwidth: number;
  bsrCoefficient: number;
  preambleStructure: number;
}

export const nativeRateOf = ({ bsrCoefficient }: Pick<BootstrapFields, "bsrCoefficient">): number =>
  (bsrCoefficient + 16) * RATE_STEP;

/** The minimum time from one frame's start to the next's. */
export function minIntervalMs(minTimeToNext: number): number {
  return range(0, minTimeToNext).reduce((total, code) => total + INTERVAL_STEPS_MS[code >> 3], 0);
}

/** Where a symbol's part A starts. The first is sent as C-A-B, and the others as B-C-A. */
export const bodyStartOf = (symbol: number): number =>
  symbol * SYMBOL_SAMPLES + C_SAMPLES + (symbol > 0 ? B_SAMPLES : 0);

const prbs = memoise(() => lfsrSequence(bitsOf(SEED, 16).reverse(), [16, 15, 2, 1], SYMBOLS * HALF));

/** A symbol's carriers: a Zadoff-Chu sequence, with PN signs that are mirrored about the empty middle carrier. */
export const carriersOfSymbol = memoise((symbol: number): Float32Array => {
  const row = permanent.complex(CARRIERS);
  for (let n = 0; n < CARRIERS; n++) {
    if (n === HALF) continue;
    const sign = 1 - 2 * prbs()[symbol * HALF + Math.min(n, CARRIERS - 1 - n)];
    const angle = (-Math.PI * ROOT * n * (n + 1)) / CARRIERS;
    row.set([sign * Math.cos(angle), sign * Math.sin(angle)], 2 * n);
  }
  return row;
});

/** Decodes the fields from the Gray-coded cyclic shifts of symbols 1 to 3, each relative to the symbol before. */
export function fieldsOf(steps: number[]): BootstrapFields {
  const reader = new Reader(Uint8Array.from(steps, (step) => step ^ (step >> 1)));
  const low = reader.bits(1);
  const minTimeToNext = reader.bits(5);
  const systemBandwidth = reader.bits(2);
  const high = reader.bits(1);
  const bsrCoefficient = reader.bits(7);
  const preambleStructure = reader.bits(8);
  return { wakeUp: 2 * high + low, minTimeToNext, systemBandwidth, bsrCoefficient, preambleStructure };
}

function stepsOf(fields: BootstrapFields): number[] {
  const bytes = packed([
    [fields.wakeUp & 1, 1],
    [fields.minTimeToNext, 5],
    [fields.systemBandwidth, 2],
    [fields.wakeUp >> 1, 1],
    [fields.bsrCoefficient, 7],
    [fields.preambleStructure, 8],
  ]);
  return bytes.map((byte) => range(0, 7).reduce((step, shift) => step ^ (byte >> shift), 0));
}

/** Writes parts C and A from a builder's symbol, and part B: A's end once more, moved by one carrier. */
function writeSymbol(symbol: number, prefixed: Float32Array, output: Float32Array): void {
  const body = bodyStartOf(symbol);
  output.set(prefixed, 2 * (body - C_SAMPLES));
  const from = symbol === 0 ? C_SAMPLES + A_SAMPLES - B_SAMPLES : 0;
  const to = symbol === 0 ? body + A_SAMPLES : symbol * SYMBOL_SAMPLES;
  const sense = symbol === 0 ? 1 : -1;
  for (let n = 0; n < B_SAMPLES; n++) {
    const angle = (TWO_PI * (sense * n + C_SAMPLES)) / A_SAMPLES;
    const [re, im] = slice(prefixed, from + n, 1);
    output[2 * (to + n)] = re * Math.cos(angle) - im * Math.sin(angle);
    output[2 * (to + n) + 1] = re * Math.sin(angle) + im * Math.cos(angle);
  }
}

/** Builds a bootstrap of unit power at the frame's own sample rate. */
export function buildBootstrap(arena: Arena, fields: BootstrapFields): Float32Array {
  const step = BOOTSTRAP_RATE / nativeRateOf(fields);
  const resampler = new Resampler(arena, flatFilter(CARRIERS / A_SAMPLES, step));
  const padded = arena.complex(SYMBOLS * SYMBOL_SAMPLES + 2 * resampler.margin);
  const builder = new SymbolBuilder(arena, A_SAMPLES, C_SAMPLES, CARRIERS, CARRIERS - 1);
  const advances = [0, ...stepsOf(fields).map((steps) => SHIFT_STEP * (steps + 1 / 2))];
  let cycles = 0;
  advances.forEach((advance, symbol) => {
    cycles += advance / A_SAMPLES;
    const sign = symbol === SYMBOLS - 1 ? -1 : 1;
    kernels.mix(carriersOfSymbol(symbol), CARRIERS, 0, 0, sign, -HALF * cycles, cycles, builder.row);
    writeSymbol(symbol, builder.build(), padded.subarray(2 * resampler.margin));
  });
  const output = arena.complex(Math.round(BOOTSTRAP_SECONDS * nativeRateOf(fields)));
  resampler.run(padded, resampler.margin, step, output);
  return output;
}
