import type { z } from "zod";
import type { KeyPath } from "./document.js";
import { camelCase } from "../../common/options/parse-options.js";

const SHAPES: Record<string, string | undefined> = {
  object: "keys with their values",
  array: "a list",
  boolean: "on or off",
  string: "text",
  number: "a number",
};

/** A fault in a config. Its text follows the key's name, as in "must be a list". */
export interface Problem {
  path: KeyPath;
  text: string;
}

function unknownKey(key: string): string {
  const camel = camelCase(key);
  const usual = camel.charAt(0).toLowerCase() + camel.slice(1);
  return usual === key ? "is not a key that belongs here" : `is not a key: keys are spelt as ${usual}`;
}

/** Rewords zod's issues. No text repeats a value, which might be a secret. */
export function problemsOf(issues: z.core.$ZodIssue[]): Problem[] {
  return issues.flatMap((issue) => {
    const { path, message } = issue;
    if (issue.code === "unrecognized_keys")
      return issue.keys.map((key) => ({ path: [...path, key], text: unknownKey(key) }));
    const expected = /^Invalid input: expected (\w+)/.exec(message)?.[1];
    if (expected) return { path, text: `must be ${SHAPES[expected] ?? expected}` };
    return { path, text: /^[a-z]/.test(message) ? message : `is wrong. ${message}` };
  });
}
