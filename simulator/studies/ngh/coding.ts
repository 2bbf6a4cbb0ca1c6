// The codes and the bit interleaver of DVB-NGH's MIMO profile (GOST R 71243-2024, clause 6).
import { range } from "../../../common/maths.js";
import { dvbFrameCode, dvbT2FrameCode } from "../../../frontends/fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameCode } from "../../../frontends/fec/frames/frame-code.js";
import { BLOCK_ORDERS } from "./block-orders.js";

export const RATES = ["1/3", "2/5", "7/15", "8/15", "3/5", "2/3", "11/15"] as const;
export const IMBALANCES_DB = [0, 3, 6];
const GROUP = 360;

export type NghCodeRate = (typeof RATES)[number];

export const isFromS2x = (rate: string): rate is "7/15" | "8/15" => rate === "7/15" || rate === "8/15";

/** DVB-T2 calls its short code of rate 11/15 by the rate of the normal one. */
export const identifierOf = (rate: NghCodeRate): Exclude<NghCodeRate, "11/15"> | "3/4" =>
  rate === "11/15" ? "3/4" : rate;

/** NGH's own LDPC codes are in its base profile, whose text we lack. DVB-T2's stand in, and DVB-S2X's for two rates. */
export function codeOf(rate: NghCodeRate): FrameCode {
  const identifier = identifierOf(rate);
  return isFromS2x(identifier) ? dvbFrameCode("short", identifier) : dvbT2FrameCode("short", identifier);
}

/**
 * For each bit that is mapped, its place in a codeword whose parity is in groups. A section is half as many groups as a
 * channel use has bits, written by rows and read by columns. A group that is left over stays as it is.
 */
export function interleavedBits(bits: number, rate: NghCodeRate, imbalanceDb: number): Int32Array {
  const row =
    BLOCK_ORDERS[bits]?.[IMBALANCES_DB.length * RATES.indexOf(rate) + IMBALANCES_DB.indexOf(imbalanceDb)];
  const groups =
    row?.split(/\s+/).map((number) => Number(number) - 1) ?? range(0, FRAME_BITS.short / GROUP - 1);
  const rows = bits / 2;
  return new Int32Array(FRAME_BITS.short).map((_, i) => {
    const first = rows * Math.floor(i / (rows * GROUP));
    const within = i % (rows * GROUP);
    if (first + rows > groups.length) return GROUP * groups[first] + within;
    return GROUP * groups[first + (within % rows)] + Math.floor(within / rows);
  });
}
