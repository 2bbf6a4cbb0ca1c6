import { z } from "zod";
import { oneOf, splitAt } from "../../../common/options/option-types.js";
import { DATA_BITS } from "./parameters.js";

/** A constellation by its points, such as 256. Zero is none. */
export function qam(allowedBits: number[]): z.ZodPreprocess<z.ZodNumber> {
  return oneOf(allowedBits.map((bits) => (bits === 0 ? 0 : 2 ** bits)));
}

export function bitsOf(points: number): number {
  return points === 0 ? 0 : Math.log2(points);
}

/** The constellations that a profile's subcarriers take in turn, such as 1024/2048. */
export const loadingPattern = splitAt("/", z.array(qam([0, ...DATA_BITS])).min(1));
