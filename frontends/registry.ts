import type { z } from "zod";
import { atsc } from "./standards/atsc/standard.js";
import { atsc3 } from "./standards/atsc3/standard.js";
import type { SideFile, Standard } from "./contract.js";
import { docsis31 } from "./standards/docsis31/standard.js";
import { docsis31Upstream } from "./standards/docsis31-upstream/standard.js";
import { dsngCoordination } from "./standards/dsng-coordination/standard.js";
import { dvbC } from "./standards/dvb-c/standard.js";
import { dvbC2 } from "./standards/dvb-c2/standard.js";
import { dvbRcs } from "./standards/dvb-rcs/standard.js";
import { dvbS } from "./standards/dvb-s/standard.js";
import { dvbS2 } from "./standards/dvb-s2/standard.js";
import { dvbT } from "./standards/dvb-t/standard.js";
import { dvbT2 } from "./standards/dvb-t2/standard.js";
import { gmprs } from "./standards/gmprs/standard.js";
import { isdbT } from "./standards/isdb-t/standard.js";
import { j83b } from "./standards/j83b/standard.js";
import { sMim } from "./standards/s-mim/standard.js";

const REGISTERED = [
  dvbS2,
  dvbS,
  j83b,
  dvbC,
  atsc,
  dvbT,
  dvbT2,
  isdbT,
  docsis31,
  atsc3,
  dvbC2,
  dvbRcs,
  dsngCoordination,
  sMim,
  gmprs,
  docsis31Upstream,
] as const;

/** Every standard that settop receives. */
export const STANDARDS: readonly Standard[] = REGISTERED;

export const STANDARD_IDS = STANDARDS.map((standard) => standard.id);

type OptionsOf<List> = List extends readonly [infer First extends { options: z.ZodObject }, ...infer Rest]
  ? Partial<z.output<First["options"]>> & OptionsOf<Rest>
  : unknown;

/** The options that any of the standards takes. */
export type StandardOptions = OptionsOf<typeof REGISTERED>;

export function sideFilesOf(standards: readonly Standard[]): SideFile[] {
  return standards.flatMap(({ sideFile }) => sideFile ?? []);
}

export function standardById(id: string): Standard {
  const standard = STANDARDS.find((each) => each.id === id);
  if (!standard) throw new RangeError(`There is no standard "${id}"`);
  return standard;
}
