// A table of TLVs, from which a message's schema, parser and writer all follow.
import { z } from "zod";
import { packed } from "../../common/bits/bit-writer.js";
import { toHex } from "../../common/bits/packing.js";
import { Reader } from "../../common/bits/reader.js";
import type { Tlvs } from "./management.js";

export const MAX_TLV_BYTES = 255;

/** How one TLV's value is read and written. */
export interface TlvField<Value> {
  type: number;
  schema: z.ZodType<Value>;
  /** Returns undefined for a code that has no meaning yet. */
  read(bytes: Uint8Array): Value | undefined;
  write(value: Value): number[];
  /** Whether a value that is too long for one TLV goes on in the next of its type. */
  continues?: boolean;
}

type Table = Record<string, TlvField<unknown>>;
type ValueOf<Field> = Field extends TlvField<infer Value> ? Value : never;
export type TlvValues<Fields extends Table> = { [Key in keyof Fields]?: ValueOf<Fields[Key]> };
type Shape<Fields extends Table> = { [Key in keyof Fields]: z.ZodOptional<z.ZodType<ValueOf<Fields[Key]>>> };

export function unsigned(type: number, bytes: number, unit = 1): TlvField<number> {
  return {
    type,
    schema: z.number(),
    read: (value) => unit * new Reader(value).bits(8 * bytes),
    write: (value) => packed([[Math.round(value / unit), 8 * bytes]]),
  };
}

export function signed(type: number, bytes: number, unit = 1): TlvField<number> {
  return { ...unsigned(type, bytes, unit), read: (value) => unit * new Reader(value).signed(8 * bytes) };
}

/** One byte that picks from a list, whose first entry has the code `firstCode`. */
export function oneOf<const Value extends string | number | boolean>(
  type: number,
  values: readonly Value[],
  firstCode = 1,
): TlvField<Value> {
  return {
    type,
    schema: z.literal(values),
    read: (value) => values[new Reader(value).bits(8) - firstCode],
    write: (value) => [firstCode + values.indexOf(value)],
  };
}

export function onOff(type: number): TlvField<boolean> {
  return oneOf(type, [true, false]);
}

export function hexadecimal(type: number): TlvField<string> {
  return { type, schema: z.string(), read: toHex, write: (value) => [...Buffer.from(value, "hex")] };
}

/** A value that is a list of items of one size. */
export function listOf<Item>(
  type: number,
  item: z.ZodType<Item>,
  read: (reader: Reader) => Item,
  write: (item: Item) => number[],
): TlvField<Item[]> {
  return {
    type,
    schema: z.array(item),
    read: (value) => new Reader(value).list(read),
    write: (items) => items.flatMap(write),
    continues: true,
  };
}

export function shapeOf<Fields extends Table>(fields: Fields): Shape<Fields> {
  const entries = Object.entries(fields).map(([key, { schema }]) => [key, schema.optional()]);
  return Object.fromEntries(entries) as Shape<Fields>;
}

/** The values of the table's TLVs that are present. Other types are skipped, as a modem skips them. */
export function readTlvs<Fields extends Table>(fields: Fields, tlvs: Tlvs): TlvValues<Fields> {
  const values: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(fields)) {
    const parts = tlvs.all(field.type);
    if (parts.length === 0) continue;
    const value = field.read(field.continues ? Buffer.concat(parts) : parts[0]);
    if (value !== undefined) values[key] = value;
  }
  return values as TlvValues<Fields>;
}

/** A multiple of every list's item size, so that no item is split between two TLVs. */
const MAX_LIST_BYTES = 252;

export function writeTlvs<Fields extends Table>(fields: Fields, values: TlvValues<Fields>): number[] {
  return Object.entries(fields).flatMap(([key, field]) => {
    const value = values[key];
    if (value === undefined) return [];
    const bytes = field.write(value);
    const tlvs: number[] = [];
    do {
      const part = bytes.splice(0, field.continues ? MAX_LIST_BYTES : MAX_TLV_BYTES);
      tlvs.push(field.type, part.length, ...part);
    } while (field.continues && bytes.length > 0);
    return tlvs;
  });
}
