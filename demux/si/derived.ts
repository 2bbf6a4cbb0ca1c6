import type { TableStore } from "./table-store.js";

/**
 * Keeps what `compute` makes of some tables until one of them changes or the argument does, since a probe asks every
 * second. Callers share the result, and must not change it.
 */
export function derived<Result, Argument = void>(
  tableIds: readonly number[],
  compute: (store: TableStore, argument: Argument) => Result,
): (store: TableStore, argument: Argument) => Result {
  const kept = new WeakMap<TableStore, { revision: number; argument: Argument; result: Result }>();
  return (store, argument) => {
    const revision = store.revisionOf(tableIds);
    const last = kept.get(store);
    if (last?.revision === revision && last.argument === argument) return last.result;
    const result = compute(store, argument);
    kept.set(store, { revision, argument, result });
    return result;
  };
}

/** Computes once for each object, such as a stored section, and for as long as that lives. */
export function onceEach<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const kept = new WeakMap<Key, Result>();
  return (key) => {
    if (!kept.has(key)) kept.set(key, compute(key));
    return kept.get(key) as Result;
  };
}
