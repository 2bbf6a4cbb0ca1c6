import { TABLE } from "../section.js";
import { group, loop } from "../syntax/structure.js";
import { code, pid } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

export interface PatEntry {
  /** The programme number. Zero marks the entry that points to the NIT. */
  id: number;
  pmtPid: number;
}

/** The programme association table (ISO/IEC 13818-1 clause 2.4.4.3). */
const body = group({ programmes: loop({ id: code(16, ["the NIT"]), pmtPid: pid }) });

export const PAT: TableSyntax = {
  name: "PAT",
  ids: { [TABLE.pat]: "" },
  extension: "transportStreamId",
  body,
};

export const parsePat = parserOf(body, ({ programmes }): PatEntry[] => programmes);
