// Turns the modulator's settings into the L1 signalling of a test system (EN 302 769 clause 8.3).
import type { Draft } from "../../../../common/bits/fields.js";
import { modulo, range } from "../../../../common/maths.js";
import { numberIn, refuse } from "../../../../common/options/mode-text.js";
import { PLP_PAYLOADS, splitPlpText } from "../../../families/coded-modulation/plp-selection.js";
import {
  BLOCK_CARRIERS,
  type Coding,
  type CodingFields,
  codingOf,
  DATA_SYMBOLS,
  DEPTHS,
  GUARDS,
  MODULATIONS,
  RATES,
} from "../parameters.js";
import { type C2System, systemOf } from "../signalling/configuration.js";
import { buildL1, type L1, NORMAL_PLP, parseL1, type SliceFields } from "../signalling/l1-syntax.js";
import { PLP_SYNTAX, type Settings } from "./settings.js";

const MAX_PLPS = 64;
const MAX_NOTCHES = 15;

export interface PlannedPlp {
  id: number;
  slice: number;
  fields: CodingFields;
  coding: Coding;
}

export interface SystemPlan {
  l1: L1;
  system: C2System;
  plps: PlannedPlp[];
}

function planPlp(text: string, id: number): PlannedPlp {
  const { modulation, rateName, options } = splitPlpText(text, MODULATIONS);
  const fecType = Number(!options.includes("short"));
  const mod = 1 + modulation;
  const cod =
    range(1, RATES.length).find((each) => codingOf({ fecType, mod, cod: each })?.rate === rateName) ?? 0;
  const coding = codingOf({ fecType, mod, cod });
  if (!coding || !options.every((option) => /^(short|slice=\d\d?)$/.test(option)))
    refuse(
      `A PLP is ${PLP_SYNTAX}; not ${JSON.stringify(text)}. ` +
        `Its rate is one of ${RATES.join(", ")}, with 8/9 for 9/10 if it is short.`,
    );
  return { id, slice: numberIn(options, "slice") ?? 0, fields: { fecType, mod, cod }, coding };
}

/** The slice's edges are in units of the pilot spacing Dx, from the system's lowest carrier. */
function sliceFields(
  given: Settings,
  id: number,
  [from, to]: number[],
  plps: PlannedPlp[],
): Draft<SliceFields> {
  const tunePos = Math.round((from + to) / 2);
  const payloadType = PLP_PAYLOADS.indexOf("TS");
  const wrap = 2 ** (8 + GUARDS.findIndex(({ name }) => name === given.guard));
  return {
    id,
    tunePos,
    offsetLeft: modulo(from - tunePos, wrap),
    offsetRight: to - tunePos,
    tiDepth: DEPTHS.indexOf(given.interleaverDepth),
    type: Number(plps.length > 1 || given.frameHeaders !== undefined),
    fecHeaderType: Number(given.frameHeaders === "efficient"),
    constConf: 1,
    plps: plps.map((plp) => ({ id: plp.id, type: NORMAL_PLP, payloadType, placing: plp.fields })),
  };
}

function notchFields({ notches = [] }: Settings, steps: number, stepHz: number): Draft<L1["notches"]> {
  return notches.map(([offsetHz, widthHz]) => {
    const start = Math.round(steps / 2 + offsetHz / stepHz);
    const width = Math.max(1, Math.round(widthHz / stepHz));
    if (start < 1 || start + width >= steps || widthHz > 1e6 || notches.length > MAX_NOTCHES)
      refuse(`There are up to ${MAX_NOTCHES} notches, each inside the system and up to 1 MHz wide.`);
    return { start, width };
  });
}

/** Divides the system's bandwidth equally between the data slices. */
export function planSystem(given: Settings, spacingHz: number): SystemPlan {
  const guardInterval = GUARDS.findIndex(({ name }) => name === given.guard);
  const { dx } = GUARDS[guardInterval];
  const plps = given.plps.map(planPlp);
  const steps = (given.systemChannels * BLOCK_CARRIERS) / dx;
  const count = new Set(plps.map(({ slice }) => slice)).size;
  if (plps.length > MAX_PLPS || plps.some(({ slice }) => slice >= count) || count < given.systemChannels)
    refuse(
      `Give a slice for each channel or more, numbered by :slice=N from 0, and no more than ${MAX_PLPS} PLPs.`,
    );
  const slices = range(0, count - 1).map((id) => {
    const edges = [id, id + 1].map((edge) => Math.floor((edge * steps) / count));
    const members = plps.filter(({ slice }) => slice === id);
    return sliceFields(given, id, edges, members);
  });
  const l1 = parseL1(
    buildL1({
      startFrequency: dx * Math.round(given.cableFrequency / spacingHz / dx - steps / 2),
      c2Bandwidth: steps,
      guardInterval,
      c2FrameLength: DATA_SYMBOLS,
      slices,
      notches: notchFields(given, steps, dx * spacingHz),
      reservedTone: Number(given.reservedTones),
      ews: Number(given.earlyWarning),
    }),
  );
  const system = l1 && systemOf(l1);
  return l1 && system ? { l1, system, plps } : refuse("Those settings make no DVB-C2 system.");
}
