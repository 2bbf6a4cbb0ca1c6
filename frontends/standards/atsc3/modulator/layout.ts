// Fits the signalling, the subframes and the PLPs into a frame.
import type { Draft } from "../../../../common/bits/fields.js";
import { range } from "../../../../common/maths.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { CarrierMap, preambleMap, type SymbolMap } from "../equalising/carrier-map.js";
import {
  BASIC_MODES,
  FRAME_UNIT_SECONDS,
  MAX_REDUCTION,
  PREAMBLES,
  type PreambleShape,
} from "../parameters.js";
import { type Frame, frameOf, preambleOffset, type Subframe } from "../signalling/configuration.js";
import { basicCode, detailCode } from "../signalling/l1-code.js";
import {
  buildBasic,
  buildDetail,
  type L1Basic,
  type L1Detail,
  parseBasic,
  parseDetail,
} from "../signalling/l1-syntax.js";
import { basicFields, detailFields, type PlpState } from "./fields.js";
import { type PlannedPlp, type PlannedSubframe, planPlps, planSubframes } from "./plan.js";
import type { Settings } from "./settings.js";

const MAX_PREAMBLE_SYMBOLS = 8;
const MAX_EXCESS = 2 ** 13 - 1;
const MIN_FRAME_SECONDS = 0.05;

export interface FrameLayout {
  preambleStructure: number;
  preamble: PreambleShape;
  preambleMaps: SymbolMap[];
  frame: Frame;
  /** The number of cells available to the PLPs in each subframe. */
  cells: number[];
  plps: PlannedPlp[];
  detailOf(plps: PlpState[]): Draft<L1Detail>;
}

const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
const initialState = (plp: PlannedPlp): PlpState => ({ plp, startRow: 0, blockStart: () => 0 });

/** The carrier maps of as many preamble symbols as `cells` cells of signalling need. */
function preambleMapsOf(shape: PreambleShape, given: Settings, cells: number): SymbolMap[] {
  const maps = [preambleMap(shape, MAX_REDUCTION, false)];
  while (total(maps.map(({ data }) => data.length)) < cells)
    maps.push(preambleMap(shape, given.reducedCarriers, given.reservedTones));
  if (maps.length > MAX_PREAMBLE_SYMBOLS)
    refuse("The signalling does not fit the preamble. Give a higher --l1-detail-mode.");
  return maps;
}

/** The fields of a time-aligned frame, if `frameMs` asks for one. `start` is the first subframe's offset. */
function alignment(
  frameMs: number | undefined,
  subframes: PlannedSubframe[],
  start: number,
  nativeRate: number,
): Draft<L1Basic> {
  const minSamples =
    start + total(subframes.map(({ symbols, fftSize, guard }) => symbols * (fftSize + guard)));
  if (frameMs === undefined && minSamples < MIN_FRAME_SECONDS * nativeRate)
    refuse("A frame lasts 50 ms or more. Give more --data-symbols.");
  if (frameMs === undefined) return {};
  const frameLength = frameMs / (1e3 * FRAME_UNIT_SECONDS);
  const totalSymbols = total(subframes.map(({ symbols }) => symbols));
  const excess = Math.floor((Math.round((frameMs * nativeRate) / 1e3) - minSamples) / totalSymbols);
  const maxExcess = Math.min(MAX_EXCESS, ...subframes.map(({ fftSize }) => fftSize / 4));
  const minMs = ((1e3 * minSamples) / nativeRate).toFixed(1);
  if (!Number.isInteger(frameLength) || excess < 0 || excess > maxExcess)
    refuse(`--frame-ms is a multiple of 5, a little over the ${minMs} ms that the symbols last.`);
  return { frameLengthMode: 0, timeAligned: { frameLength, excessSamplesPerSymbol: excess } };
}

function cellsOf(subframe: Subframe): number {
  const map = new CarrierMap(subframe);
  const active = range(0, subframe.symbols - 1).map((index) => map.activeAt(subframe, index));
  return total(active.map(({ from, to }) => to - from));
}

export function planLayout(given: Settings, nativeRate: number): FrameLayout {
  const subframes = planSubframes(given, nativeRate);
  const preamble = PREAMBLES[subframes[0].preamble];
  const detailOf = detailFields(given, subframes);
  const fields = basicFields(given, subframes);
  // The length of L1-Detail does not depend on the PLPs' sizes, so provisional sizes serve to find it.
  const provisionalCells = subframes.map(({ symbols, fftSize }) => symbols * fftSize);
  const detailBits = buildDetail(fields, detailOf(planPlps(given, provisionalCells).map(initialState)));
  const detailTotalCells = detailCode(given.l1DetailMode, detailBits.length / 8).cells;
  const signalling = basicCode(given.l1BasicMode).cells + detailTotalCells;
  const preambleMaps = preambleMapsOf(preamble, given, signalling);
  const sizes = {
    preambleNumSymbols: preambleMaps.length - 1,
    detailSizeBytes: detailBits.length / 8,
    detailTotalCells,
  };
  const start = preambleOffset(preamble, nativeRate, preambleMaps.length);
  const basic = parseBasic(
    buildBasic({ ...fields, ...sizes, ...alignment(given.frameMs, subframes, start, nativeRate) }),
  );
  const detail = basic && parseDetail(detailBits, basic);
  const frame =
    (basic && detail && frameOf(basic, detail, preamble, nativeRate)) ??
    refuse("A frame lasts 5 s at most. Give fewer --data-symbols.");
  const cells = frame.subframes.map(cellsOf);
  cells[0] += total(preambleMaps.map(({ data }) => data.length)) - signalling;
  const preambleStructure = BASIC_MODES * subframes[0].preamble + given.l1BasicMode - 1;
  return { preambleStructure, preamble, preambleMaps, frame, cells, plps: planPlps(given, cells), detailOf };
}
