/** A PAT or PMT that is absent this long costs viewers the service, since no receiver can tune to it. */
export const MAX_TABLE_ABSENCE_SECONDS = 5;
/** Segmented streams repeat their tables only once a segment, and are not held to that limit. */
const MAX_REGULAR_INTERVAL_SECONDS = 2;

/** When a PAT or a PMT has come. */
export class TableArrivals {
  private lastSeconds = -Infinity;
  private isRegular = false;

  add(seconds: number): void {
    this.isRegular ||= seconds - this.lastSeconds <= MAX_REGULAR_INTERVAL_SECONDS;
    this.lastSeconds = seconds;
  }

  /** The time up to which the table is known to have been there. Infinity if its absence means nothing. */
  get presentUntil(): number {
    return this.isRegular ? this.lastSeconds : Infinity;
  }
}
