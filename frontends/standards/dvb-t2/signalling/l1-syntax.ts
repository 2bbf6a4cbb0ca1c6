// The fields of L1-pre and L1-post, with their widths: EN 302 755 clauses 7.2.2 and 7.2.3. Bits are one to a byte.
import {
  type Draft,
  fieldBits,
  type FieldCoder,
  type Fields,
  FieldWriter,
  parseChecked,
  repeat,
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
/** The T2_VERSION of V1.3.1 (table 28). Earlier versions use the bits of its new fields for bias balancing. */
export const LITE_VERSION = 2;

export type L1Pre = Fields<typeof PRE>;
export type PlpFields = Fields<typeof PLP>;

export type L1Configurable = Fields<typeof HEAD> &
  Fields<typeof TAIL> & {
    rf: Fields<typeof RF>[];
    fef?: Fields<typeof FEF>;
    plps: PlpFields[];
    aux: Fields<typeof AUX>[];
  };
export type L1Dynamic = Fields<typeof FRAME> & {
  plps: Fields<typeof SLOT>[];
  aux: Fields<typeof AUX_SLOT>[];
};

export interface L1Post {
  configurable: L1Configurable;
  dynamic: L1Dynamic;
  /** The next frame's dynamic signalling, if it is repeated in this one (clause 7.2.3.3). */
  next?: L1Dynamic;
  extensions: Fields<typeof EXTENSION>[];
}

export const buildPre = (pre: Partial<L1Pre>): Uint8Array => withCrc(fieldBits(PRE, pre));

export function parsePre(bits: Uint8Array): L1Pre | undefined {
  const pre = parseChecked(bits, (reader) => reader.fields(PRE));
  return pre && pre.t2Version < LITE_VERSION ? { ...pre, l1PostScrambled: 0, t2BaseLite: 0 } : pre;
}

/** Reads or writes the configurable signalling (clause 7.2.3.1). A writer sends as many items as it is given. */
function codeConfigurable(coder: FieldCoder, pre?: L1Pre, given?: Draft<L1Configurable>): L1Configurable {
  const head = coder.fields(HEAD, given);
  const rf = repeat(given?.rf?.length ?? pre?.numRf ?? 0, (i) => coder.fields(RF, given?.rf?.[i]));
  const fef = (pre ? isMixed(pre) : given?.fef) ? coder.fields(FEF, given?.fef) : undefined;
  const plps = repeat(given?.plps?.length ?? head.numPlp, (i) => coder.fields(PLP, given?.plps?.[i]));
  const { fefLengthMsb } = coder.fields(TAIL, given);
  const aux = repeat(given?.aux?.length ?? head.numAux, (i) => coder.fields(AUX, given?.aux?.[i]));
  const predatesLite = pre && pre.t2Version < LITE_VERSION;
  return { ...head, rf, fef, plps, fefLengthMsb: predatesLite ? 0 : fefLengthMsb, aux };
}

/** Reads or writes the dynamic signalling (clause 7.2.3.2). */
function codeDynamic(
  coder: FieldCoder,
  { numPlp, numAux }: L1Configurable,
  given?: Draft<L1Dynamic>,
): L1Dynamic {
  const frame = coder.fields(FRAME, given);
  const plps = repeat(given?.plps?.length ?? numPlp, (i) => coder.fields(SLOT, given?.plps?.[i]));
  coder.fields(PADDING);
  const aux = repeat(given?.aux?.length ?? numAux, (i) => coder.fields(AUX_SLOT, given?.aux?.[i]));
  return { ...frame, plps, aux };
}

export function buildPost(post: Draft<L1Post>): Uint8Array {
  const writer = new FieldWriter();
  const configurable = codeConfigurable(writer, undefined, post.configurable);
  codeDynamic(writer, configurable, post.dynamic);
  if (post.next) codeDynamic(writer, configurable, post.next);
  return withCrc(writer.bits);
}

export function parsePost(bits: Uint8Array, pre: L1Pre): L1Post | undefined {
  return parseChecked(bits, (reader) => {
    const configurable = codeConfigurable(reader, pre);
    const dynamic = codeDynamic(reader, configurable);
    const next = pre.l1RepetitionFlag ? codeDynamic(reader, configurable) : undefined;
    const extensions = [];
    while (pre.l1PostExtension && reader.left > 0) {
      const extension = reader.fields(EXTENSION);
      reader.take(extension.dataLength);
      extensions.push(extension);
    }
    return { configurable, dynamic, next, extensions };
  });
}
