/** The interarrival jitter of RFC 3550 clause 6.4.1: the smoothed change in transit time between datagrams. */
export class InterarrivalJitter {
  seconds?: number;
  maxSeconds?: number;
  private transitSeconds = NaN;
  private origin?: number;

  /** Times of sending can be compared only while `origin` stays the same. A NaN is passed over. */
  push(arrivalSeconds: number, sentSeconds: number, origin: number): void {
    const transitSeconds = arrivalSeconds - sentSeconds;
    if (Number.isNaN(transitSeconds)) return;
    if (origin === this.origin) {
      const jitter = this.seconds ?? 0;
      this.seconds = jitter + (Math.abs(transitSeconds - this.transitSeconds) - jitter) / 16;
      this.maxSeconds = Math.max(this.maxSeconds ?? 0, this.seconds);
    }
    this.transitSeconds = transitSeconds;
    this.origin = origin;
  }
}
