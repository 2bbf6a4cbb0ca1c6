// Interprets the L1 fields (A/322, clause 9) as a frame and PLPs, and chooses the PLPs to decode.
import type { SettopError } from "../../../../common/failure.js";
import { plpUnavailable } from "../../../families/coded-modulation/plp-selection.js";
import { fromDb, range } from "../../../../common/maths.js";
import { hasPattern } from "../equalising/carrier-map.js";
import {
  blockCellsOf,
  type Coding,
  CTI_ROWS,
  EXTENDED_CTI_ROWS,
  FFT_SIZES,
  FRAME_UNIT_SECONDS,
  GUARDS,
  MAX_RATE,
  INTERLEAVER_CELLS,
  MIN_RATE,
  MODULATIONS,
  MAX_REDUCTION,
  MAX_SHORT_BITS,
  OUTER_CODES,
  type PreambleShape,
  type SubframeShape,
} from "../parameters.js";
import { BOOTSTRAP_SECONDS } from "../sync/bootstrap.js";
import { type L1Basic, type L1Detail, type PlpFields, type SubframeFields, TI_OFF } from "./l1-syntax.js";

/** Some test transmitters exceed the standard's memory. */
const MAX_MEMORY_CELLS = 2 * INTERLEAVER_CELLS;
const MAX_DECODED_PLPS = 16;
const MAX_BOOST = 4;
const MAX_FRAME_SECONDS = 5;

/** A convolutional time interleaver (CTI). One row stands for no interleaving. */
export interface CtiParameters {
  kind: "convolutional";
  rows: number;
  startRow: number;
  /** The position, before interleaving, of the first FEC block that starts in this subframe. */
  blockStart: number;
}

export interface HtiParameters {
  kind: "hybrid";
  tiBlocks: number;
  columns: number;
  permutesCells: boolean;
  /** The FEC blocks that began in this subframe, and in each earlier one that a TI block spans. */
  blocks: number[];
}

export interface Plp {
  id: number;
  carriesLls: boolean;
  coding: Coding;
  /** The PLP has `size` cells from address `start`, in `slices` subslices that are `interval` apart. */
  start: number;
  size: number;
  slices: number;
  interval: number;
  /** Absent for the enhanced layer. */
  interleaver?: CtiParameters | HtiParameters;
  /** The LDM injection level: how far the enhanced layer, if there is one, is below the core layer. */
  injectionDb?: number;
}

export interface Subframe extends SubframeShape {
  /** The samples from the frame's start to the guard interval of this subframe's first data symbol. */
  offset: number;
  plps: Plp[];
  mimo: boolean;
  miso: boolean;
}

export interface Frame {
  samples: number;
  preambleSymbols: number;
  subframes: Subframe[];
  basic: L1Basic;
  detail: L1Detail;
}

/** The LDM injection level for an L1 code: steps of 0.5 dB up to 5 dB, and then of 1 dB. */
const injectionDbOf = (code: number): number => (code <= 10 ? code / 2 : code - 5);
/** The levels that are not reserved, by their code. */
export const INJECTION_LEVELS_DB = range(0, 30).map(injectionDbOf);

/** The enhanced layer's share of a PLP's power. */
export const enhancedShareOf = ({ injectionDb }: Pick<Plp, "injectionDb">): number =>
  1 / (1 + fromDb(injectionDb ?? Infinity));

function codingOf({ fecType, mod = Infinity, cod = Infinity, scramblerType }: PlpFields): Coding | undefined {
  const size = fecType % 2 ? "normal" : "short";
  const bits = 2 * (mod + 1);
  const rate = cod + MIN_RATE;
  const isKnown = scramblerType === 0 && mod < MODULATIONS.length && rate <= MAX_RATE;
  return isKnown && (size === "normal" || bits <= MAX_SHORT_BITS)
    ? { size, rate, bits, outer: OUTER_CODES[fecType >> 1] }
    : undefined;
}

function hybridOf({ core }: PlpFields, blockCells: number): HtiParameters | undefined {
  if (!core?.hti) return undefined;
  const { interSubframe, numTiBlocks, numFecBlocksMax, numFecBlocks, cellInterleaver } = core.hti;
  const tiBlocks = interSubframe ? 1 : numTiBlocks + 1;
  const columns = Math.ceil((numFecBlocksMax + 1) / tiBlocks);
  const blocks = numFecBlocks.map((count) => count + 1);
  const memory = (columns * blockCells * (blocks.length + 1)) / 2;
  if (memory > MAX_MEMORY_CELLS || Math.max(...numFecBlocks) > numFecBlocksMax) return undefined;
  return { kind: "hybrid", tiBlocks, columns, permutesCells: cellInterleaver === 1, blocks };
}

function convolutionalOf({ core, tiMode, fecBlockStart = 0 }: PlpFields): CtiParameters | undefined {
  if (tiMode === TI_OFF) return { kind: "convolutional", rows: 1, startRow: 0, blockStart: fecBlockStart };
  const { depth = Infinity, startRow = 0 } = core?.cti ?? {};
  const rows = (core?.extendedInterleaving ? EXTENDED_CTI_ROWS : CTI_ROWS).at(depth) ?? 0;
  if (startRow >= rows) return undefined;
  const blockStart = fecBlockStart - rows * ((startRow + fecBlockStart) % rows);
  return { kind: "convolutional", rows, startRow, blockStart };
}

