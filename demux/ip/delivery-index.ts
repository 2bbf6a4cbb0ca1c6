// The media delivery index (MDI) of RFC 4445.

const INTERVAL_SECONDS = 1;
const MAX_INTERVAL_DATAGRAMS = 100_000;

export interface DeliveryIndex {
  delayFactorSeconds: number;
  /** Transport packets lost or out of order in the interval. */
  mediaLossRate: number;
}

/** Measures DF and MLR over each second. */
export class DeliveryIndexMeter {
  last?: DeliveryIndex;
  worst?: DeliveryIndex;
  private arrivals: number[] = [];
  private sizes: number[] = [];
  private lostPackets = 0;
  /** An interval starts just after the last datagram of the one before (clause 3.1). */
  private startSeconds?: number;
  private endSeconds = 0;

  /** `secondsPerByte` is the nominal media rate. Where it is NaN, the interval's mean rate stands in. */
  push(seconds: number, bytes: number, lostPackets: number, secondsPerByte: number): void {
    if (this.startSeconds === undefined) {
      this.startSeconds = seconds;
      this.endSeconds = seconds + INTERVAL_SECONDS;
      return;
    }
    if (seconds >= this.endSeconds || this.sizes.length === MAX_INTERVAL_DATAGRAMS) {
      this.endInterval(secondsPerByte);
      this.endSeconds += INTERVAL_SECONDS * (1 + Math.floor((seconds - this.endSeconds) / INTERVAL_SECONDS));
    }
    this.arrivals.push(seconds);
    this.sizes.push(bytes);
    this.lostPackets += lostPackets;
  }

  endInterval(secondsPerByte: number): void {
    const lastSeconds = this.arrivals.at(-1);
    if (lastSeconds === undefined || this.startSeconds === undefined) return;
    const bytes = this.sizes.reduce((total, size) => total + size, 0);
    const drain = secondsPerByte || (lastSeconds - this.startSeconds) / bytes;
    const delayFactorSeconds = this.delayFactor(this.startSeconds, drain);
    this.last = { delayFactorSeconds, mediaLossRate: this.lostPackets };
    this.worst = {
      delayFactorSeconds: Math.max(delayFactorSeconds, this.worst?.delayFactorSeconds ?? 0),
      mediaLossRate: Math.max(this.lostPackets, this.worst?.mediaLossRate ?? 0),
    };
    this.startSeconds = lastSeconds;
    this.arrivals = [];
    this.sizes = [];
    this.lostPackets = 0;
  }

  /** The range of a virtual buffer that datagrams fill and the media rate drains, in seconds of media. */
  private delayFactor(startSeconds: number, secondsPerByte: number): number {
    let received = 0;
    let min = 0;
    let max = 0;
    this.arrivals.forEach((seconds, i) => {
      const drained = seconds - startSeconds;
      min = Math.min(min, received - drained);
      received += this.sizes[i] * secondsPerByte;
      max = Math.max(max, received - drained);
    });
    return max - min;
  }
}
