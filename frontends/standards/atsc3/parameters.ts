// The modes of ATSC 3.0's physical layer (A/322).
import { FRAME_BITS, type FrameSize } from "../../fec/frames/frame-code.js";
import { THRESHOLDS_DB } from "./tables/thresholds.js";

export const FFT_SIZES = [8192, 16384, 32768];
/** The guard intervals in samples. L1 signals the index plus one. */
export const GUARDS = [192, 384, 512, 768, 1024, 1536, 2048, 2432, 3072, 3648, 4096, 4864];
/** Every dx-th carrier has a scattered pilot once in dy symbols. */
export const PATTERNS = [3, 4, 6, 8, 12, 16, 24, 32].flatMap((dx) => [2, 4].map((dy) => ({ dx, dy })));
export const PATTERN_NAMES = PATTERNS.map(({ dx, dy }) => `SP${dx}_${dy}`);
export const MODULATIONS = ["QPSK", "16QAM", "64QAM", "256QAM", "1024QAM", "4096QAM"];
export const OUTER_CODES = ["bch", "crc", "none"] as const;
/** The range of code rates, as numerators over 15. */
export const MIN_RATE = 2;
export const MAX_RATE = 13;
export const MAX_REDUCTION = 4;
export const MAX_SHORT_BITS = 8;
/** The convolutional time interleaver's rows by its depth code, without and with extended interleaving. */
export const CTI_ROWS = [512, 724, 887, 1024];
export const EXTENDED_CTI_ROWS = [512, 724, 1254, 1448];
/** The time de-interleaver's memory for QPSK, in cells. Other constellations have half of it. */
export const INTERLEAVER_CELLS = 2 ** 20;
/** A time-aligned frame's length is a multiple of this. */
export const FRAME_UNIT_SECONDS = 0.005;
/** x³² + x²¹ + x¹⁶ + x¹¹ + 1: the CRC of the L1 signalling, and of the outer code. */
export const CRC_POLYNOMIAL = 0x00210801;

export const carriersOf = (fftSize: number, reduction: number): number =>
  ((6912 - 96 * reduction) * fftSize) / 8192 + 1;

export interface PreambleShape {
  fftSize: number;
  guard: number;
  /** The spacing of the preamble pilots, in carriers. `boostDb` is their power over that of the cells. */
  dx: number;
  boostDb: number;
}

/** Guard interval, Dx and boost, by FFT size. */
// prettier-ignore
const PREAMBLE_ROWS = [
  [[192, 16, 5.3], [384, 8, 3.6], [512, 6, 2.9], [768, 4, 1.8], [1024, 3, 0.9], [1536, 4, 1.8], [2048, 3, 0.9]],
  [[192, 32, 6.8], [384, 16, 5.3], [512, 12, 4.6], [768, 8, 3.6], [1024, 6, 2.9], [1536, 4, 2.1], [2048, 3, 1.3],
    [2432, 3, 1.3], [3072, 4, 2.1], [3648, 4, 2.1], [4096, 3, 1.3]],
  [[192, 32, 6.8], [384, 32, 6.8], [512, 24, 6.2], [768, 16, 5.3], [1024, 12, 4.6], [1536, 8, 4], [2048, 6, 3.2],
    [2432, 6, 3.2], [3072, 8, 4], [3072, 3, 1.3], [3648, 8, 4], [3648, 3, 1.3], [4096, 3, 1.3], [4864, 3, 1.3]],
];

/** The bootstrap's preamble_structure is five times an index here, plus L1-Basic's mode less one. */
export const PREAMBLES: PreambleShape[] = PREAMBLE_ROWS.flatMap((rows, i) =>
  rows.map(([guard, dx, boostDb]) => ({ fftSize: FFT_SIZES[i], guard, dx, boostDb })),
);
export const BASIC_MODES = 5;
export const basicModeOf = (preambleStructure: number): number => (preambleStructure % BASIC_MODES) + 1;

/** The parameters that determine a subframe's carriers. */
export interface Waveform {
  fftSize: number;
  /** The guard interval in samples, including its share of a time-aligned frame's excess. */
  guard: number;
  reduction: number;
  pattern: number;
  boost: number;
  reservesTones: boolean;
}

export interface SubframeShape extends Waveform {
  symbols: number;
  startsWithBoundary: boolean;
  endsWithBoundary: boolean;
  /** The null cells in each subframe boundary symbol. */
  nullCells: number;
  isInterleaved: boolean;
}

export interface Coding {
  size: FrameSize;
  /** The code rate's numerator over 15. */
  rate: number;
  bits: number;
  outer: (typeof OUTER_CODES)[number];
}

export const blockCellsOf = ({ size, bits }: Coding): number => FRAME_BITS[size] / bits;
export const modulationOf = ({ bits }: Coding): string => MODULATIONS[bits / 2 - 1];
export const codingName = (coding: Coding): string => `${modulationOf(coding)} ${coding.rate}/15`;
export const fftName = ({ fftSize }: { fftSize: number }): string => `${fftSize / 1024}K`;

/** The SNR that the data cells need in white noise. */
export function thresholdDb({ size, rate, bits }: Omit<Coding, "outer">): number {
  return THRESHOLDS_DB[size][bits / 2 - 1][rate - MIN_RATE];
}
