const PREFIXES: [number, string][] = [
  [1e9, "G"],
  [1e6, "M"],
  [1e3, "k"],
];

/** Such as "27.5 MBd", to four figures. */
export function withPrefix(value: number, unit: string): string {
  const [scale, prefix] = PREFIXES.find(([least]) => Math.abs(value) >= least) ?? [1, ""];
  const figures = scale === 1 ? Math.round(value) : Number((value / scale).toPrecision(4));
  return `${figures} ${prefix}${unit}`;
}

/** Such as "1 packet" or "5,320 packets". */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
