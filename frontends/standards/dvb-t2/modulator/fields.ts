// The modulator's L1 fields that are the same in every frame (EN 302 755 clauses 7.2.2 and 7.2.3.1).
import { CRC_BITS } from "../../../../common/bits/fields.js";
import { PLP_PAYLOADS } from "../../../families/coded-modulation/plp-selection.js";
import { range } from "../../../../common/maths.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { FRAME_SIZES, type FrameShape, GUARDS, MODULATIONS, p2SymbolsOf, RATES } from "../parameters.js";
import { type FefTiming, type Plp, PLP_TYPES } from "../signalling/configuration.js";
import { postCellsOf, type PostSizes } from "../signalling/l1-code.js";
import {
  buildPost,
  type L1Configurable,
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
    plpPayloadType: PLP_PAYLOADS.indexOf("TS"),
    ffFlag: 0,
    firstRfIdx: 0,
    firstFrameIdx: plp.firstFrame,
    plpGroupId: plp.group,
    plpCod: RATES.indexOf(plp.rate),
    plpMod: plp.bits / 2 - 1,
    plpRotation: Number(plp.rotated),
    plpFecType: FRAME_SIZES.indexOf(plp.size),
    plpNumBlocksMax: plp.maxBlocks,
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

export function configurableOf(given: Settings, plps: Plp[], extension?: FefTiming): L1Configurable {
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

/** The sizes of L1-post, which depend on the number of PLPs but not on their contents. */
export function postSizesOf(given: Settings, extension?: FefTiming): PostSizes {
  const blanks = given.plps.map(() => ({}));
  const dynamic = { plps: blanks, aux: [] };
  const configurable = { rf: [{}], fef: extension && {}, plps: blanks, aux: [] };
  const { length } = buildPost({ configurable, dynamic, next: given.l1Repetition ? dynamic : undefined });
  const l1Mod = MODULATIONS.indexOf(given.l1Modulation);
  const l1PostSize = postCellsOf(length, l1Mod, p2SymbolsOf(given.fftSize));
  return { l1Mod, l1PostSize, l1PostInfoSize: length - CRC_BITS, l1PostScrambled: Number(given.l1Scrambled) };
}

/** The frames in a superframe, which holds whole interleaving frames and ends with any FEF part (clause 8.2). */
export function superframeOf(plps: Plp[], extension?: FefTiming): number {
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
