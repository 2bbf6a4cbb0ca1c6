import { Arena, withOwner } from "./arena.js";

/**
 * As `memoise`, for tables in kernel memory whose arguments have no end of values, such as a sample rate. Only the
 * `limit` most recently used are kept, so a caller must not hold on to one.
 */
export function cacheTables<Keys extends number[], Tables>(
  limit: number,
  build: (arena: Arena, ...keys: Keys) => Tables,
): (...keys: Keys) => Tables {
  const cache = new Map<string, { arena: Arena; tables?: Tables }>();
  let last: { keys: Keys; tables: Tables } | undefined;
  return (...keys) => {
    // Most calls repeat the last, and turning fractions into text is slow.
    if (last?.keys.every((key, i) => key === keys[i])) return last.tables;
    last = undefined;
    const key = keys.join();
    const entry = cache.get(key) ?? { arena: withOwner(undefined, () => new Arena()) };
    // A Map keeps the order of insertion, so its first entry is the least recently used.
    cache.delete(key);
    cache.set(key, entry);
    for (const [oldKey, { arena }] of cache) {
      if (cache.size <= limit) break;
      arena.release();
      cache.delete(oldKey);
    }
    entry.tables ??= build(entry.arena, ...keys);
    last = { keys, tables: entry.tables };
    return entry.tables;
  };
}
