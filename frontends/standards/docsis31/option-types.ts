import { z } from "zod";
import { oneOf, splitAt } from "../../../common/options/option-types.js";
import { DATA_BITS } from "./parameters.js";

/** An option that names a constellation by its number of points, such as 256. Zero means unloaded. */
export function qam(allowedBits: number[]): z.ZodPreprocess<z.ZodNumber> {
  return oneOf(allowedBits.map((bits) => (bits === 0 ? 0 : 2 ** bits)));
}

export function bitsOf(points: number): number {
  return points === 0 ? 0 : Math.log2(points);
}

/** An option for the constellations that repeat across a profile's subcarriers, such as 1024/2048. */
export const loadingPattern = splitAt("/", z.array(qam([0, ...DATA_BITS])).min(1));
