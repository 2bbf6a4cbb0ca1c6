// The modes of DVB-T2 (ETSI EN 302 755). "By FIELD" means that a list is indexed by that L1 field.
import type { CodeRate } from "../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameSize } from "../../fec/frames/frame-code.js";

/** The reciprocal of the elementary period (table 65), by the channel's width in MHz. */
export const NATIVE_RATES = new Map([
  [8, 64e6 / 7],
  [7, 8e6],
  [6, 48e6 / 7],
  [5, 40e6 / 7],
  [1.7, 131e6 / 71],
  [10, 80e6 / 7],
]);
export const FFT_SIZES = [1024, 2048, 4096, 8192, 16384, 32768];
export const P1_SAMPLES = 2048;
export const MAX_FRAME_SECONDS = 0.25;
/** The time interleaver's memory, in cells. */
export const INTERLEAVER_CELLS = { base: 2 ** 19 + 2 ** 15, lite: 2 ** 18 };
export type Profile = keyof typeof INTERLEAVER_CELLS;

/** By GUARD_INTERVAL (table 22). */
export const GUARDS = ["1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256"] as const;
export type Guard = (typeof GUARDS)[number];
/** By L1_MOD (table 24), and from the second on by PLP_MOD (table 33). */
export const MODULATIONS = ["BPSK", "QPSK", "16-QAM", "64-QAM", "256-QAM"] as const;
/** By PLP_COD (table 32). The last two are T2-Lite's. */
export const RATES = ["1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5"] as const satisfies CodeRate[];
/** By PLP_FEC_TYPE (table 34). */
export const FRAME_SIZES = ["short", "normal"] as const;

/** By PILOT_PATTERN: scattered pilots are on every dx-th carrier, once in dy symbols (tables 57 and 60). */
export const PATTERNS = [
  { dx: 3, dy: 4, amplitude: 4 / 3 },
  { dx: 6, dy: 2, amplitude: 4 / 3 },
  { dx: 6, dy: 4, amplitude: 7 / 4 },
  { dx: 12, dy: 2, amplitude: 7 / 4 },
  { dx: 12, dy: 4, amplitude: 7 / 3 },
  { dx: 24, dy: 2, amplitude: 7 / 3 },
  { dx: 24, dy: 4, amplitude: 7 / 3 },
  { dx: 6, dy: 16, amplitude: 7 / 3 },
];

/** The allowed pilot patterns, a digit each, by FFT size and then by GUARD_INTERVAL (tables 58 and 59). */
// prettier-ignore
const ALLOWED_PATTERNS = {
  siso: [
    ["", "45", "23", "1"], ["74", "45", "23", "1"], ["74", "45", "23", "1"],
    ["74", "458", "238", "18", "7", "238", "458"],
    ["746", "2458", "238", "18", "7", "238", "2458"],
    ["46", "428", "28", "", "7", "28", "428"],
  ],
  miso: [
    ["", "3", "1"], ["45", "3", "1"], ["45", "3", "1"],
    ["458", "38", "18", "", "458", "18", "38"],
    ["458", "38", "18", "", "458", "18", "38"],
    ["48", "28", "", "", "468", "", "28"],
  ],
};

/** What the P1 symbol signals (clause 7.2.1). */
export interface P1Signalling {
  profile: Profile;
  miso: boolean;
  fftSize: number;
}

/** The parameters that determine where a frame's cells are. */
export interface FrameShape extends P1Signalling {
  guard: Guard;
  extended: boolean;
  /** PILOT_PATTERN: 0 is PP1. */
  pattern: number;
  reservesTones: boolean;
  dataSymbols: number;
}

export interface Coding {
  size: FrameSize;
  rate: (typeof RATES)[number];
  /** Bits per cell. */
  bits: number;
  rotated: boolean;
}

export function ratioOf(guard: Guard): number {
  const [top, bottom] = guard.split("/").map(Number);
  return top / bottom;
}

export function allowedPatterns({ fftSize, miso }: P1Signalling, guard: Guard): number[] {
  const byGuard = ALLOWED_PATTERNS[miso ? "miso" : "siso"][FFT_SIZES.indexOf(fftSize)];
  return Array.from(byGuard.at(GUARDS.indexOf(guard)) ?? "", (digit) => Number(digit) - 1);
}

/** The P2 symbols of a frame (table 51). */
export const p2SymbolsOf = (fftSize: number): number => Math.max(1, 16384 / fftSize);
/** The carriers that the extended mode adds on each side (table 66). */
export const extraCarriersOf = (fftSize: number): number =>
  ({ 8192: 48, 16384: 144, 32768: 288 })[fftSize] ?? 0;

export function carriersOf(fftSize: number, extended = false): number {
  return (852 * fftSize) / 1024 + 1 + (extended ? 2 * extraCarriersOf(fftSize) : 0);
}

export const symbolsOf = ({ fftSize, dataSymbols }: FrameShape): number => p2SymbolsOf(fftSize) + dataSymbols;

export function frameSamplesOf(shape: FrameShape): number {
  return P1_SAMPLES + symbolsOf(shape) * shape.fftSize * (1 + ratioOf(shape.guard));
}

/** The rule of table 64: no closing symbol in PP8, or in SISO where one symbol's pilots resolve the guard interval. */
export function hasClosingSymbol({ miso, pattern, guard }: FrameShape): boolean {
  const { dx, dy } = PATTERNS[pattern];
  return dy <= 4 && (miso || dx * dy * ratioOf(guard) >= 1);
}

export const blockCellsOf = ({ size, bits }: Coding): number => FRAME_BITS[size] / bits;

/** The constellation's rotation (table 16). */
export function rotationRadians({ bits, rotated }: Coding): number {
  if (!rotated) return 0;
  return bits === 8 ? Math.atan(1 / 16) : ([29, 16.8, 8.6][bits / 2 - 1] * Math.PI) / 180;
}

export const codingName = ({ bits, rate }: Coding): string => `${MODULATIONS[bits / 2]} ${rate}`;

export function modeName({ fftSize, profile, miso }: P1Signalling): string {
  return `${profile === "lite" ? "Lite " : ""}${fftSize / 1024}K${miso ? " MISO" : ""}`;
}

/** Planning figures for the SNR needed in a Gaussian channel with perfect CSI, by constellation and PLP_COD. */
const THRESHOLDS_DB = [
  [1.0, 2.2, 3.1, 4.1, 4.7, 5.2, -0.9, 0.1],
  [6.2, 7.6, 8.9, 10.0, 10.8, 11.3, 3.7, 4.9],
  [10.5, 12.3, 13.6, 15.1, 16.1, 16.7, 7.2, 8.6],
  [14.4, 16.7, 18.1, 20.0, 21.3, 22.0, 10.3, 11.9],
];

export const requiredSnrDb = ({ bits, rate }: Coding): number =>
  THRESHOLDS_DB[bits / 2 - 1][RATES.indexOf(rate)];
