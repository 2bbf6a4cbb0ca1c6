import type { z } from "zod";
import type { Standard } from "./contract.js";
import { docsis31 } from "./docsis31/standard.js";
import { dvbS2 } from "./dvb-s2/standard.js";

const REGISTERED = [dvbS2, docsis31] as const;

/** Every standard that settop receives. */
export const STANDARDS: readonly Standard[] = REGISTERED;

export const STANDARD_IDS = STANDARDS.map((standard) => standard.id);

type OptionsOf<List> = List extends readonly [infer First extends { options: z.ZodObject }, ...infer Rest]
  ? Partial<z.output<First["options"]>> & OptionsOf<Rest>
  : unknown;

/** The options that any of the standards takes. */
export type StandardOptions = OptionsOf<typeof REGISTERED>;

export function standardById(id: string): Standard {
  const standard = STANDARDS.find((each) => each.id === id);
  if (!standard) throw new RangeError(`There is no standard "${id}"`);
  return standard;
}
