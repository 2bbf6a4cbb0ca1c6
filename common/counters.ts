/** Named counts for a report. A count that is still zero is absent. */
export class Counters {
  readonly values: Record<string, number> = {};

  add(name: string, count = 1): void {
    if (count !== 0) this.values[name] = (name in this.values ? this.values[name] : 0) + count;
  }
}
