// The modulator's signalling, but for what changes with each frame.
import { CRC_BITS } from "../../../../common/bits/fields.js";
import { range } from "../../../../common/maths.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { FRAME_SIZES, type FrameShape, GUARDS, MODULATIONS, p2SymbolsOf, RATES } from "../parameters.js";
import { type Extension, PAYLOADS, type Plp, PLP_TYPES } from "../signalling/configuration.js";
import { postCellsOf, type PostSizes } from "../signalling/l1-code.js";
import {
  buildPost,
  type Configurable,
  type L1Pre,
  LITE_VERSION,
  type PlpFields,
} from "../signalling/l1-syntax.js";
import { p1FieldsOf } from "../sync/p1.js";
import type { Settings } from "./settings.js";

const FEF_LENGTH_RANGE = 2 ** 22;

function plpFieldsOf(plp: Plp, { highEfficiency }: Settings): PlpFields {
  return {
    plpId: plp.id,
    plpType: PLP_TYPES.indexOf(plp.type),
    plpPayloadType: PAYLOADS.indexOf("TS"),
    ffFlag: 0,
    firstRfIdx: 0,
    firstFrameIdx: plp.firstFrame,
    plpGroupId: plp.group,
    plpCod: RATES.indexOf(plp.rate),
    plpMod: plp.bits / 2 - 1,
    plpRotation: Number(plp.rotated),
    plpFecType: FRAME_SIZES.indexOf(plp.size),
    plpNumBlocksMax: plp.mostBlocks,
    frameInterval: plp.frameInterval,
    timeIlLength: plp.span > 1 ? plp.span : plp.tiBlocks,
    timeIlType: Number(plp.span > 1),
    inBandAFlag: 0,
    inBandBFlag: 0,
    plpMode: highEfficiency ? 2 : 1,
    staticFlag: 0,
    staticPaddingFlag: 0,
  };
}

export function configurableOf(given: Settings, plps: Plp[], extension?: Extension): Configurable {
  return {
    subSlicesPerFrame: Math.max(...plps.map(({ slices }) => slices)),
    numPlp: plps.length,
    numAux: 0,
    rf: [{ rfIdx: 0, frequency: 0 }],
    fef: extension && {
      fefType: 0,
      fefLength: extension.samples % FEF_LENGTH_RANGE,
      fefInterval: extension.interval,
    },
    plps: plps.map((plp) => plpFieldsOf(plp, given)),
    fefLengthMsb: Math.floor((extension?.samples ?? 0) / FEF_LENGTH_RANGE),
    aux: [],
  };
}

/** They depend on how many PLPs there are, and not on what those are. */
export function postSizesOf(given: Settings, extension?: Extension): PostSizes {
  const blanks = given.plps.map(() => ({}));
  const dynamic = { plps: blanks, aux: [] };
  const configurable = { rf: [{}], fef: extension && {}, plps: blanks, aux: [] };
  const { length } = buildPost({ configurable, dynamic, next: given.l1Repetition ? dynamic : undefined });
  const l1Mod = MODULATIONS.indexOf(given.l1Modulation);
  const l1PostSize = postCellsOf(length, l1Mod, p2SymbolsOf(given.fftSize));
  return { l1Mod, l1PostSize, l1PostInfoSize: length - CRC_BITS, l1PostScrambled: Number(given.l1Scrambled) };
}

/** A superframe holds whole interleaving frames of every PLP, and ends with an extension part. */
export function superframeOf(plps: Plp[], extension?: Extension): number {
  const periods = [extension?.interval ?? 1, ...plps.map(({ span, frameInterval }) => span * frameInterval)];
  const frames = range(2, 255).find((count) => periods.every((period) => count % period === 0));
  return frames ?? refuse("No superframe of up to 255 frames suits these spans and intervals.");
}

export function preOf(given: Settings, shape: FrameShape, mixed: boolean): Partial<L1Pre> {
  return {
    ...p1FieldsOf(shape, shape.guard, mixed),
    bwtExt: Number(shape.extended),
    l1RepetitionFlag: Number(given.l1Repetition),
    guardInterval: GUARDS.indexOf(shape.guard),
    papr: shape.reservesTones ? 2 : 0,
    pilotPattern: shape.pattern,
    cellId: given.cellId,
    numDataSymbols: shape.dataSymbols,
    numRf: 1,
    t2Version: LITE_VERSION,
  };
}
