import { hasDiscontinuity, isDamaged, pcrOf, pcrSeconds, pidOf } from "../ts/packet.js";

const PCR_END_BYTE = 12;
/** The rate is the mean over about this long. */
const AVERAGING_SECONDS = 1;
const MAX_PCR_INTERVAL_SECONDS = 1;

/** Finds the nominal media rate of a flow, and when its datagrams were sent, from the PCRs of one PID. */
export class MediaClock {
  /** Goes up at a discontinuity, after which the times have a new origin. */
  restarts = 0;
  private last?: { pid: number; pcr: number; position: number; arrivalSeconds: number };
  private position = 0;
  private seconds = 0;
  private hasGap = false;
  private sumSeconds = 0;
  private sumBytes = 0;

  /** NaN until two PCRs have come. */
  get secondsPerByte(): number {
    return this.sumSeconds / this.sumBytes;
  }

  /** Returns the stream's time at the end of this datagram if it has a PCR, or else NaN. */
  push(bytes: Uint8Array, starts: number[], isAfterGap: boolean, arrivalSeconds: number): number {
    let sentSeconds = NaN;
    this.hasGap ||= isAfterGap;
    for (const at of starts) {
      if (this.readPcr(bytes, at, arrivalSeconds))
        sentSeconds = this.seconds + (bytes.length - at) * this.secondsPerByte;
    }
    this.position += bytes.length;
    return sentSeconds;
  }

  private readPcr(bytes: Uint8Array, at: number, arrivalSeconds: number): boolean {
    const pcr = at + PCR_END_BYTE > bytes.length || isDamaged(bytes, at) ? undefined : pcrOf(bytes, at);
    if (pcr === undefined) return false;
    const { last } = this;
    const pid = pidOf(bytes, at);
    const isOther = last !== undefined && pid !== last.pid;
    if (isOther && arrivalSeconds - last.arrivalSeconds < MAX_PCR_INTERVAL_SECONDS) return false;
    const position = this.position + at;
    if (!last || isOther || hasDiscontinuity(bytes, at)) this.restarts++;
    else this.advance(pcrSeconds(last.pcr, pcr), position - last.position);
    this.last = { pid, pcr, position, arrivalSeconds };
    this.hasGap = false;
    return true;
  }

  private advance(step: number, bytes: number): void {
    const jumps = Math.abs(step) > MAX_PCR_INTERVAL_SECONDS;
    if (jumps) this.restarts++;
    else this.seconds += step;
    if (jumps || step <= 0 || this.hasGap) return;
    const kept = Math.exp(-step / AVERAGING_SECONDS);
    this.sumSeconds = kept * this.sumSeconds + step;
    this.sumBytes = kept * this.sumBytes + bytes;
  }
}
