/** Caches `build` by its arguments, or by object identity. Nothing is evicted, so the arguments must be few. */
export function memoise<Keys extends (string | number | boolean)[] | [object], Value>(
  build: (...keys: Keys) => Value,
): (...keys: Keys) => Value {
  const built = new Map<unknown, Value>();
  return (...keys) => {
    const key = keys.length > 1 ? (keys as unknown[]).join() : keys[0];
    const known = built.get(key);
    if (known !== undefined) return known;
    const value = build(...keys);
    built.set(key, value);
    return value;
  };
}
