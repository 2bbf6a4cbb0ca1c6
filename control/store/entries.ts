// Stored lists are checked entry by entry, when they are written and when they are read. A bad entry costs only itself.
import type { z } from "zod";

/** Each round removes the innermost entries that are at fault, which may show that those around them are bad too. */
const MAX_ROUNDS = 4;

/** Is told what was wrong with something that has been left out. */
export type OnLoss = (fault: string) => void;

type Path = readonly PropertyKey[];

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown>)[key], root);
}

/** Removes the innermost list entry around each fault. Returns false if a fault is in no list. */
function removeEntries(root: unknown, issues: z.core.$ZodIssue[]): boolean {
  const doomed = new Map<unknown[], Set<PropertyKey>>();
  for (const { path } of issues) {
    const depth = path.findLastIndex((key) => typeof key === "number");
    if (depth < 0) return false;
    const list = valueAt(root, path.slice(0, depth)) as unknown[];
    doomed.set(list, (doomed.get(list) ?? new Set()).add(path[depth]));
  }
  for (const [list, indexes] of doomed) {
    let kept = 0;
    for (const [i, entry] of list.entries()) if (!indexes.has(i)) list[kept++] = entry;
    list.length = kept;
  }
  return true;
}

/** Parses fresh JSON data, which it may change, without the entries of its lists that fail the schema. */
export function salvage<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
  onLoss?: OnLoss,
): z.output<Schema> | undefined {
  for (let round = 0; round <= MAX_ROUNDS; round++) {
    const result = schema.safeParse(data);
    if (result.success) return result.data;
    const [{ path, message }] = result.error.issues;
    onLoss?.(`${path.join(".") || "*"}: ${message}`);
    if (!removeEntries(data, result.error.issues)) break;
  }
  return undefined;
}

/** JSON would turn NaN and the infinities into null, which no schema takes for a number. They are left out. */
export function finiteJson(value: unknown): string {
  const text = JSON.stringify(value);
  if (!text.includes("null")) return text;
  return JSON.stringify(value, (_, each: unknown) =>
    typeof each === "number" && !Number.isFinite(each) ? undefined : each,
  );
}

const checked = new WeakMap<object, { given: string; stored?: string }>();

/** Returns JSON that the schema will read back. An entry that has gone bad is stored as it last was good, if it ever was. */
export function entryJson(schema: z.ZodType, entry: object, onLoss?: OnLoss): string | undefined {
  const given = finiteJson(entry);
  const last = checked.get(entry);
  if (last?.given === given) return last.stored;
  const sound = salvage(schema, JSON.parse(given), onLoss);
  const stored = sound === undefined ? last?.stored : JSON.stringify(sound);
  checked.set(entry, { given, stored });
  return stored;
}