/** Returns undefined if a field is reserved or out of range. */
function plpOf(fields: PlpFields, all: PlpFields[]): Plp | undefined {
  const { id, llsFlag, start, size, core } = fields;
  const coding = codingOf(fields);
  const interleaver = coding && core && (hybridOf(fields, blockCellsOf(coding)) ?? convolutionalOf(fields));
  if (!coding || (core && !interleaver)) return undefined;
  const { numSubslices = 0, subsliceInterval: interval = size } = core?.subslices ?? {};
  const slices = numSubslices + 1;
  const end = start + numSubslices * interval + Math.ceil(size / slices);
  const enhanced = core
    ? all.find((other) => !other.core && other.start < end && other.start + other.size > start)
    : fields;
  const injectionDb = enhanced && injectionDbOf(enhanced.ldmInjectionLevel ?? 0);
  return { id, carriesLls: llsFlag === 1, coding, start, size, slices, interval, interleaver, injectionDb };
}

function subframeOf(fields: SubframeFields, basic: L1Basic, offset: number): Subframe | undefined {
  const { waveform, plps } = fields;
  const fftSize = FFT_SIZES.at(waveform.fftSize);
  const guard = [undefined, ...GUARDS].at(waveform.guardInterval);
  const { reducedCarriers: reduction, scatteredPilotPattern: pattern, scatteredPilotBoost: boost } = waveform;
  if (!fftSize || !guard || reduction > MAX_REDUCTION || boost > MAX_BOOST || !hasPattern(fftSize, pattern))
    return undefined;
  return {
    fftSize,
    guard: guard + (basic.timeAligned?.excessSamplesPerSymbol ?? 0),
    reduction,
    pattern,
    boost,
    reservesTones: basic.paprReduction % 2 === 1,
    symbols: waveform.numOfdmSymbols + 1,
    startsWithBoundary: waveform.sbsFirst === 1,
    endsWithBoundary: waveform.sbsLast === 1,
    nullCells: fields.sbsNullCells ?? 0,
    isInterleaved: fields.frequencyInterleaver === 1,
    offset,
    plps: plps.flatMap((plp) => plpOf(plp, plps) ?? []),
    mimo: waveform.mimo === 1,
    miso: waveform.miso > 0,
  };
}

/** The samples from a frame's start to the guard interval of one of its preamble symbols. */
export function preambleOffset(shape: PreambleShape, nativeRate: number, symbol: number): number {
  return Math.round(BOOTSTRAP_SECONDS * nativeRate) + symbol * (shape.fftSize + shape.guard);
}

/** Returns undefined if a subframe has a reserved value, or the subframes do not fit the frame. */
export function frameOf(
  basic: L1Basic,
  detail: L1Detail,
  preamble: PreambleShape,
  nativeRate: number,
): Frame | undefined {
  const preambleSymbols = basic.preambleNumSymbols + 1;
  const subframes: Subframe[] = [];
  let end = preambleOffset(preamble, nativeRate, preambleSymbols);
  for (const fields of detail.subframes) {
    const subframe = subframeOf(fields, basic, end);
    if (!subframe) return undefined;
    subframes.push(subframe);
    end += subframe.symbols * (subframe.fftSize + subframe.guard);
  }
  const samples = basic.timeAligned
    ? Math.round(basic.timeAligned.frameLength * FRAME_UNIT_SECONDS * nativeRate)
    : end + (basic.symbolAligned?.additionalSamples ?? 0);
  if (samples < end || samples > MAX_FRAME_SECONDS * nativeRate) return undefined;
  return { samples, preambleSymbols, subframes, basic, detail };
}

/** The reason why one aerial and one tuner cannot receive a PLP, or undefined if they can. */
function obstacleTo({ id, interleaver }: Plp, { mimo }: Subframe, frame: Frame): string | undefined {
  const all = frame.detail.subframes.flatMap(({ plps }) => plps);
  const isBonded = all.some((plp) => plp.id === id && plp.numChannelBonded);
  if (mimo) return "is sent by MIMO, which takes two aerials and two tuners";
  if (isBonded) return "is bonded with another channel, which has the rest of its packets";
  return interleaver ? undefined : "is in the enhanced layer of LDM, and settop decodes only the core layer";
}

/** All of a frame's PLPs, each with the reason why it cannot be received, if there is one. */
export function plpsOf(frame: Frame): (Plp & { reason?: string })[] {
  return frame.subframes.flatMap((subframe) =>
    subframe.plps.map((plp) => ({ ...plp, reason: obstacleTo(plp, subframe, frame) })),
  );
}

/** The IDs of the PLPs to decode: the requested one and those with low-level signalling (LLS), or else all. */
export function choosePlps(frame: Frame, wanted: number | undefined): number[] {
  const usable = plpsOf(frame).filter(({ reason }) => !reason);
  const asked = usable.filter(({ id }) => id === (wanted ?? id));
  const listing = usable.filter(({ carriesLls }) => carriesLls);
  return [...new Set([...asked, ...listing].map(({ id }) => id))].slice(0, MAX_DECODED_PLPS);
}

/** The error to report if the requested PLP cannot be decoded from this frame. */
export function refusalOf(frame: Frame, wanted: number | undefined): SettopError | undefined {
  const chosen = choosePlps(frame, wanted);
  if (chosen.length > 0 && chosen[0] === (wanted ?? chosen[0])) return undefined;
  const others = choosePlps(frame, undefined).map((id) => ({ id }));
  const obstacle = plpsOf(frame).find(({ id }) => id === (wanted ?? id));
  return plpUnavailable("ATSC 3.0", wanted ?? "PLP of a known kind", others, obstacle);
}
