// Fields that are made of other fields: groups, loops and conditions.
import { Reader } from "../../../common/bits/reader.js";
import {
  earlier,
  type Field,
  fieldOf,
  type Layout,
  type Scope,
  show,
  type Syntax,
  type ValueOf,
  type Values,
} from "./field.js";

/** The width of a length or a count that comes next, or the key of an earlier field that gave it. */
export type Size = number | string;

export function readSize(size: Size, reader: Reader, scope: Scope): number {
  return typeof size === "number" ? reader.bits(size) : Number(earlier(scope, size));
}

export function group<Of extends Layout>(layout: Of): Field<Values<Of>> {
  const fields: (readonly [string, Field<unknown>])[] = Object.entries(layout).map(
    ([key, syntax]) => [key, fieldOf(syntax)] as const,
  );
  const visible = fields.filter(([, field]) => !field.isHidden);
  return {
    read(reader, outer) {
      const scope: Scope = { values: {}, outer };
      const { values } = scope;
      for (const [key, field] of fields) values[key] = field.read(reader, scope);
      const isWhole = visible.length === fields.length;
      return (
        isWhole ? values : Object.fromEntries(visible.map(([key]) => [key, values[key]]))
      ) as Values<Of>;
    },
    show: (values, display) =>
      Object.fromEntries(visible.map(([key, field]) => [key, show(field, values[key], display)])),
  };
}

/** Items up to the end, or a counted number of them. */
export function list<Of extends Syntax>(syntax: Of, count?: Size): Field<ValueOf<Of>[]> {
  const item = fieldOf(syntax);
  return {
    read: (reader, scope) =>
      reader.list(
        () => item.read(reader, scope),
        count === undefined ? undefined : readSize(count, reader, scope),
      ),
    show: (items, display) => items.map((each) => show(item, each, display)),
  };
}

export function loop<Of extends Layout>(layout: Of, count?: Size): Field<Values<Of>[]> {
  return list(group(layout), count);
}

/** A field that lies within a length in bytes. */
export function sized<Value>(length: Size, field: Field<Value>): Field<Value> {
  return {
    ...field,
    read: (reader, scope) => field.read(new Reader(reader.bytes(readSize(length, reader, scope))), scope),
  };
}

/** A field that follows reserved bits. */
export function skip<Of extends Syntax>(bits: number, syntax: Of): Field<ValueOf<Of>> {
  const field = fieldOf(syntax);
  return { ...field, read: (reader, scope) => field.read(reader.skip(bits), scope) };
}

/** Reserved bits, or a length or flag that only later fields need. It is left out of its group's values. */
export function hidden(syntax: Syntax): Field<undefined> {
  return { ...fieldOf(syntax), isHidden: true } as Field<undefined>;
}

type Condition = (scope: Scope, reader: Reader) => boolean;

export function is(key: string, ...values: unknown[]): Condition {
  return (scope) => values.includes(earlier(scope, key));
}

/** A field that is sent only on a condition, or if the earlier field with this key is set. */
export function when<Of extends Syntax>(
  condition: Condition | string,
  syntax: Of,
): Field<ValueOf<Of> | undefined> {
  const field = fieldOf(syntax);
  const holds: Condition =
    typeof condition === "string" ? (scope) => Boolean(earlier(scope, condition)) : condition;
  return {
    read: (reader, scope) => (holds(scope, reader) ? field.read(reader, scope) : undefined),
    show: (value, display) => (value === undefined ? undefined : show(field, value, display)),
  };
}

/** A last field that may be left off. */
export function optional<Of extends Syntax>(syntax: Of): Field<ValueOf<Of> | undefined> {
  return when((_, reader) => reader.left > 0, syntax);
}

export function mapped<Of extends Syntax, Value>(
  syntax: Of,
  convert: (value: ValueOf<Of>) => Value,
): Field<Value> {
  const field = fieldOf(syntax);
  return { read: (reader, scope) => convert(field.read(reader, scope)) };
}
