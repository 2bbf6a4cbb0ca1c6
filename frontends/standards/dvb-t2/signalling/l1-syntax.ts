// The fields of L1-pre and L1-post (clause 7.2), with their widths. Bits are one to a byte.
import {
  fieldBits,
  type FieldReader,
  type Fields,
  parseChecked,
  withCrc,
} from "../../../../common/bits/fields.js";
import { isMixed } from "../sync/p1.js";

// prettier-ignore
const PRE = {
  type: 8, bwtExt: 1, s1: 3, s2: 4, l1RepetitionFlag: 1, guardInterval: 3, papr: 4, l1Mod: 4, l1Cod: 2, l1FecType: 2,
  l1PostSize: 18, l1PostInfoSize: 18, pilotPattern: 4, txIdAvailability: 8, cellId: 16, networkId: 16, t2SystemId: 16,
  numT2Frames: 8, numDataSymbols: 12, regenFlag: 3, l1PostExtension: 1, numRf: 3, currentRfIdx: 3, t2Version: 4,
  l1PostScrambled: 1, t2BaseLite: 1, reserved: 4,
};
const HEAD = { subSlicesPerFrame: 15, numPlp: 8, numAux: 4, reserved: 8 };
const RF = { rfIdx: 3, frequency: 32 };
const FEF = { fefType: 4, fefLength: 22, fefInterval: 8 };
// prettier-ignore
const PLP = {
  plpId: 8, plpType: 3, plpPayloadType: 5, ffFlag: 1, firstRfIdx: 3, firstFrameIdx: 8, plpGroupId: 8, plpCod: 3,
  plpMod: 3, plpRotation: 1, plpFecType: 2, plpNumBlocksMax: 10, frameInterval: 8, timeIlLength: 8, timeIlType: 1,
  inBandAFlag: 1, inBandBFlag: 1, reserved: 11, plpMode: 2, staticFlag: 1, staticPaddingFlag: 1,
};
const TAIL = { fefLengthMsb: 2, reserved: 30 };
const AUX = { auxStreamType: 4, auxPrivateConf: 28 };
const FRAME = {
  frameIdx: 8,
  subSliceInterval: 22,
  type2Start: 22,
  l1ChangeCounter: 8,
  startRfIdx: 3,
  reserved: 8,
};
const SLOT = { plpId: 8, plpStart: 22, plpNumBlocks: 10, reserved: 8 };
const PADDING = { reserved: 8 };
const AUX_SLOT = { auxPrivateDyn: 48 };
const EXTENSION = { blockType: 8, dataLength: 16 };

export const PRE_BITS = 200;
/** T2_VERSION of EN 302 755 V1.3.1. Before it, the bits of the newest fields balanced the bias. */
export const LITE_VERSION = 2;

export type L1Pre = Fields<typeof PRE>;
export type PlpFields = Fields<typeof PLP>;
export type Slot = Fields<typeof SLOT>;

export type Configurable = Fields<typeof HEAD> &
  Fields<typeof TAIL> & {
    rf: Fields<typeof RF>[];
    fef?: Fields<typeof FEF>;
    plps: PlpFields[];
    aux: Fields<typeof AUX>[];
  };
export type Dynamic = Fields<typeof FRAME> & { plps: Slot[]; aux: Fields<typeof AUX_SLOT>[] };

export interface L1Post {
  configurable: Configurable;
  dynamic: Dynamic;
  /** The next frame's, if it is repeated here. */
  next?: Dynamic;
  extensions: Fields<typeof EXTENSION>[];
}

export const buildPre = (pre: Partial<L1Pre>): Uint8Array => withCrc(fieldBits(PRE, pre));

export function parsePre(bits: Uint8Array): L1Pre | undefined {
  const pre = parseChecked(bits, (reader) => reader.fields(PRE));
  return pre && pre.t2Version < LITE_VERSION ? { ...pre, l1PostScrambled: 0, t2BaseLite: 0 } : pre;
}

/** A field that is left out is zero. */
type Loose<Whole> = {
  [Key in keyof Whole as Whole[Key] extends number ? never : Key]: Whole[Key] extends unknown[]
    ? object[]
    : object;
};

function dynamicBits(dynamic: Loose<Dynamic> | undefined): number[] {
  if (!dynamic) return [];
  const slots = dynamic.plps.flatMap((slot) => fieldBits(SLOT, slot));
  return [
    ...fieldBits(FRAME, dynamic),
    ...slots,
    ...fieldBits(PADDING, {}),
    ...dynamic.aux.flatMap((aux) => fieldBits(AUX_SLOT, aux)),
  ];
}

export function buildPost({
  configurable,
  dynamic,
  next,
}: {
  configurable: Loose<Configurable>;
  dynamic: Loose<Dynamic>;
  next?: Loose<Dynamic>;
}): Uint8Array {
  return withCrc([
    ...fieldBits(HEAD, configurable),
    ...configurable.rf.flatMap((rf) => fieldBits(RF, rf)),
    ...fieldBits(FEF, configurable.fef),
    ...configurable.plps.flatMap((plp) => fieldBits(PLP, plp)),
    ...fieldBits(TAIL, configurable),
    ...configurable.aux.flatMap((aux) => fieldBits(AUX, aux)),
    ...dynamicBits(dynamic),
    ...dynamicBits(next),
  ]);
}

function readConfigurable(reader: FieldReader, pre: L1Pre): Configurable {
  const head = reader.fields(HEAD);
  const rf = reader.list(RF, pre.numRf);
  const fef = isMixed(pre) ? reader.fields(FEF) : undefined;
  const plps = reader.list(PLP, head.numPlp);
  const { fefLengthMsb } = reader.fields(TAIL);
  const aux = reader.list(AUX, head.numAux);
  return { ...head, rf, fef, plps, fefLengthMsb: pre.t2Version < LITE_VERSION ? 0 : fefLengthMsb, aux };
}

function readDynamic(reader: FieldReader, { numPlp, numAux }: Configurable): Dynamic {
  const frame = reader.fields(FRAME);
  const plps = reader.list(SLOT, numPlp);
  reader.fields(PADDING);
  return { ...frame, plps, aux: reader.list(AUX_SLOT, numAux) };
}

export function parsePost(bits: Uint8Array, pre: L1Pre): L1Post | undefined {
  return parseChecked(bits, (reader) => {
    const configurable = readConfigurable(reader, pre);
    const dynamic = readDynamic(reader, configurable);
    const next = pre.l1RepetitionFlag ? readDynamic(reader, configurable) : undefined;
    const extensions = [];
    while (pre.l1PostExtension && reader.left > 0) {
      const extension = reader.fields(EXTENSION);
      reader.take(extension.dataLength);
      extensions.push(extension);
    }
    return { configurable, dynamic, next, extensions };
  });
}
