// What the signalling's fields mean for the frames and the PLPs.
import { SettopError } from "../../../../common/failure.js";
import {
  allowedPatterns,
  type Coding,
  extensionOf,
  FRAME_SIZES,
  type FrameShape,
  GUARDS,
  RATES,
  symbolsOf,
} from "../parameters.js";
import { preambleOf } from "../sync/p1.js";
import { type Configurable, type L1Pre, type PlpFields } from "./l1-syntax.js";

/** By PLP_TYPE and by PLP_PAYLOAD_TYPE. */
export const PLP_TYPES = ["common", "type 1", "type 2"] as const;
export const PAYLOADS = ["GFPS", "GCS", "GSE", "TS"] as const;
/** The length of table 56. */
const MAX_SYMBOLS = 2624;

export interface Plp extends Coding {
  id: number;
  type: (typeof PLP_TYPES)[number];
  group: number;
  mostBlocks: number;
  /** It is in every so many frames, from this one. */
  frameInterval: number;
  firstFrame: number;
  /** The frames of an interleaving frame, and its TI-blocks. There are none of those without time interleaving. */
  span: number;
  tiBlocks: number;
  slices: number;
}

/** Undefined if the fields are reserved, or of a mode that the standard does not allow. */
export function shapeOf(pre: L1Pre): FrameShape | undefined {
  const preamble = preambleOf(pre);
  const guard = GUARDS.at(pre.guardInterval);
  if (!preamble || !guard || !allowedPatterns(preamble, guard).includes(pre.pilotPattern)) return undefined;
  const shape = {
    ...preamble,
    guard,
    extended: pre.bwtExt === 1 && extensionOf(preamble.fftSize) > 0,
    pattern: pre.pilotPattern,
    reservesTones: (pre.papr & 2) !== 0,
    dataSymbols: pre.numDataSymbols,
  };
  return shape.dataSymbols > 0 && symbolsOf(shape) <= MAX_SYMBOLS ? shape : undefined;
}

/** Undefined if it is of a reserved kind. */
export function plpOf(fields: PlpFields, { subSlicesPerFrame }: Configurable): Plp | undefined {
  const type = PLP_TYPES.at(fields.plpType);
  const size = FRAME_SIZES.at(fields.plpFecType);
  if (!type || !size || fields.plpMod > 3) return undefined;
  return {
    id: fields.plpId,
    type,
    group: fields.plpGroupId,
    size,
    rate: RATES[fields.plpCod],
    bits: 2 * fields.plpMod + 2,
    rotated: fields.plpRotation === 1,
    mostBlocks: fields.plpNumBlocksMax,
    frameInterval: Math.max(1, fields.frameInterval),
    firstFrame: fields.firstFrameIdx,
    span: fields.timeIlType ? Math.max(1, fields.timeIlLength) : 1,
    tiBlocks: fields.timeIlType ? 1 : fields.timeIlLength,
    slices: type === "type 2" ? Math.max(1, subSlicesPerFrame) : 1,
  };
}

/** Which of its interleaving frame's parts a PLP has in a frame, if it is in that one. */
export function partIn({ firstFrame, frameInterval, span }: Plp, frameIndex: number): number | undefined {
  const turn = (frameIndex - firstFrame) / frameInterval;
  return turn >= 0 && Number.isInteger(turn) ? turn % span : undefined;
}

/** The length of the future-extension part, in the standard's samples, and the frames between two. */
export interface Extension {
  samples: number;
  interval: number;
}

export function futureExtensionOf({ fef, fefLengthMsb }: Configurable, { profile }: FrameShape): Extension {
  if (!fef || fef.fefInterval === 0) return { samples: 0, interval: 1 };
  return {
    samples: fef.fefLength + (profile === "lite" ? fefLengthMsb * 2 ** 22 : 0),
    interval: fef.fefInterval,
  };
}

export interface PlpChoice {
  stream?: number;
  alsoPlps?: number[] | "all";
}

export interface ChosenPlp {
  plp: Plp;
  role?: "common" | "other";
}

/** The PLP that was asked for comes first. Throws if it cannot be had. */
export function choosePlps(configurable: Configurable, { stream, alsoPlps = [] }: PlpChoice): ChosenPlp[] {
  if (configurable.rf.length > 1) {
    const reason = `its PLPs hop between ${configurable.rf.length} channels, and one recording holds only one of them`;
    throw new SettopError("no-signal", `This DVB-T2 signal uses time-frequency slicing: ${reason}.`);
  }
  const plps = configurable.plps.flatMap((fields) => plpOf(fields, configurable) ?? []);
  const find = (id: number | undefined): Plp => {
    const found = plps.find((plp) => (id === undefined ? plp.type !== "common" : plp.id === id));
    if (found) return found;
    const remedy = plps.length > 0 ? ` Choose one of ${plps.map((plp) => plp.id).join(", ")}.` : "";
    throw new SettopError(
      "no-signal",
      `This DVB-T2 signal has no ${id === undefined ? "data PLP" : `PLP ${id}`}.${remedy}`,
    );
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
