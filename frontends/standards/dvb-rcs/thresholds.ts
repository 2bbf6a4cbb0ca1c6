import type { BurstFormat } from "./burst-format.js";

/**
 * The standard gives no thresholds. These estimate the Es/N0 in dB at which this receiver loses about one block in a thousand,
 * for blocks of 188 bytes. The convolutional code's are with Reed-Solomon.
 */
const THRESHOLDS_DB: Partial<Record<string, Partial<Record<string, number>>>> = {
  turbo: { "1/3": -0.3, "2/5": 0.5, "1/2": 1.7, "2/3": 3.8, "3/4": 4.9, "4/5": 5.5, "6/7": 6.5 },
  convolutional: { "1/2": 3.1, "2/3": 4.7, "3/4": 5.7, "5/6": 6.7, "7/8": 7.4 },
};
const UNCODED_DB = 9;
/** The extra Es/N0 that a block of one cell needs, and that a code without Reed-Solomon needs. */
const SHORT_BLOCK_DB = 0.6;
const NO_OUTER_CODE_DB = 2;

export function requiredSnrDb({ type, messageBytes }: BurstFormat): number {
  const base = THRESHOLDS_DB[type.code]?.[type.codeRate ?? ""] ?? UNCODED_DB;
  if (type.code !== "turbo") return base + (type.reedSolomon ? 0 : NO_OUTER_CODE_DB);
  return base + SHORT_BLOCK_DB * Math.max(0, Math.log(188 / Math.max(12, messageBytes)) / Math.log(188 / 53));
}
