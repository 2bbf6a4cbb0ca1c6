import { clamp } from "../../common/maths.js";
import {
  DTS_AT,
  HAS_DTS,
  PTS_AT,
  readTimestamp,
  TIMESTAMP_BYTES,
  TIMESTAMP_HZ,
  timestampSeconds,
} from "../../demux/ts/timestamps.js";

/** A step of the DTS outside this range is a jump. Timestamps are at most 0.7 s apart (clause 2.7.4). */
const STEP_SECONDS = { min: -0.2, max: 1 };
const MAX_REORDER_SECONDS = 1;
/** The new timestamps stay this close to the arrival times, even if the old ones run at another rate than the PCR. */
const MAX_OFFSET_SECONDS = 2;
/** The new timestamps run this much faster or slower to stay with the arrival times. */
const MAX_SLEW = 0.01;

function writeStamp(pes: Uint8Array, at: number, seconds: number): void {
  const ticks = Math.round(seconds * TIMESTAMP_HZ);
  const low = ticks % 2 ** 30;
  pes[at] = (pes[at] & 0xf0) | (Math.floor(ticks / 2 ** 30) << 1) | 1;
  pes.set([low >> 22, (low >> 14) | 1, low >> 7, (low << 1) | 1], at + 1);
}

/**
 * Rewrites one track's timestamps as the times at which its packets arrived, but with their own even spacing.
 * So ffmpeg never sees a wrap or a jump, and its results are on the analysis's clock.
 */
export class Retimer {
  private last?: { dts: number; seconds: number };

  /** `pes` starts with a header that has a PTS. */
  rewrite(pes: Uint8Array, arrivalSeconds: number): void {
    const dtsAt = pes[7] & HAS_DTS ? DTS_AT : PTS_AT;
    if (pes.length < dtsAt + TIMESTAMP_BYTES) return;
    const dts = readTimestamp(pes, dtsAt);
    const reorderSeconds = clamp(timestampSeconds(dts, readTimestamp(pes, PTS_AT)), 0, MAX_REORDER_SECONDS);
    const seconds = this.timeOf(dts, arrivalSeconds);
    this.last = { dts, seconds };
    writeStamp(pes, dtsAt, seconds);
    writeStamp(pes, PTS_AT, seconds + reorderSeconds);
  }

  private timeOf(dts: number, arrivalSeconds: number): number {
    if (!this.last) return arrivalSeconds;
    const step = timestampSeconds(this.last.dts, dts);
    const offset = arrivalSeconds - (this.last.seconds + step);
    if (step < STEP_SECONDS.min || step > STEP_SECONDS.max)
      return Math.max(arrivalSeconds, this.last.seconds);
    const maxSlew = MAX_SLEW * Math.abs(step);
    const seconds = this.last.seconds + step + clamp(offset, -maxSlew, maxSlew);
    return clamp(seconds, arrivalSeconds - MAX_OFFSET_SECONDS, arrivalSeconds + MAX_OFFSET_SECONDS);
  }
}
