import { GaloisField } from "../../../common/algebra/galois-field.js";
import { memoise } from "../../../common/memoise.js";
import { BchCode } from "../block/bch.js";
import { dispersalPrbs } from "../energy-dispersal.js";
import { accumulatorCode } from "../ldpc/code.js";
import { DVB_NORMAL_ADDRESSES } from "../tables/dvb-normal.js";
import { DVB_S2X_NORMAL_ADDRESSES } from "../tables/dvb-s2x-normal.js";
import { DVB_S2X_SHORT_ADDRESSES } from "../tables/dvb-s2x-short.js";
import { DVB_SHORT_ADDRESSES } from "../tables/dvb-short.js";
import { DVB_T2_ADDRESSES } from "../tables/dvb-t2.js";
import { FRAME_BITS, FrameCode, type FrameSize } from "./frame-code.js";

export type CodeRate = keyof typeof DVB_NORMAL_ADDRESSES;
/** DVB-S2X has several codes of one rate, and tells them apart by not reducing the fraction. */
export type CodeIdentifier =
  CodeRate | keyof typeof DVB_S2X_NORMAL_ADDRESSES | keyof typeof DVB_S2X_SHORT_ADDRESSES;

const ADDRESSES: Record<FrameSize, Partial<Record<CodeIdentifier, string>>> = {
  normal: { ...DVB_NORMAL_ADDRESSES, ...DVB_S2X_NORMAL_ADDRESSES },
  short: { ...DVB_SHORT_ADDRESSES, ...DVB_S2X_SHORT_ADDRESSES },
};
/** The first rows of EN 302 307-1, tables 6a and 6b. The other rows follow from them. */
const BCH_PRIMITIVE: Record<FrameSize, number> = { normal: 0x1002d, short: 0x402b };
/** The bits that these BCH codes correct (EN 302 307-1 table 5a). Every other code corrects twelve. */
const WEAKER_NORMAL_BCH: Partial<Record<CodeIdentifier, number>> = {
  "2/3": 10,
  "5/6": 10,
  "8/9": 8,
  "9/10": 8,
};

const fieldOf = memoise((size: FrameSize) => new GaloisField(BCH_PRIMITIVE[size]));

/** The BCH code of a frame, which ATSC 3.0 shares. */
export const frameBch = memoise(
  (size: FrameSize, correctable: number) => new BchCode(fieldOf(size), correctable),
);

export function hasFrameCode(size: FrameSize, rate: CodeIdentifier): boolean {
  return rate in ADDRESSES[size];
}

function codeOf(size: FrameSize, rate: CodeIdentifier, table: string | undefined): FrameCode {
  if (!table) throw new RangeError(`There is no ${size} frame of rate ${rate}`);
  const correctable = (size === "normal" ? WEAKER_NORMAL_BCH[rate] : undefined) ?? 12;
  return new FrameCode(accumulatorCode(FRAME_BITS[size], table), frameBch(size, correctable), dispersalPrbs);
}

export const dvbFrameCode = memoise((size: FrameSize, rate: CodeIdentifier) =>
  codeOf(size, rate, ADDRESSES[size][rate]),
);

export const dvbT2FrameCode = memoise((size: FrameSize, rate: CodeRate): FrameCode => {
  const own = DVB_T2_ADDRESSES[`${size} ${rate}`];
  return own ? codeOf(size, rate, own) : dvbFrameCode(size, rate);
});
