// The fields of L1-Basic and L1-Detail (A/322, clause 9), with their widths. Most counts are sent minus one.
import {
  CRC_BITS,
  type Draft,
  type FieldCoder,
  type Fields,
  FieldWriter,
  parseChecked,
  repeat,
  withCrc,
} from "../../../../common/bits/fields.js";
import { CRC_POLYNOMIAL } from "../parameters.js";

// prettier-ignore
const BASIC_HEAD = {
  version: 3, mimoScatteredPilotEncoding: 1, llsFlag: 1, timeInfoFlag: 2, returnChannelFlag: 1, paprReduction: 2,
  frameLengthMode: 1,
};
const TIME_ALIGNED = { frameLength: 10, excessSamplesPerSymbol: 13 };
const SYMBOL_ALIGNED = { timeOffset: 16, additionalSamples: 7 };
// prettier-ignore
const BASIC_BODY = {
  numSubframes: 8, preambleNumSymbols: 3, preambleReducedCarriers: 3, detailContentTag: 2, detailSizeBytes: 13,
  detailFecType: 3, detailAdditionalParityMode: 2, detailTotalCells: 19,
};
// prettier-ignore
const WAVEFORM = {
  mimo: 1, miso: 2, fftSize: 2, reducedCarriers: 3, guardInterval: 4, numOfdmSymbols: 11, scatteredPilotPattern: 5,
  scatteredPilotBoost: 3, sbsFirst: 1, sbsLast: 1,
};
const DETAIL_HEAD = { version: 4, numRf: 3 };
const BONDED = { bondedBsid: 16, reserved: 3 };
/** The time fields. L1-Basic's time_info_flag says how many of these groups are present. */
const TIME = [{ timeSec: 32, timeMsec: 10 }, { timeUsec: 10 }, { timeNsec: 10 }];
const PLP_HEAD = { id: 6, llsFlag: 1, layer: 2, start: 24, size: 24, scramblerType: 2, fecType: 4 };
const MODCOD = { mod: 4, cod: 4 };
const MIMO = { streamCombining: 1, iqInterleaving: 1, phaseHopping: 1 };
const SUBSLICES = { numSubslices: 14, subsliceInterval: 24 };
const CTI = { depth: 3, startRow: 11 };
const HTI = { interSubframe: 1, numTiBlocks: 4, numFecBlocksMax: 12 };

export const BASIC_BYTES = 25;
export const TI_OFF = 0;
export const TI_CONVOLUTIONAL = 1;
export const TI_HYBRID = 2;
const FEC_TYPES = 6;
/** The width of fec_block_start, by the TI mode. */
const BLOCK_START_BITS = [15, 22];

export type WaveformFields = Fields<typeof WAVEFORM>;

export interface L1Basic extends Fields<typeof BASIC_HEAD>, Fields<typeof BASIC_BODY> {
  timeAligned?: Fields<typeof TIME_ALIGNED>;
  symbolAligned?: Fields<typeof SYMBOL_ALIGNED>;
  firstSub: WaveformFields;
}

/** The fields that only a PLP of the core layer has. */
interface CoreFields {
  type: number;
  subslices?: Fields<typeof SUBSLICES>;
  extendedInterleaving?: number;
  cti?: Fields<typeof CTI>;
  hti?: Fields<typeof HTI> & { numFecBlocks: number[]; cellInterleaver: number };
}

export interface PlpFields extends Fields<typeof PLP_HEAD>, Partial<Fields<typeof MODCOD>> {
  tiMode: number;
  fecBlockStart?: number;
  numChannelBonded?: number;
  mimo?: Fields<typeof MIMO>;
  core?: CoreFields;
  ldmInjectionLevel?: number;
}

export interface SubframeFields {
  waveform: WaveformFields;
  frequencyInterleaver: number;
  sbsNullCells?: number;
  plps: PlpFields[];
}

export interface L1Detail extends Fields<typeof DETAIL_HEAD> {
  bonded: Fields<typeof BONDED>[];
  time: Partial<Record<string, number>>;
  subframes: SubframeFields[];
  bsid?: number;
}

const one = (coder: FieldCoder, width: number, value?: number): number =>
  coder.fields({ value: width }, { value }).value;

function codeBasic(coder: FieldCoder, given?: Draft<L1Basic>): L1Basic {
  const head = coder.fields(BASIC_HEAD, given);
  const timeAligned = head.frameLengthMode === 0 ? coder.fields(TIME_ALIGNED, given?.timeAligned) : undefined;
  const symbolAligned = timeAligned ? undefined : coder.fields(SYMBOL_ALIGNED, given?.symbolAligned);
  const body = coder.fields(BASIC_BODY, given);
  return { ...head, timeAligned, symbolAligned, ...body, firstSub: coder.fields(WAVEFORM, given?.firstSub) };
}

function codeHybrid(coder: FieldCoder, given?: Draft<CoreFields["hti"]>): CoreFields["hti"] {
  const head = coder.fields(HTI, given);
  const numFecBlocks = repeat(head.interSubframe ? head.numTiBlocks + 1 : 1, (i) =>
    one(coder, 12, given?.numFecBlocks?.[i]),
  );
  return { ...head, numFecBlocks, cellInterleaver: one(coder, 1, given?.cellInterleaver) };
}

