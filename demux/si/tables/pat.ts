import { table } from "../section.js";

export interface PatEntry {
  /** The programme number. Zero marks the entry that points to the NIT. */
  id: number;
  pmtPid: number;
}

/** The programme association table (ISO/IEC 13818-1 clause 2.4.4.3). */
export const parsePat = table((reader) =>
  reader.list((): PatEntry => ({ id: reader.bits(16), pmtPid: reader.skip(3).bits(13) })),
);
