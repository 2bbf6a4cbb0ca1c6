import type { z } from "zod";
import { SettopError } from "../failure.js";

/** The command-line flag of an option key: `sampleRate` gives `--sample-rate`. */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

export function camelCase(words: string): string {
  return words.replace(/[-_ ](.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Rewrites the flags in a command-line message as the keys of a config, a request or a program's options. */
export function withKeys(message: string, quote = ""): string {
  return message.replace(
    /(?<=^|[\s(])--([a-z][a-z\d-]*)/g,
    (_, name: string) => quote + camelCase(name) + quote,
  );
}

/** Validates `options`. Throws a usage error that names the first wrong flag. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, options: object): z.output<Schema> {
  const result = schema.safeParse(options);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const key = String(path[0]);
  const given = (options as Record<string, unknown>)[key];
  const problem =
    given === undefined ? `is needed, and ${message}` : `${message}, not ${JSON.stringify(given)}`;
  throw new SettopError("usage", `${flagOf(key)} ${problem}.`);
}
