import { Code, type Shown, type ShownFields } from "../syntax/field.js";
import { hexOf, isFields, toPlain } from "./shown.js";

/** `from` is absent for what was added, and `to` for what was removed. */
export interface Change extends ShownFields {
  /** Such as streams[pid 0x0101].descriptors[ISO 639 language]. */
  path: string;
  from?: Shown;
  to?: Shown;
}

/** The first of these that an entry of a loop has says which entry it is. */
const IDENTIFYING_KEYS = ["id", "tableType", "pid", "serviceId", "transportStreamId", "language", "country"];

const fingerprint = (value: Shown): string => JSON.stringify([toPlain(value)]);

function identityOf(item: Shown): string {
  if (!isFields(item)) return "";
  const { descriptor, descriptorTag: tag } = item;
  if (typeof descriptor === "string" && tag instanceof Code)
    return descriptor === "unknown" ? `tag ${hexOf(tag.value, 8)}` : descriptor;
  const key = IDENTIFYING_KEYS.find((each) => each in item) ?? "";
  const value = item[key];
  if (value instanceof Code) return `${key} ${hexOf(value.value, value.bits)}`;
  return typeof value === "string" || typeof value === "number" ? `${key} ${value}` : "";
}

/** Pairs the items of two lists that have the same key, in order. */
function pairUp(
  before: Shown[],
  after: Shown[],
  keyOf: (item: Shown) => string,
): { pairs: [Shown, Shown][]; removed: Shown[]; added: Shown[] } {
  const waiting = new Map<string, Shown[]>();
  for (const item of before) {
    const key = keyOf(item);
    waiting.set(key, [...(waiting.get(key) ?? []), item]);
  }
  const pairs: [Shown, Shown][] = [];
  const added: Shown[] = [];
  for (const item of after) {
    const old = waiting.get(keyOf(item))?.shift();
    if (old === undefined) added.push(item);
    else pairs.push([old, item]);
  }
  return { pairs, removed: [...waiting.values()].flat(), added };
}

function listChanges(before: Shown[], after: Shown[], path: string): Change[] {
  const different = pairUp(before, after, fingerprint);
  if (different.removed.length + different.added.length === 0)
    return [{ path: `${path} order`, from: before.map(identityOf), to: after.map(identityOf) }];
  const { pairs, removed, added } = pairUp(different.removed, different.added, identityOf);
  const pathOf = (item: Shown): string => (identityOf(item) ? `${path}[${identityOf(item)}]` : path);
  return [
    ...removed.map((from) => ({ path: pathOf(from), from })),
    ...pairs.flatMap(([from, to]) => changesBetween(from, to, pathOf(to))),
    ...added.map((to) => ({ path: pathOf(to), to })),
  ];
}

/** What differs between two versions of a section. A loop's entries are matched by their ids, not by their places. */
export function changesBetween(from: Shown, to: Shown, path = ""): Change[] {
  if (fingerprint(from) === fingerprint(to)) return [];
  if (Array.isArray(from) && Array.isArray(to)) return listChanges(from, to, path);
  if (!isFields(from) || !isFields(to)) return [{ path, from, to }];
  return Object.keys({ ...from, ...to }).flatMap((key) =>
    changesBetween(from[key], to[key], path ? `${path}.${key}` : key),
  );
}
