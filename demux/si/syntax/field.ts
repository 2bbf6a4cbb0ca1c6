// The syntax of a table or a descriptor is written once, as a layout of fields. It is read for the analysis and shown for a dump.
import type { Reader } from "../../../common/bits/reader.js";
import type { Descriptors } from "../descriptors/loop.js";

/** A number that engineers know in hexadecimal, with its meaning if it has one. */
export class Code {
  constructor(
    readonly value: number,
    readonly bits: number,
    readonly meaning?: string,
  ) {}
}

export type Shown = undefined | number | string | boolean | Uint8Array | Code | Shown[] | ShownFields;

export interface ShownFields {
  [key: string]: Shown;
}

/** Tables whose descriptors have tags of their own. */
export type TagSpace = "AIT" | "INT" | "SCTE-35";

/** What showing a value depends on, beyond its bytes. */
export interface Display {
  /** How far the tables' times are ahead of UTC. */
  aheadSeconds: number;
  leapSeconds: number;
  text(bytes: Uint8Array): string;
  descriptors(loop: Descriptors, space?: TagSpace): Shown[];
}

/** The fields read so far, on which later ones may depend. */
export interface Scope {
  values: Record<string, unknown>;
  outer?: Scope;
}

export interface Field<Value> {
  read(reader: Reader, scope: Scope): Value;
  /** Without it, the value is shown as it is. */
  show?(value: Value, display: Display): Shown;
  isHidden?: boolean;
}

/** A number stands for an unsigned field of that many bits. */
export type Syntax = number | Field<unknown>;
export type ValueOf<Of> = Of extends Field<infer Value> ? Value : number;
/** The fields, in the order that they are sent. */
export type Layout = Record<string, Syntax>;
export type Values<Of> = { [Key in keyof Of]: ValueOf<Of[Key]> };

export function fieldOf<Of extends Syntax>(syntax: Of): Field<ValueOf<Of>> {
  const field = typeof syntax === "number" ? { read: (reader: Reader) => reader.bits(syntax) } : syntax;
  return field as Field<ValueOf<Of>>;
}

export function show<Value>(field: Field<Value>, value: Value, display: Display): Shown {
  return field.show ? field.show(value, display) : (value as Shown);
}

/** The value of the nearest earlier field with this key. */
export function earlier(scope: Scope | undefined, key: string): unknown {
  return scope && (key in scope.values ? scope.values[key] : earlier(scope.outer, key));
}
