// The fields of L1 part 2, with their widths: EN 302 769 clause 8.3.
import {
  type Draft,
  type FieldCoder,
  type Fields,
  FieldWriter,
  parseChecked,
  repeat,
  withCrc,
} from "../../../../common/bits/fields.js";
import { Malformed } from "../../../../common/bits/reader.js";
import { GUARDS } from "../parameters.js";

// prettier-ignore
const HEAD = {
  networkId: 16, c2SystemId: 16, startFrequency: 24, c2Bandwidth: 16, guardInterval: 2, c2FrameLength: 10,
  changeCounter: 8, numDslice: 8, numNotch: 4,
};
/** Positions and widths are one bit wider (`more` is 1) with the guard interval of 1/64, whose Dx is half. */
const sliceLayout = (more: number) =>
  ({ id: 8, tunePos: 13 + more, offsetLeft: 8 + more, offsetRight: 8 + more, tiDepth: 2, type: 1 }) as const;
const notchLayout = (more: number) => ({ start: 13 + more, width: 8 + more, reserved: 8 }) as const;
const SLICE_REST = { constConf: 1, leftNotch: 1, numPlp: 8 };
const PLP_HEAD = { id: 8, bundled: 1, type: 2, payloadType: 5 };
const PLACING = { start: 14, fecType: 1, mod: 3, cod: 3 };
const ORIGIN = { transportStreamId: 16, originalNetworkId: 16 };
const TAIL = { reservedTone: 1, ews: 1, c2Version: 4, reserved: 11 };
const PADDING = { reserved: 8 };

export const COMMON_PLP = 0;
export const NORMAL_PLP = 2;

export interface PlpFields extends Fields<typeof PLP_HEAD> {
  groupId?: number;
  /** The PLP's start and coding, which L1 gives only in a slice of type 1. */
  placing?: Fields<typeof PLACING>;
  origin?: Fields<typeof ORIGIN>;
}

/** The offsets are in two's complement. `type` is 0 for a slice of type 1, and 1 for one of type 2. */
export interface SliceFields extends Fields<ReturnType<typeof sliceLayout>>, Fields<typeof SLICE_REST> {
  fecHeaderType?: number;
  plps: PlpFields[];
}

export interface L1 extends Fields<typeof HEAD>, Fields<typeof TAIL> {
  slices: SliceFields[];
  notches: Fields<ReturnType<typeof notchLayout>>[];
}

function codePlp(coder: FieldCoder, isPlaced: boolean, given?: Draft<PlpFields>): PlpFields {
  const head = coder.fields(PLP_HEAD, given);
  const group = head.type < NORMAL_PLP ? coder.fields({ groupId: 8 }, given) : undefined;
  const placing = isPlaced ? coder.fields(PLACING, given?.placing) : undefined;
  const { isReprocessed } = coder.fields({ isReprocessed: 1 }, { isReprocessed: Number(!given?.origin) });
  const origin = isReprocessed ? undefined : coder.fields(ORIGIN, given?.origin);
  coder.fields(PADDING);
  return { ...head, ...group, placing, origin };
}

function codeSlice(coder: FieldCoder, more: number, given?: Draft<SliceFields>): SliceFields {
  const head = coder.fields(sliceLayout(more), given);
  const header = head.type ? coder.fields({ fecHeaderType: 1 }, given) : undefined;
  const rest = coder.fields(SLICE_REST, { ...given, numPlp: given?.plps?.length });
  const plps = repeat(rest.numPlp, (i) => codePlp(coder, head.type === 0, given?.plps?.[i]));
  coder.fields(PADDING);
  return { ...head, ...header, ...rest, plps };
}

function codeL1(coder: FieldCoder, given?: Draft<L1>): L1 {
  const counts = { numDslice: given?.slices?.length, numNotch: given?.notches?.length };
  const head = coder.fields(HEAD, { ...given, ...counts });
  if (head.guardInterval >= GUARDS.length) throw new Malformed();
  const slices = repeat(head.numDslice, (i) => codeSlice(coder, head.guardInterval, given?.slices?.[i]));
  const notches = repeat(head.numNotch, (i) =>
    coder.fields(notchLayout(head.guardInterval), given?.notches?.[i]),
  );
  return { ...head, slices, notches, ...coder.fields(TAIL, given) };
}

/** Pads the fields to an even number of bits, and appends the CRC (clauses 8.3.1 and 8.3.2). */
export function buildL1(l1: Draft<L1>): Uint8Array {
  const writer = new FieldWriter();
  codeL1(writer, l1);
  writer.fields({ reserved: writer.bits.length % 2 });
  return withCrc(writer.bits);
}

export const parseL1 = (bits: Uint8Array): L1 | undefined => parseChecked(bits, codeL1);
