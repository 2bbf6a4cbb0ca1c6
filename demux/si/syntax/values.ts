// The kinds of single value that tables and descriptors hold.
import type { Reader } from "../../../common/bits/reader.js";
import { Descriptors } from "../descriptors/loop.js";
import { Code, earlier, type Field, fieldOf, type Scope, type TagSpace } from "./field.js";
import { hidden, mapped, readSize, type Size, skip } from "./structure.js";

export type Meanings = Partial<Record<number, string>> | readonly (string | undefined)[];

export const flag: Field<boolean> = { read: (reader) => reader.flag() };

/** A flag that says whether a later field is sent. */
export const presence = hidden(flag);

/** A flag whose zero means yes. */
export const invertedFlag = mapped(flag, (isSet) => !isSet);

export function code(bits: number, meanings: Meanings = {}): Field<number> {
  return { ...fieldOf(bits), show: (value) => new Code(value, bits, meanings[value]) };
}

export const id = code(16);

export const pid = skip(3, code(13));

/** A code that stands for a value. A reserved code gives undefined. */
export function oneOf<const Value extends string | number>(
  bits: number,
  values: readonly (Value | undefined)[],
): Field<Value | undefined> {
  return {
    read: (reader) => values.at(reader.bits(bits)),
    show: (value) => value ?? "reserved or not defined",
  };
}

export function signed(bits: number): Field<number> {
  return { read: (reader) => reader.signed(bits) };
}

export function scaled(bits: number, unit: number): Field<number> {
  return mapped(bits, (count) => count * unit);
}

export function bcd(digits: number, unit = 1): Field<number> {
  return { read: (reader) => unit * reader.bcd(digits) };
}

/** ASCII of a fixed or an earlier length, or up to the end. */
export function letters(count?: number | string): Field<string> {
  return {
    read: (reader, scope) =>
      reader.letters(typeof count === "string" ? readSize(count, reader, scope) : (count ?? reader.left)),
  };
}

/** A code of ISO 639 or ISO 3166. */
export const language = letters(3);
export const country = letters(3);

/** Bytes with a length, or up to the end. */
export function data(length?: Size): Field<Uint8Array> {
  return {
    read: (reader: Reader, scope: Scope) =>
      reader.bytes(length === undefined ? undefined : readSize(length, reader, scope)),
    show: (bytes) => (bytes.length > 0 ? bytes : undefined),
  };
}

/** Text stays in bytes until it is shown, when its character set is known. */
export function text(length?: Size): Field<Uint8Array> {
  return { ...data(length), show: (bytes, display) => display.text(bytes) };
}

/** A descriptor loop with a length, or up to the end. */
export function descriptorLoop(length?: Size, space?: TagSpace): Field<Descriptors> {
  const bytes = data(length);
  return {
    read: (reader, scope) => {
      const outer = earlier(scope, "descriptors");
      return new Descriptors(bytes.read(reader, scope), outer instanceof Descriptors ? outer : undefined);
    },
    show: (loop, display) => display.descriptors(loop, space),
  };
}

/** The usual loop, whose 12-bit length follows four reserved bits. */
export const descriptors = skip(4, descriptorLoop(12));
