/** A running weighted mean. */
export class Mean {
  count = 0;
  private total = 0;

  add(value: number, times = 1): void {
    this.count += times;
    this.total += times * value;
  }

  /** The mean so far, or zero if nothing has been added. */
  get value(): number {
    return this.total / (this.count || 1);
  }
}
