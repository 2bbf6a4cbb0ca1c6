import { type Section, table } from "../section.js";
import type { Field } from "../syntax/field.js";

/** A registered table: how it is recognised, and how its sections are shown. */
export interface TableSyntax {
  /** The abbreviation by which a user asks for it. */
  name: string;
  /** Its table ids, each with what sets it apart from the others. */
  ids: Partial<Record<number, string>>;
  /** For an id that is user private in MPEG and DVB: the system that defines it, and the PIDs that identify it even so. */
  owner?: { system: "ATSC" | "ISDB"; pids: number[] };
  /** What its table_id_extension holds. */
  extension?: string;
  /** Without it, the body is shown in hexadecimal. */
  body?: Field<unknown>;
  /** An event is news each time, whatever its version. Bulk data is shown only on request. */
  nature?: "event" | "bulk";
}

export function idRange(first: number, last: number, variant = ""): Record<number, string> {
  return Object.fromEntries(Array.from({ length: last - first + 1 }, (_, index) => [first + index, variant]));
}

/** A parser, which gives undefined for a section that is malformed behind a good CRC. */
export function parserOf<Body>(body: Field<Body>): (section: Section) => Body | undefined;
export function parserOf<Body, Result>(
  body: Field<Body>,
  finish: (body: Body, section: Section) => Result,
): (section: Section) => Result | undefined;
export function parserOf<Body>(
  body: Field<Body>,
  finish: (body: Body, section: Section) => unknown = (values) => values,
): (section: Section) => unknown {
  return table((reader, section) => finish(body.read(reader, { values: {} }), section));
}
