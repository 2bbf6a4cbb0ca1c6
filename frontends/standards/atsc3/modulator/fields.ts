// The L1-Basic and L1-Detail fields of a test signal (A/322, clause 9).
import type { Draft } from "../../../../common/bits/fields.js";
import { CarrierMap } from "../equalising/carrier-map.js";
import {
  type Coding,
  CTI_ROWS,
  EXTENDED_CTI_ROWS,
  FFT_SIZES,
  GUARDS,
  MIN_RATE,
  OUTER_CODES,
} from "../parameters.js";
import { INJECTION_LEVELS_DB } from "../signalling/configuration.js";
import {
  type L1Basic,
  type L1Detail,
  type PlpFields,
  TI_CONVOLUTIONAL,
  TI_HYBRID,
  TI_OFF,
  type WaveformFields,
} from "../signalling/l1-syntax.js";
import { BSID } from "./feeds.js";
import type { PlannedPlp, PlannedSubframe } from "./plan.js";
import { ENHANCED_CODING, type PlpEncoder } from "./plp-encoder.js";
import type { Settings } from "./settings.js";

/** An enhanced PLP's ID is that of its core PLP plus this. */
const ENHANCED_IDS = 32;

/** A PLP, with the interleaver state that changes from frame to frame. */
export type PlpState = Pick<PlpEncoder, "plp" | "startRow" | "blockStart">;

function waveformFields(subframe: PlannedSubframe, index: number): Draft<WaveformFields> {
  return {
    fftSize: FFT_SIZES.indexOf(subframe.fftSize),
    reducedCarriers: subframe.reduction,
    guardInterval: GUARDS.indexOf(subframe.guard) + 1,
    numOfdmSymbols: subframe.symbols - 1,
    scatteredPilotPattern: subframe.pattern,
    scatteredPilotBoost: subframe.boost,
    sbsFirst: Number(index > 0),
    sbsLast: 1,
  };
}

function codingFields({ size, rate, bits, outer }: Coding): Draft<PlpFields> {
  return {
    fecType: 2 * OUTER_CODES.indexOf(outer) + Number(size === "normal"),
    mod: bits / 2 - 1,
    cod: rate - MIN_RATE,
  };
}

function coreFields({ plp, startRow }: PlpState): Draft<PlpFields["core"]> {
  const { slices, interval, rows, hybrid } = plp;
  return {
    type: Number(slices > 1),
    subslices: { numSubslices: slices - 1, subsliceInterval: interval },
    extendedInterleaving: Number(hybrid !== undefined || rows > Math.max(...CTI_ROWS)),
    cti: { depth: Math.max(CTI_ROWS.indexOf(rows), EXTENDED_CTI_ROWS.indexOf(rows)), startRow },
    hti: hybrid && {
      interSubframe: Number(hybrid.span > 1),
      numTiBlocks: Math.max(hybrid.span, hybrid.tiBlocks) - 1,
      numFecBlocksMax: hybrid.blocks - 1,
      numFecBlocks: new Array<number>(hybrid.span).fill(hybrid.blocks - 1),
      cellInterleaver: Number(hybrid.permutesCells),
    },
  };
}

function plpFields(state: PlpState, llsPlp?: PlannedPlp): Draft<PlpFields>[] {
  const { id, start, size, coding, rows, hybrid, injectionDb } = state.plp;
  const tiMode = hybrid ? TI_HYBRID : rows > 1 ? TI_CONVOLUTIONAL : TI_OFF;
  const layer = (own: Coding): Draft<PlpFields> => ({
    start,
    size,
    tiMode,
    ...codingFields(own),
    fecBlockStart: state.blockStart(own),
  });
  const core = { ...layer(coding), id, llsFlag: Number(id === llsPlp?.id), core: coreFields(state) };
  if (injectionDb === undefined) return [core];
  const ldmInjectionLevel = INJECTION_LEVELS_DB.indexOf(injectionDb);
  return [core, { ...layer(ENHANCED_CODING), id: id + ENHANCED_IDS, layer: 1, ldmInjectionLevel }];
}

/** The fields of L1-Basic, except those that depend on the size of L1-Detail or of the frame. */
export function basicFields(given: Settings, subframes: PlannedSubframe[]): Draft<L1Basic> {
  return {
    paprReduction: Number(given.reservedTones),
    frameLengthMode: 1,
    numSubframes: subframes.length - 1,
    preambleReducedCarriers: given.reducedCarriers,
    detailFecType: given.l1DetailMode - 1,
    firstSub: waveformFields(subframes[0], 0),
  };
}

/** Returns a function that gives L1-Detail for each frame. */
export function detailFields(
  given: Settings,
  subframes: PlannedSubframe[],
): (plps: PlpState[]) => Draft<L1Detail> {
  const steady = subframes.map((subframe, index) => ({
    waveform: waveformFields(subframe, index),
    frequencyInterleaver: Number(given.frequencyInterleaver),
    sbsNullCells: new CarrierMap(subframe).nullCells,
  }));
  return (plps) => {
    const llsPlp = plps.find(({ plp }) => plp.sendsIp)?.plp;
    const fieldsIn = (index: number): Draft<PlpFields>[] =>
      plps.filter(({ plp }) => plp.subframe === index).flatMap((state) => plpFields(state, llsPlp));
    const withPlps = steady.map((fields, index) => ({ ...fields, plps: fieldsIn(index) }));
    return { version: 1, bsid: BSID, subframes: withPlps };
  };
}
