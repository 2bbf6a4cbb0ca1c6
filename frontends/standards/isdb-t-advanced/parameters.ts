// Advanced ISDB-T, by clauses 2.1 and 2.2.2 of ARIB's draft interim report, which defines no framing or codes.
import { rounded } from "../../../common/units.js";
import { range } from "../../../common/maths.js";

export const ADVANCED_ISDB_T = { id: "isdb-t-advanced", name: "Advanced ISDB-T" };
export const NATIVE_RATE = 512e6 / 81;
/** Modes 3, 4 and 5. */
export const FFT_SIZES = [8192, 16384, 32768];
/** The one guard interval that is the same number of samples in every mode. */
const FIXED_GUARD = 800;

export const guardRatiosOf = (fftSize: number): number[] => [
  1 / 4,
  1 / 8,
  1 / 16,
  1 / 32,
  1 / 256,
  FIXED_GUARD / fftSize,
];

export interface Numerology {
  fftSize: number;
  guardSamples: number;
}

export interface BandMode {
  name: string;
  segments: number;
  widthHz: number;
  /** The spectrum mask of table 2.1-2, as joined points: the maximum power in 10 kHz, in dB of the total. */
  mask: [offsetHz: number, levelDb: number][];
}

// prettier-ignore
export const BAND_MODES: BandMode[] = [
  { name: "normal", segments: 35, widthHz: 5.83e6, mask: [[2.92e6, -27.6], [3e6, -54.6], [4.36e6, -77.6]] },
  { name: "compatible", segments: 33, widthHz: 5.57e6, mask: [[2.79e6, -27.4], [2.86e6, -47.4], [3e6, -54.4], [4.36e6, -77.4]] },
];

const MODULATIONS = ["QPSK", "16QAM", "64QAM", "256QAM", "1024QAM", "4096QAM"];
/** A normal codeword's length and its BCH parity (table 2.2-4). Table 2.2-3 counts the block header as payload. */
const CODEWORD_BITS = 69120;
const OVERHEAD_BITS = 192;
/**
 * The data cells per second implied by table 2.2-3, for its 16K and its 32K frame. Both have 35 segments and the fixed
 * guard interval. The draft lacks the pilots and the framing from which other modes could be worked out exactly.
 */
const CASE_A = { fftSize: 16384, cellRate: 5_138_270 };
const CASE_B = { fftSize: 32768, cellRate: 5_264_765 };

/** Whether table 2.2-3 gives this mode's bit rates, so that they are not extrapolated. */
export function isTabulated({ fftSize, guardSamples }: Numerology, { segments }: BandMode): boolean {
  return fftSize >= CASE_A.fftSize && guardSamples === FIXED_GUARD && segments === BAND_MODES[0].segments;
}

/** Bit rates in Mbit/s by constellation and code rate, scaled from the nearer of the draft's two frames. */
export function bitRatesOf(
  { fftSize, guardSamples }: Numerology,
  { segments }: BandMode,
): Record<string, Record<string, number>> {
  const base = fftSize === CASE_B.fftSize ? CASE_B : CASE_A;
  const usefulShare = (1 + FIXED_GUARD / base.fftSize) / (1 + guardSamples / fftSize);
  const cellRate = (base.cellRate * usefulShare * segments) / BAND_MODES[0].segments;
  const ratesOf = (bits: number): [string, number][] =>
    range(2, 14).map((rate) => [
      `${rate}/16`,
      rounded((cellRate * bits * (rate / 16 - OVERHEAD_BITS / CODEWORD_BITS)) / 1e6, 2),
    ]);
  return Object.fromEntries(MODULATIONS.map((name, i) => [name, Object.fromEntries(ratesOf(2 * i + 2))]));
}
