/** Named counts for a report. A count that is still zero is absent. */
export class Counters {
  readonly values: Record<string, number> = {};

  add(name: string, count = 1): void {
    if (count !== 0) this.values[name] = (name in this.values ? this.values[name] : 0) + count;
  }
}

/** Adds `counts` to `totals`, those that are zero too. */
export function addCounts(totals: Record<string, number>, counts: Record<string, number>): void {
  for (const name in counts) totals[name] = (name in totals ? totals[name] : 0) + counts[name];
}
