/** Builds a table once for each list of arguments. Only for arguments with few possible values. */
export function memoise<Keys extends (string | number | boolean)[], Value>(
  build: (...keys: Keys) => Value,
): (...keys: Keys) => Value {
  const built = new Map<string, Value>();
  return (...keys) => {
    const key = keys.join();
    if (!built.has(key)) built.set(key, build(...keys));
    return built.get(key) as Value;
  };
}
