// Clause and table numbers in this folder are those of ETSI EN 302 307-1, or after "S2X" those of EN 302 307-2.
import { range } from "../../../common/maths.js";
import { type CodeIdentifier, hasFrameCode } from "../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameSize } from "../../fec/frames/frame-code.js";
import { plainName } from "../../../common/options/option-types.js";
import type { ConstellationShape } from "./tables/constellations.js";
import {
  type ModcodRow,
  RESERVED_LENGTHS,
  S2_MODCODS,
  S2X_NORMAL_MODCODS,
  S2X_SHORT_MODCODS,
  VERY_LOW_SNR_LENGTHS,
} from "./tables/modcods.js";

/** The RRC roll-offs in the order of their codes (clause 5.1.6). S2X signals the last three by alternating two codes. */
export const ROLL_OFFS = [0.35, 0.25, 0.2, 0.15, 0.1, 0.05];
export const LOW_ROLL_OFF_CODE = 3;

export const SLOT_SYMBOLS = 90;
export const HEADER_SYMBOLS = 90;
export const PILOT_SYMBOLS = 36;
export const SLOTS_BETWEEN_PILOTS = 16;
/** PLS codes from here on are S2X's. */
export const FIRST_S2X_PLS = 128;
const DUMMY_SLOTS = 36;
/** A short frame needs this much more SNR (clause 6). */
const SHORT_FRAME_PENALTY_DB = 0.3;

export interface Modcod {
  /** The PLS code without pilots. */
  pls: number;
  /** The canonical name, such as "16APSK 3/5-L", and its two parts. */
  name: string;
  modulation: string;
  rate: string;
  size: FrameSize;
  code: CodeIdentifier;
  /** The Es/N0 that it needs, with perfect synchronisation. */
  thresholdDb: number;
  bits: number;
  shape: ConstellationShape;
  radii: number[];
  /** The interleaver's column for each bit of a symbol. QPSK has no interleaver. */
  columns?: number[];
}

function modcodOf(
  [pls, name, code, thresholdDb, shape, order, radii = []]: ModcodRow,
  size: FrameSize,
): Modcod {
  const [modulation, rate] = name.split(" ");
  const columns = order?.split("").map(Number);
  const bits = columns?.length ?? 2;
  return { pls, name, modulation, rate, size, code, thresholdDb, bits, shape, radii: [1, ...radii], columns };
}

function inBothSizes(row: ModcodRow): Modcod[] {
  const normal = { ...modcodOf(row, "normal"), pls: 4 * row[0] };
  if (!hasFrameCode("short", normal.code)) return [normal];
  const thresholdDb = normal.thresholdDb + SHORT_FRAME_PENALTY_DB;
  return [normal, { ...normal, pls: normal.pls + 2, size: "short", thresholdDb }];
}

export const MODCODS = [
  ...S2_MODCODS.flatMap(inBothSizes),
  ...S2X_NORMAL_MODCODS.map((row) => modcodOf(row, "normal")),
  ...S2X_SHORT_MODCODS.map((row) => modcodOf(row, "short")),
];

/** Finds MODCODs by a name that may be typed loosely. The normal frame's comes before the short frame's. */
export function modcodsNamed(name: string): Modcod[] {
  return MODCODS.filter((modcod) => plainName(modcod.name) === plainName(name));
}

/** All that a PL header says of its frame. */
export interface FrameFormat {
  /** The header's eight bits. */
  pls: number;
  kind: "data" | "dummy" | "veryLowSnr" | "reserved";
  modcod?: Modcod;
  pilots: boolean;
  slots: number;
  /** The length in symbols, with the header. */
  length: number;
}

export type DataFormat = FrameFormat & { modcod: Modcod };

export function carriesData(format: FrameFormat): format is DataFormat {
  return format.modcod !== undefined;
}

/** Clauses 5.5.1 to 5.5.3. 128APSK is padded to a whole slot. */
export function dataFormat(modcod: Modcod, pilots: boolean): DataFormat {
  const slots = Math.ceil(FRAME_BITS[modcod.size] / modcod.bits / SLOT_SYMBOLS);
  const pilotBlocks = pilots ? Math.floor((slots - 1) / SLOTS_BETWEEN_PILOTS) : 0;
  const length = HEADER_SYMBOLS + slots * SLOT_SYMBOLS + pilotBlocks * PILOT_SYMBOLS;
  return { pls: modcod.pls + Number(pilots), kind: "data", modcod, pilots, slots, length };
}

/** A dummy frame has one length, whatever its type bits say. */
function describe(pls: number): FrameFormat | undefined {
  const modcod = MODCODS.find((each) => each.pls >> 1 === pls >> 1);
  if (modcod) return dataFormat(modcod, (pls & 1) === 1);
  const dummyLength = HEADER_SYMBOLS + DUMMY_SLOTS * SLOT_SYMBOLS;
  if (pls >> 2 === 0) return { pls, kind: "dummy", pilots: false, slots: DUMMY_SLOTS, length: dummyLength };
  const length = VERY_LOW_SNR_LENGTHS[pls] ?? RESERVED_LENGTHS[pls];
  if (length === undefined) return undefined;
  return { pls, kind: pls in RESERVED_LENGTHS ? "reserved" : "veryLowSnr", pilots: false, slots: 0, length };
}

/** The format of each PLS code, or undefined for a code that has no frame length. */
export const FORMAT_OF_PLS = range(0, 255).map(describe);
export const FORMATS = FORMAT_OF_PLS.filter((format) => format !== undefined);
export const [DUMMY_FORMAT] = FORMATS;
export const LONGEST_FRAME = Math.max(...FORMATS.map((format) => format.length));
