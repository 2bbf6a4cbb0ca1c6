import { memoise } from "../../../../common/memoise.js";
import { slice, squaredMagnitude, sum, ZERO } from "../../../dsp/complex.js";
import { angleCycles, parity, TWO_PI } from "../../../../common/maths.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { FIRST_S2X_PLS, FORMATS, type FrameFormat, HEADER_SYMBOLS } from "../parameters.js";
import { mixWithNco } from "../../../dsp/nco.js";

export const SOF_SYMBOLS = 26;
export const PLS_PAIRS = 32;
/** The SOF and the PLS code's scrambling sequence: EN 302 307-1 clauses 5.5.2.1 and 5.5.2.4. */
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

/** The header's π/2-BPSK symbols (clause 5.5.2), in steps of 90° from the diagonal. S2X adds one step to its PLS field. */
export const headerRotations = memoise((pls: number): Uint8Array => {
  const rotations = permanent.array(Uint8Array, HEADER_SYMBOLS);
  for (let i = 0; i < HEADER_SYMBOLS; i++) {
    const fixed = Number((ALL_ZERO_HEADER >> BigInt(HEADER_SYMBOLS - 1 - i)) & 1n);
    const added = i < SOF_SYMBOLS ? 0 : 2 * plsCodeBit(pls, i - SOF_SYMBOLS) + Number(pls >= FIRST_S2X_PLS);
    rotations[i] = (2 * fixed + (i & 1) + added) & 3;
  }
  return rotations;
});

const WALSH_INDEX = Uint8Array.from({ length: 256 }, (_, pls) => walshIndex(pls));

/** The CFO at which a header is read, in cycles a symbol, after any spectral inversion has been undone. */
export interface HeaderTuning {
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

/** Fills `output` with known symbols, after removing their modulation and the CFO. */
export function removeKnown(
  symbols: Float32Array,
  rotations: Uint8Array,
  { frequency, inverted }: HeaderTuning,
  output: Float32Array,
): void {
  kernels.derotateQuadrants(symbols, output.length / 2, rotations, Number(inverted), output);
  mixWithNco(output, 0, -frequency, output);
}

/** Non-coherent maximum-likelihood detection of a header among `formats`, which must be in order of PLS code. */
export function matchHeader(
  symbols: Float32Array,
  tuning: HeaderTuning,
  formats: FrameFormat[] = FORMATS,
): HeaderMatch {
  let [format] = formats;
  let peak = 0;
  let family = -1;
  let sof = ZERO;
  for (const candidate of formats) {
    if ((candidate.pls & FIRST_S2X_PLS) !== family) {
      family = candidate.pls & FIRST_S2X_PLS;
      removeKnown(symbols, headerRotations(family), tuning, plain);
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

/** Estimates the CFO, signal power and noise power from a detected header. The given CFO must be right to within 0.004. */
export function measureHeader(
  symbols: Float32Array,
  format: FrameFormat,
  tuning: HeaderTuning,
): HeaderMeasurement {
  const third = HEADER_SYMBOLS / 3;
  removeKnown(symbols, headerRotations(format.pls), tuning, plain);
  const early = sum(slice(plain, 0, third));
  const late = sum(slice(plain, 2 * third, third));
  const advance = angleCycles(
    late.re * early.re + late.im * early.im,
    late.im * early.re - late.re * early.im,
  );
  const error = advance / (2 * third);
  mixWithNco(plain, 0, -error, plain);
  const matchedEnergy = squaredMagnitude(sum(plain)) / HEADER_SYMBOLS;
  // Amplitude, phase and frequency have each absorbed half a symbol's noise.
  const noisePower =
    Math.max(0, kernels.energy(plain, HEADER_SYMBOLS) - matchedEnergy) / (HEADER_SYMBOLS - 1.5);
  const signalPower = Math.max(0, matchedEnergy - 1.5 * noisePower) / HEADER_SYMBOLS;
  return { frequency: tuning.frequency + error, signalPower, noisePower };
}

/** The variance of the CFO that `measureHeader` gives. */
export function headerFrequencyVariance(snr: number): number {
  const third = HEADER_SYMBOLS / 3;
  return 1 / (snr * third * (TWO_PI * 2 * third) ** 2);
}