function codeCore(coder: FieldCoder, tiMode: number, mod?: number, given?: Draft<CoreFields>): CoreFields {
  const type = one(coder, 1, given?.type);
  const mayExtend = mod === 0 && (tiMode === TI_CONVOLUTIONAL || tiMode === TI_HYBRID);
  return {
    type,
    subslices: type ? coder.fields(SUBSLICES, given?.subslices) : undefined,
    extendedInterleaving: mayExtend ? one(coder, 1, given?.extendedInterleaving) : undefined,
    cti: tiMode === TI_CONVOLUTIONAL ? coder.fields(CTI, given?.cti) : undefined,
    hti: tiMode === TI_HYBRID ? codeHybrid(coder, given?.hti) : undefined,
  };
}

/** Codes the number of bonded channels, and skips the bonding format and channel IDs that follow it. */
function codeBonding(coder: FieldCoder, given?: number): number {
  const others = one(coder, 3, given);
  if (others > 0) coder.fields({ reserved: 2 + 3 * (others + 1) });
  return others;
}

function codePlp(
  coder: FieldCoder,
  has: { bonding: boolean; mimo: boolean },
  given?: Draft<PlpFields>,
): PlpFields {
  const head = coder.fields(PLP_HEAD, given);
  const modcod = head.fecType < FEC_TYPES ? coder.fields(MODCOD, given) : undefined;
  const tiMode = one(coder, 2, given?.tiMode);
  return {
    ...head,
    ...modcod,
    tiMode,
    fecBlockStart:
      tiMode < TI_HYBRID ? one(coder, BLOCK_START_BITS[tiMode], given?.fecBlockStart) : undefined,
    numChannelBonded: has.bonding ? codeBonding(coder, given?.numChannelBonded) : undefined,
    mimo: has.mimo ? coder.fields(MIMO, given?.mimo) : undefined,
    core: head.layer === 0 ? codeCore(coder, tiMode, modcod?.mod, given?.core) : undefined,
    ldmInjectionLevel: head.layer > 0 ? one(coder, 5, given?.ldmInjectionLevel) : undefined,
  };
}

function codeDetail(coder: FieldCoder, basic: L1Basic, given?: Draft<L1Detail>): L1Detail {
  const head = coder.fields(DETAIL_HEAD, given);
  const bonded = repeat(head.numRf, (i) => coder.fields(BONDED, given?.bonded?.[i]));
  const timeLayout = Object.assign({}, ...TIME.slice(0, basic.timeInfoFlag)) as Record<string, number>;
  const time = coder.fields(timeLayout, given?.time);
  const subframes = repeat(basic.numSubframes + 1, (i): SubframeFields => {
    const own = given?.subframes?.[i];
    const waveform = i === 0 ? basic.firstSub : coder.fields(WAVEFORM, own?.waveform);
    if (basic.numSubframes > 0) coder.fields({ subframeMultiplex: 1 });
    const frequencyInterleaver = one(coder, 1, own?.frequencyInterleaver);
    const sbsNullCells =
      waveform.sbsFirst || waveform.sbsLast ? one(coder, 13, own?.sbsNullCells) : undefined;
    const count = one(coder, 6, (own?.plps?.length ?? 1) - 1) + 1;
    const has = { bonding: head.numRf > 0, mimo: waveform.mimo === 1 };
    const plps = repeat(count, (n) => codePlp(coder, has, own?.plps?.[n]));
    return { waveform, frequencyInterleaver, sbsNullCells, plps };
  });
  const bsid = head.version > 0 ? one(coder, 16, given?.bsid) : undefined;
  return { ...head, bonded, time, subframes, bsid };
}

/** Pads the fields with reserved ones to whole bytes, at least as many as L1-Basic has, and appends the CRC. */
function withPaddingAndCrc({ bits }: FieldWriter): Uint8Array {
  const bytes = Math.max(BASIC_BYTES, Math.ceil((bits.length + CRC_BITS) / 8));
  return withCrc([...bits, ...repeat(8 * bytes - CRC_BITS - bits.length, () => 1)], CRC_POLYNOMIAL);
}

export function buildBasic(basic: Draft<L1Basic>): Uint8Array {
  const writer = new FieldWriter();
  codeBasic(writer, basic);
  return withPaddingAndCrc(writer);
}

export function buildDetail(basic: Draft<L1Basic>, detail: Draft<L1Detail>): Uint8Array {
  const writer = new FieldWriter();
  codeDetail(writer, codeBasic(new FieldWriter(), basic), detail);
  return withPaddingAndCrc(writer);
}

export const parseBasic = (bits: Uint8Array): L1Basic | undefined =>
  parseChecked(bits, codeBasic, CRC_POLYNOMIAL);

export function parseDetail(bits: Uint8Array, basic: L1Basic): L1Detail | undefined {
  const message = bits.subarray(0, 8 * basic.detailSizeBytes);
  return parseChecked(message, (reader) => codeDetail(reader, basic), CRC_POLYNOMIAL);
}
