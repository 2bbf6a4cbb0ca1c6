import { median } from "../../../common/maths.js";

const MINUTE_SECONDS = 60;
const MAX_MINUTES = 24 * 60;

/** The median floor of the last day. What is over the limit does not count, so a lasting fault never becomes usual. */
export class UsualFloor {
  private readonly minutes: number[] = [];
  private seconds: number[] = [];
  private usualDb?: number;

  constructor(private readonly maxRiseDb: number) {}

  /** Takes one second's floor, and returns how far it is over the usual one. */
  add(floorDb: number): number {
    const riseDb = floorDb - (this.usualDb ?? floorDb);
    if (riseDb >= this.maxRiseDb) return riseDb;
    this.seconds.push(floorDb);
    if (this.minutes.length === 0) this.usualDb = median(this.seconds);
    if (this.seconds.length < MINUTE_SECONDS) return riseDb;
    if (this.minutes.push(median(this.seconds)) > MAX_MINUTES) this.minutes.shift();
    this.seconds = [];
    this.usualDb = median(this.minutes);
    return riseDb;
  }
}
