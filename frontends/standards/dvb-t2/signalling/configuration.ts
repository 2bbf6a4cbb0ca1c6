// Interprets the L1 fields (EN 302 755 clause 7.2) as a frame shape and PLPs, and chooses the PLPs to decode.
import { SettopError } from "../../../../common/failure.js";
import { PLP_PAYLOADS, plpUnavailable } from "../../../families/coded-modulation/plp-selection.js";
import {
  allowedPatterns,
  type Coding,
  extraCarriersOf,
  FRAME_SIZES,
  type FrameShape,
  GUARDS,
  RATES,
  symbolsOf,
} from "../parameters.js";
import { preambleOf } from "../sync/p1.js";
import type { L1Configurable, L1Pre, PlpFields } from "./l1-syntax.js";

/** By PLP_TYPE (table 30). */
export const PLP_TYPES = ["common", "type 1", "type 2"] as const;
/** No frame has more symbols than the frame-level PN sequence has chips (table 56). */
const MAX_SYMBOLS = 2624;

export interface Plp extends Coding {
  id: number;
  type: (typeof PLP_TYPES)[number];
  group: number;
  payload: (typeof PLP_PAYLOADS)[number] | "reserved";
  maxBlocks: number;
  /** The PLP occurs in one frame of every `frameInterval`, starting at `firstFrame` (clause 6.5.1). */
  frameInterval: number;
  firstFrame: number;
  /** P_I: the T2 frames over which one interleaving frame is spread. */
  span: number;
  /** N_TI: the TI-blocks of an interleaving frame, or zero without time interleaving (clause 6.5.2). */
  tiBlocks: number;
  slices: number;
}

/** Returns undefined if L1-pre has a reserved value, or a mode that the standard does not allow. */
export function shapeOf(pre: L1Pre): FrameShape | undefined {
  const preamble = preambleOf(pre);
  const guard = GUARDS.at(pre.guardInterval);
  if (!preamble || !guard || !allowedPatterns(preamble, guard).includes(pre.pilotPattern)) return undefined;
  const shape = {
    ...preamble,
    guard,
    extended: pre.bwtExt === 1 && extraCarriersOf(preamble.fftSize) > 0,
    pattern: pre.pilotPattern,
    reservesTones: (pre.papr & 2) !== 0,
    dataSymbols: pre.numDataSymbols,
  };
  return shape.dataSymbols > 0 && symbolsOf(shape) <= MAX_SYMBOLS ? shape : undefined;
}

/** Returns undefined if the PLP's type, FEC type or modulation is a reserved value. */
function plpOf(fields: PlpFields, { subSlicesPerFrame }: L1Configurable): Plp | undefined {
  const type = PLP_TYPES.at(fields.plpType);
  const size = FRAME_SIZES.at(fields.plpFecType);
  if (!type || !size || fields.plpMod > 3) return undefined;
  return {
    id: fields.plpId,
    type,
    group: fields.plpGroupId,
    payload: PLP_PAYLOADS.at(fields.plpPayloadType) ?? "reserved",
    size,
    rate: RATES[fields.plpCod],
    bits: 2 * fields.plpMod + 2,
    rotated: fields.plpRotation === 1,
    maxBlocks: fields.plpNumBlocksMax,
    frameInterval: Math.max(1, fields.frameInterval),
    firstFrame: fields.firstFrameIdx,
    span: fields.timeIlType ? Math.max(1, fields.timeIlLength) : 1,
    tiBlocks: fields.timeIlType ? 1 : fields.timeIlLength,
    slices: type === "type 2" ? Math.max(1, subSlicesPerFrame) : 1,
  };
}

export const plpsOf = (configurable: L1Configurable): Plp[] =>
  configurable.plps.flatMap((fields) => plpOf(fields, configurable) ?? []);

/** The part of its interleaving frame that a PLP sends in a T2 frame, or undefined if it skips that frame. */
export function partIn({ firstFrame, frameInterval, span }: Plp, frameIndex: number): number | undefined {
  const occurrence = (frameIndex - firstFrame) / frameInterval;
  return occurrence >= 0 && Number.isInteger(occurrence) ? occurrence % span : undefined;
}

/** The length of a FEF part in elementary periods, and the T2 frames between two of them (clause 8.4). */
export interface FefTiming {
  samples: number;
  interval: number;
}

export function futureExtensionOf({ fef, fefLengthMsb }: L1Configurable, { profile }: FrameShape): FefTiming {
  if (!fef || fef.fefInterval === 0) return { samples: 0, interval: 1 };
  const samples = fef.fefLength + (profile === "lite" ? fefLengthMsb * 2 ** 22 : 0);
  return { samples, interval: fef.fefInterval };
}

export interface PlpChoice {
  stream?: number;
  alsoPlps?: number[] | "all";
}

export interface ChosenPlp {
  plp: Plp;
  role?: "common" | "other";
}

/** Returns the requested PLP, then its common PLP, then the others. Throws if one is not in the signal. */
export function choosePlps(configurable: L1Configurable, { stream, alsoPlps = [] }: PlpChoice): ChosenPlp[] {
  if (configurable.rf.length > 1) {
    const reason = `its PLPs hop between ${configurable.rf.length} channels, and one recording holds only one of them`;
    throw new SettopError("no-signal", `This DVB-T2 signal uses time-frequency slicing: ${reason}.`);
  }
  const plps = plpsOf(configurable);
  const find = (id: number | undefined): Plp => {
    const found = plps.find((plp) => (id === undefined ? plp.type !== "common" : plp.id === id));
    if (found) return found;
    throw plpUnavailable("DVB-T2", id ?? "data PLP", plps);
  };
  const main = find(stream);
  const common = plps.find((plp) => plp !== main && plp.type === "common" && plp.group === main.group);
  const others = new Set(
    (alsoPlps === "all" ? plps : alsoPlps.map(find)).filter((plp) => plp !== main && plp !== common),
  );
  return [
    { plp: main },
    ...(common ? [{ plp: common, role: "common" as const }] : []),
    ...[...others].map((plp) => ({ plp, role: "other" as const })),
  ];
}
