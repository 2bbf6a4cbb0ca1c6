import { z } from "zod";
import { choice, integer, listOf } from "../../../common/options/option-types.js";
import type { Code, ShownFields } from "../syntax/field.js";
import { TABLES } from "../tables/registry.js";
import type { Change } from "./changes.js";

export const MIP_NAME = "MIP";
export const UNKNOWN_NAME = "unknown";

const comparable = (name: string): string => name.toLowerCase().replaceAll("-", "");
const NAMES = [...new Set(TABLES.map(({ name }) => name)), MIP_NAME, UNKNOWN_NAME];

/** A table's name in any letter case, or its id. */
const tableChoice = z.string().transform((word, context) => {
  const found =
    NAMES.find((name) => comparable(name) === comparable(word)) ?? integer(0, 0xfe).safeParse(word).data;
  if (found !== undefined) return found;
  context.addIssue({
    code: "custom",
    message: `must be a table id from 0 to 0xFE, or one of ${NAMES.join(", ")}`,
  });
  return z.NEVER;
});

export const dumpOptions = z.object({
  table: listOf(tableChoice)
    .optional()
    .describe("only these tables, by name or id, such as pmt,sdt,0x4e (default: all but bulk data)"),
  tablePid: listOf(integer(0, 0x1ffe)).optional().describe("only the tables on these PIDs, such as 17,0x100"),
  changes: z.boolean().default(false).describe("show only what changes from one version to the next"),
  repeats: z.boolean().default(false).describe("show a section each time that it is sent"),
  hex: z.boolean().default(false).describe("also show each section's bytes"),
  si: choice(["dvb", "atsc", "japan", "brazil"])
    .optional()
    .describe(
      "read tags, text and times by the rules of dvb, atsc, or ISDB's japan or brazil (default: detected)",
    ),
});

export type DumpOptions = z.output<typeof dumpOptions> & { charset?: string };

/** When a section's last packet came. */
export interface Arrival {
  /** Counted from zero. */
  packet: number;
  /** Absent for a file with no PCR. */
  seconds?: number;
  /** By the wall clock for a live input, and otherwise by the stream's last announced time. */
  utc?: string;
}

export interface TableEntry extends Arrival, ShownFields {
  table: string;
  /** What sets its table id apart, such as "other". */
  variant?: string;
  /** Absent for the MIP, which is not a section. */
  tableId?: Code;
  pid: Code;
  /** "sent" is for a table that has no versions. */
  event: "first" | "changed" | "repeated" | "sent";
  version?: number;
  previousVersion?: number;
  /** The section is sent before it applies. */
  next?: true;
  section?: number;
  lastSection?: number;
  changes?: Change[];
  fields?: ShownFields;
  bytes?: Uint8Array;
}
