// The TDT and the TOT (EN 300 468, clauses 5.2.5 and 5.2.6).
import { TABLE } from "../section.js";
import { group } from "../syntax/structure.js";
import { dateAndTime } from "../syntax/time.js";
import { descriptors } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

const tdt = group({ time: dateAndTime });
const tot = group({ time: dateAndTime, descriptors });

export const TDT: TableSyntax = { name: "TDT", ids: { [TABLE.tdt]: "" }, body: tdt, nature: "event" };

export const TOT: TableSyntax = { name: "TOT", ids: { [TABLE.tot]: "" }, body: tot, nature: "event" };

/** Reads the time of either table. */
export const parseTime = parserOf(tdt, ({ time }) => time);

export const parseTot = parserOf(tot);
