// The modes of DVB-C2 (EN 302 769). Carriers are numbered from 0 Hz of the cable.
import { toDb } from "../../../common/maths.js";
import type { CodeRate } from "../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameSize } from "../../fec/frames/frame-code.js";
import { CONTINUAL_PILOTS } from "./tables/carriers.js";

export const FFT_SIZE = 4096;
/** The sample rate, by the channel raster in MHz. */
export const NATIVE_RATES = new Map([
  [8, 64e6 / 7],
  [6, 48e6 / 7],
]);
/** The width of an L1 block: the preamble repeats with this period, and no data slice is wider (clause 9.4.1.2). */
export const BLOCK_CARRIERS = 3408;
export const PREAMBLE_SPACING = 6;
export const DATA_SYMBOLS = 448;
/** The scattered pilots repeat after this many symbols (clause 9.6.2.1). */
export const DY = 4;
export const PILOT_AMPLITUDE = 7 / 3;

export interface Guard {
  name: string;
  ratio: number;
  /** The spacing of the carriers that bear scattered pilots. L1 counts carriers in these units. */
  dx: number;
  preambleAmplitude: number;
}

/** The guard intervals, by their L1 code. */
export const GUARDS: Guard[] = [
  { name: "1/128", ratio: 1 / 128, dx: 24, preambleAmplitude: 6 / 5 },
  { name: "1/64", ratio: 1 / 64, dx: 12, preambleAmplitude: 4 / 3 },
];
/** The time interleaver's depth in symbols, by its L1 code. */
export const DEPTHS = [1, 4, 8, 16];
/** The constellations and code rates, by their codes minus one. A short frame has 8/9 in place of 9/10. */
export const MODULATIONS = ["16QAM", "64QAM", "256QAM", "1024QAM", "4096QAM"];
export const RATES: CodeRate[] = ["2/3", "3/4", "4/5", "5/6", "9/10"];

/** The codes for a PLP's coding in L1 and in the FECFrame headers. */
export interface CodingFields {
  fecType: number;
  mod: number;
  cod: number;
}

export interface Coding {
  size: FrameSize;
  rate: CodeRate;
  bits: number;
}

/** Returns undefined if a field has a reserved value. */
export function codingOf({ fecType, mod, cod }: CodingFields): Coding | undefined {
  if (mod < 1 || mod > MODULATIONS.length || cod < 1 || cod > RATES.length) return undefined;
  const isEighth = fecType === 0 && cod === RATES.length;
  return { size: fecType ? "normal" : "short", rate: isEighth ? "8/9" : RATES[cod - 1], bits: 2 * mod + 2 };
}

export const blockCellsOf = ({ size, bits }: Pick<Coding, "size" | "bits">): number =>
  Math.ceil(FRAME_BITS[size] / bits);
export const modulationOf = ({ bits }: Coding): string => MODULATIONS[bits / 2 - 2];
export const codingName = (coding: Coding): string => `${modulationOf(coding)} ${coding.rate}`;

/**
 * The SNR in dB at which this decoder first passes eight successive normal codewords, in white noise with perfect CSI.
 * A row is for a constellation, and a column for a rate.
 */
const THRESHOLDS_DB = [
  [8.7, 9.9, 10.7, 11.2, 12.7],
  [13.4, 15, 16, 16.6, 18.4],
  [17.9, 19.8, 21.2, 21.9, 23.9],
  [22.3, 24.7, 26.3, 27, 29.4],
  [27.7, 29.5, 31.2, 32.3, 34.9],
];

/** The SNR that the data cells need. */
export function thresholdDb({ rate, bits }: Coding): number {
  return THRESHOLDS_DB[bits / 2 - 2][rate === "8/9" ? RATES.length - 1 : RATES.indexOf(rate)];
}

/** The SNR needed over the whole signal, allowing for the power of the boosted pilots. */
export function requiredSnrDb(coding: Coding, { dx }: Guard): number {
  const pilots = 1 / (dx * DY) + CONTINUAL_PILOTS.length / BLOCK_CARRIERS;
  return thresholdDb(coding) + toDb(1 + pilots * (PILOT_AMPLITUDE ** 2 - 1));
}
