const PREFIXES: [number, string][] = [
  [1e9, "G"],
  [1e6, "M"],
  [1e3, "k"],
];

/** Formats a value with an SI prefix, to four significant figures: "27.5 MBd". */
export function withPrefix(value: number, unit: string): string {
  const [scale, prefix] = PREFIXES.find(([threshold]) => Math.abs(value) >= threshold) ?? [1, ""];
  const figures = scale === 1 ? Math.round(value) : Number((value / scale).toPrecision(4));
  return `${figures} ${prefix}${unit}`;
}

/** Formats a count with its noun: "1 packet" or "5,320 packets". */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
