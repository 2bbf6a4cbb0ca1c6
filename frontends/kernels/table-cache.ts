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
  return (...keys) => {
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
    return entry.tables;
  };
}
