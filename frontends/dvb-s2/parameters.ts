// Clause and table numbers in this folder are those of ETSI EN 302 307-1.
import { type CodeRate, FRAME_BITS, type FrameSize, hasFrameCode } from "../fec/dvb-frame-code.js";

export type Modulation = "QPSK" | "8PSK" | "16APSK" | "32APSK";

export const BITS_PER_SYMBOL: Record<Modulation, number> = { QPSK: 2, "8PSK": 3, "16APSK": 4, "32APSK": 5 };
export const ROLL_OFFS = [0.35, 0.25, 0.2];

export const SLOT_SYMBOLS = 90;
export const HEADER_SYMBOLS = 90;
export const PILOT_SYMBOLS = 36;
export const SLOTS_BETWEEN_PILOTS = 16;
const DUMMY_SLOTS = 36;

export interface Modcod {
  modulation: Modulation;
  rate: CodeRate;
  /** The Es/N0 that a normal frame needs, with perfect synchronisation. */
  thresholdDb: number;
}

/** Table 13, which is in the order of table 12's numbers. */
// prettier-ignore
const THRESHOLDS_DB: Record<Modulation, Partial<Record<CodeRate, number>>> = {
  QPSK: {
    "1/4": -2.35, "1/3": -1.24, "2/5": -0.3, "1/2": 1.0, "3/5": 2.23, "2/3": 3.1,
    "3/4": 4.03, "4/5": 4.68, "5/6": 5.18, "8/9": 6.2, "9/10": 6.42,
  },
  "8PSK": { "3/5": 5.5, "2/3": 6.62, "3/4": 7.91, "5/6": 9.35, "8/9": 10.69, "9/10": 10.98 },
  "16APSK": { "2/3": 8.97, "3/4": 10.21, "4/5": 11.03, "5/6": 11.61, "8/9": 12.89, "9/10": 13.13 },
  "32APSK": { "3/4": 12.73, "4/5": 13.64, "5/6": 14.28, "8/9": 15.69, "9/10": 16.05 },
};
/** Clause 6. */
const SHORT_FRAME_PENALTY_DB = 0.3;

/** MODCOD number n is at index n − 1. */
export const MODCODS = Object.entries(THRESHOLDS_DB).flatMap(([modulation, rates]) =>
  Object.entries(rates).map(([rate, thresholdDb]) => ({ modulation, rate, thresholdDb }) as Modcod),
);

/** All that a PL header says of its frame. */
export interface FrameFormat {
  /** The header's seven bits. */
  pls: number;
  /** Undefined for a dummy frame. */
  modcod?: Modcod;
  size: FrameSize;
  pilots: boolean;
  slots: number;
  /** In symbols, with the header. */
  length: number;
}

export type DataFormat = FrameFormat & { modcod: Modcod };

export function carriesData(format: FrameFormat): format is DataFormat {
  return format.modcod !== undefined;
}

/** Clauses 5.5.1 to 5.5.3. A dummy frame has one length, whatever its type bits say. */
function describe(pls: number): FrameFormat | undefined {
  const size = pls & 2 ? "short" : "normal";
  if (pls >> 2 === 0) {
    return {
      pls,
      size,
      pilots: false,
      slots: DUMMY_SLOTS,
      length: HEADER_SYMBOLS + DUMMY_SLOTS * SLOT_SYMBOLS,
    };
  }
  const modcod = MODCODS.at((pls >> 2) - 1);
  if (!modcod || !hasFrameCode(size, modcod.rate)) return undefined;
  const pilots = (pls & 1) === 1;
  const slots = FRAME_BITS[size] / BITS_PER_SYMBOL[modcod.modulation] / SLOT_SYMBOLS;
  const pilotBlocks = pilots ? Math.floor((slots - 1) / SLOTS_BETWEEN_PILOTS) : 0;
  return {
    pls,
    modcod,
    size,
    pilots,
    slots,
    length: HEADER_SYMBOLS + slots * SLOT_SYMBOLS + pilotBlocks * PILOT_SYMBOLS,
  };
}

/** By the header's seven bits. The reserved values are undefined. */
export const FORMAT_OF_PLS = Array.from({ length: 128 }, (_, pls) => describe(pls));
export const FORMATS = FORMAT_OF_PLS.filter((format) => format !== undefined);
export const [DUMMY_FORMAT] = FORMATS;
export const LONGEST_FRAME = Math.max(...FORMATS.map((format) => format.length));

export function modcodName({ modulation, rate }: Modcod): string {
  return `${modulation} ${rate}`;
}

export function requiredSnrDb({ modcod, size }: DataFormat): number {
  return modcod.thresholdDb + (size === "short" ? SHORT_FRAME_PENALTY_DB : 0);
}
