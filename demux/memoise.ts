/** Builds a table once for each list of arguments. Only for arguments with few possible values. */
export function memoise<Keys extends (string | number | boolean)[], Value>(
  build: (...keys: Keys) => Value,
): (...keys: Keys) => Value {
  const built = new Map<Keys[number], Value>();
  return (...keys) => {
    const key = keys.length > 1 ? keys.join() : keys[0];
    const known = built.get(key);
    if (known !== undefined) return known;
    const value = build(...keys);
    built.set(key, value);
    return value;
  };
}
