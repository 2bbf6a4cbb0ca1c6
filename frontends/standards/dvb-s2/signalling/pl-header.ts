import { memoise } from "../../../../common/memoise.js";
import { slice, squaredMagnitude, sum, ZERO } from "../../../dsp/complex.js";
import { angleCycles, parity, TWO_PI } from "../../../../common/maths.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { FIRST_S2X_PLS, FORMATS, type FrameFormat, HEADER_SYMBOLS } from "../parameters.js";

export const SOF_SYMBOLS = 26;
export const PLS_PAIRS = 32;
/** Clauses 5.5.2.1 and 5.5.2.4. */
const SOF = 0x18d2e82n;
const PLS_SCRAMBLING = 0x719d83c953422dfan;
const ALL_ZERO_HEADER = (SOF << 64n) | PLS_SCRAMBLING;
/** The first row of S2X figure 20, which the eighth bit adds. */
const S2X_ROW = 0x90ac2ddd;

/** The MODCOD's highest bit picks the generator's fastest row, so it is the lowest bit of a Walsh function's index. */
function walshIndex(pls: number): number {
  let index = 0;
  for (let row = 0; row < 5; row++) index |= ((pls >> (6 - row)) & 1) << row;
  return index;
}

function plsCodeBit(pls: number, position: number): number {
  const s2xBit = pls >= FIRST_S2X_PLS ? S2X_ROW >>> (PLS_PAIRS - 1 - (position >> 1)) : 0;
  return ((pls >> 1) ^ (pls & position) ^ s2xBit ^ parity(walshIndex(pls) & (position >> 1))) & 1;
}

/** The header's π/2-BPSK symbols, as quarter turns from the diagonal. S2X turns its PLS field by one more. */
export const headerTurns = memoise((pls: number): Uint8Array => {
  const turns = permanent.array(Uint8Array, HEADER_SYMBOLS);
  for (let i = 0; i < HEADER_SYMBOLS; i++) {
    const fixed = Number((ALL_ZERO_HEADER >> BigInt(HEADER_SYMBOLS - 1 - i)) & 1n);
    const added = i < SOF_SYMBOLS ? 0 : 2 * plsCodeBit(pls, i - SOF_SYMBOLS) + Number(pls >= FIRST_S2X_PLS);
    turns[i] = (2 * fixed + (i & 1) + added) & 3;
  }
  return turns;
});

const WALSH_INDEX = Uint8Array.from({ length: 256 }, (_, pls) => walshIndex(pls));

/** How a header is read: at what frequency in cycles a symbol, after the spectrum has been put the right way up. */
export interface Tuning {
  frequency: number;
  inverted: boolean;
}

export interface HeaderMatch {
  format: FrameFormat;
  /** The matched energy, in symbols' worth: 90 for a clean header, 33 at −2.35 dB, and about 6 for noise. */
  quality: number;
}

export interface HeaderMeasurement {
  frequency: number;
  signalPower: number;
  noisePower: number;
}

const plain = permanent.complex(HEADER_SYMBOLS);
const plsField = slice(plain, SOF_SYMBOLS, 2 * PLS_PAIRS);
const sofField = slice(plain, 0, SOF_SYMBOLS);
/** The PLS field's correlation with all its codewords: for each Walsh function, without pilots and with. */
const walsh = permanent.complex(2 * PLS_PAIRS);

/** Fills `output` with known symbols, less their quarter turns and the carrier's frequency. */
export function removeKnown(
  symbols: Float32Array,
  turns: Uint8Array,
  { frequency, inverted }: Tuning,
  output: Float32Array,
): void {
  const count = output.length / 2;
  kernels.undoQuarterTurns(symbols, count, turns, Number(inverted), output);
  kernels.mix(output, count, 0, 0, 1, 0, -frequency, output);
}

/** The likeliest of `formats`, which are in order, for these 90 symbols, whatever their phase. */
export function matchHeader(
  symbols: Float32Array,
  tuning: Tuning,
  formats: FrameFormat[] = FORMATS,
): HeaderMatch {
  let [format] = formats;
  let peak = 0;
  let family = -1;
  let sof = ZERO;
  for (const candidate of formats) {
    if ((candidate.pls & FIRST_S2X_PLS) !== family) {
      family = candidate.pls & FIRST_S2X_PLS;
      removeKnown(symbols, headerTurns(family), tuning, plain);
      kernels.transformPairs(plsField, walsh);
      sof = sum(sofField);
    }
    const at = 4 * WALSH_INDEX[candidate.pls] + 2 * (candidate.pls & 1);
    const sign = candidate.pls & 2 ? -1 : 1;
    const power = (sof.re + sign * walsh[at]) ** 2 + (sof.im + sign * walsh[at + 1]) ** 2;
    if (power <= peak) continue;
    peak = power;
    format = candidate;
  }
  return { format, quality: peak > 0 ? peak / kernels.energy(plain, HEADER_SYMBOLS) : 0 };
}

/** Frequency and levels from a header that has been read, at a frequency right to within 0.004. */
export function measureHeader(symbols: Float32Array, format: FrameFormat, tuning: Tuning): HeaderMeasurement {
  const third = HEADER_SYMBOLS / 3;
  removeKnown(symbols, headerTurns(format.pls), tuning, plain);
  const early = sum(slice(plain, 0, third));
  const late = sum(slice(plain, 2 * third, third));
  const turned = angleCycles(
    late.re * early.re + late.im * early.im,
    late.im * early.re - late.re * early.im,
  );
  const error = turned / (2 * third);
  kernels.mix(plain, HEADER_SYMBOLS, 0, 0, 1, 0, -error, plain);
  const matchedEnergy = squaredMagnitude(sum(plain)) / HEADER_SYMBOLS;
  // Amplitude, phase and frequency have each absorbed half a symbol's noise.
  const noisePower =
    Math.max(0, kernels.energy(plain, HEADER_SYMBOLS) - matchedEnergy) / (HEADER_SYMBOLS - 1.5);
  const signalPower = Math.max(0, matchedEnergy - 1.5 * noisePower) / HEADER_SYMBOLS;
  return { frequency: tuning.frequency + error, signalPower, noisePower };
}

/** The variance of such a frequency. */
export function headerFrequencyVariance(snr: number): number {
  const third = HEADER_SYMBOLS / 3;
  return 1 / (snr * third * (TWO_PI * 2 * third) ** 2);
}
