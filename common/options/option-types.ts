// Schemas for values as people type them. Each also takes the value itself, as a program would pass it.
import { z } from "zod";

const PREFIXES: Record<string, number | undefined> = { k: 1e3, m: 1e6, g: 1e9 };
const DECIMAL = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const QUANTITY = new RegExp(String.raw`^(${DECIMAL})\s*([kmg]?)(?:hz|bd|baud|sps|s/s|sym/s|s)?$`, "i");
const PLAIN = new RegExp(String.raw`^(?:${DECIMAL}|0x[\da-f]+)$`, "i");

function fromText<T extends z.ZodType>(schema: T, read: (text: string) => unknown): z.ZodPreprocess<T> {
  return z.preprocess((value) => (typeof value === "string" ? read(value.trim()) : value), schema);
}

function readQuantity(text: string): number | string {
  const match = QUANTITY.exec(text);
  // Rounding to twelve digits makes 2.048M exactly 2048000.
  return match ? Number((Number(match[1]) * (PREFIXES[match[2].toLowerCase()] ?? 1)).toPrecision(12)) : text;
}

function within(min: number, max: number, example: string): z.ZodNumber {
  const error = `must be between ${min} and ${max}`;
  return z
    .number({ error: `must be ${example}` })
    .min(min, { error })
    .max(max, { error });
}

const readPlain = (text: string): number | string => (PLAIN.test(text) ? Number(text) : text);

/** A frequency or a rate: 2400000, 2.4e6, 2.4M, 2400kHz. */
export function quantity(min: number, max: number): z.ZodPreprocess<z.ZodNumber> {
  return fromText(within(min, max, "a number such as 2400000, 2.4e6 or 2.4M"), readQuantity);
}

export function decimal(min: number, max: number): z.ZodPreprocess<z.ZodNumber> {
  return fromText(within(min, max, "a number"), readPlain);
}

/** An integer in decimal, or in hexadecimal after 0x. */
export function integer(min: number, max: number): z.ZodPreprocess<z.ZodNumber> {
  return fromText(within(min, max, "a whole number").int({ error: "must be a whole number" }), readPlain);
}

/** One of `words`, which are lower case, typed in any letter case. */
export function choice<const T extends string>(
  words: readonly T[],
): z.ZodPreprocess<z.ZodEnum<{ [K in T]: K }>> {
  return fromText(z.enum(words, { error: `must be one of ${words.join(", ")}` }), (text) =>
    text.toLowerCase(),
  );
}

export function onOrOff(): z.ZodPreprocess<z.ZodBoolean> {
  const meanings = new Map(
    Object.entries({ on: true, yes: true, true: true, off: false, no: false, false: false }),
  );
  return fromText(
    z.boolean({ error: "must be on or off" }),
    (text) => meanings.get(text.toLowerCase()) ?? text,
  );
}

/** A comma-separated list. */
export function listOf<T extends z.ZodType>(item: T): z.ZodPreprocess<z.ZodArray<T>> {
  return fromText(z.array(item).min(1), (text) => text.split(","));
}

const STREAM_WORDS = new Map(Object.entries({ hp: 0, lp: 1 }));

/** A number, a letter from a to p for a profile or a layer, or hp or lp for a priority. */
export function streamChoice(): z.ZodPreprocess<z.ZodNumber> {
  const read = (text: string): number | string =>
    /^[a-p]$/.test(text) ? text.charCodeAt(0) - 97 : (STREAM_WORDS.get(text) ?? readPlain(text));
  const number = within(0, 255, "a number, or a letter from a to p").int({ error: "must be a whole number" });
  return fromText(number, (text) => read(text.toLowerCase()));
}

export function oneOf(numbers: readonly number[]): z.ZodPreprocess<z.ZodNumber> {
  const error = `must be one of ${numbers.join(", ")}`;
  return fromText(
    z.number({ error }).refine((value) => numbers.includes(value), { error }),
    readPlain,
  );
}

/** A value whose parts are separated by `mark`. */
export function splitAt<T extends z.ZodType>(mark: string, parts: T): z.ZodPreprocess<T> {
  return fromText(parts, (text) => text.split(mark));
}

/** A name without its punctuation or letter case, so that qpsk-1/2 is QPSK 1/2. */
export function plainName(text: string): string {
  return text.toUpperCase().replace(/[^A-Z\d]/g, "");
}

/** One of a standard's modes, by a name that may be typed loosely. */
export function namedMode<const T extends string>(
  names: readonly T[],
  usual: T,
): z.ZodDefault<z.ZodPreprocess<z.ZodType<T>>> {
  const list = names.map((name) => name.toLowerCase().replace(" ", "-")).join(", ");
  const known = z.custom<T>((value) => names.includes(value as T), { error: `must be one of ${list}` });
  const read = (text: string): string => names.find((name) => plainName(name) === plainName(text)) ?? text;
  return fromText(known, read)
    .default(usual as z.util.NoUndefined<T>)
    .describe(list);
}
