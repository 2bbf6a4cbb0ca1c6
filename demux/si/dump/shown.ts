import { toHex } from "../../../common/bits/packing.js";
import { Code, type Shown, type ShownFields } from "../syntax/field.js";

export function isFields(value: Shown): value is ShownFields {
  return (
    typeof value === "object" &&
    !(Array.isArray(value) || value instanceof Code || value instanceof Uint8Array)
  );
}

export function hexOf(value: number, bits: number): string {
  return `0x${value
    .toString(16)
    .toUpperCase()
    .padStart(Math.ceil(bits / 4), "0")}`;
}

/** As JSON has it: bytes in hexadecimal, and a code as a number, with its meaning under the same key and "Name". */
export function toPlain(value: Shown): unknown {
  if (value instanceof Code) return value.value;
  if (value instanceof Uint8Array) return toHex(value);
  if (Array.isArray(value)) return value.map(toPlain);
  if (!isFields(value)) return value;
  const plain: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(value)) {
    if (field !== undefined) plain[key] = toPlain(field);
    if (field instanceof Code && field.meaning) plain[`${key}Name`] = field.meaning;
  }
  return plain;
}
