import { clamp } from "../../common/maths.js";
import { readUint16 } from "../../common/bits/packing.js";

/** The PTS and the DTS count at 90 kHz in 33 bits (ISO/IEC 13818-1, clause 2.4.3.7). */
const STAMP_HZ = 90_000;
const STAMP_PERIOD = 2 ** 33;
const PTS_AT = 9;
const DTS_AT = 14;
const STAMP_BYTES = 5;
/** A step of the DTS outside this range is a jump. Timestamps are at most 0.7 s apart (clause 2.7.4). */
const STEP_SECONDS = { min: -0.2, max: 1 };
const MAX_REORDER_SECONDS = 1;
/** The new timestamps stay this close to the arrival times, even if the old ones run at another rate than the PCR. */
const MAX_OFFSET_SECONDS = 2;
/** The new timestamps run this much faster or slower to stay with the arrival times. */
const MAX_SLEW = 0.01;

function readStamp(pes: Uint8Array, at: number): number {
  const high = (pes[at] >> 1) & 7;
  return high * 2 ** 30 + (readUint16(pes, at + 1) >> 1) * 2 ** 15 + (readUint16(pes, at + 3) >> 1);
}

function writeStamp(pes: Uint8Array, at: number, seconds: number): void {
  const ticks = Math.round(seconds * STAMP_HZ);
  const low = ticks % 2 ** 30;
  pes[at] = (pes[at] & 0xf0) | (Math.floor(ticks / 2 ** 30) << 1) | 1;
  pes.set([low >> 22, (low >> 14) | 1, low >> 7, (low << 1) | 1], at + 1);
}

function secondsBetween(from: number, to: number): number {
  const ticks = to - from;
  return (ticks - STAMP_PERIOD * Math.round(ticks / STAMP_PERIOD)) / STAMP_HZ;
}

/**
 * Rewrites one track's timestamps as the times at which its packets arrived, but with their own even spacing.
 * So ffmpeg never sees a wrap or a jump, and its results are on the analysis's clock.
 */
export class Retimer {
  private last?: { dts: number; seconds: number };

  /** `pes` starts with a header that has a PTS. */
  rewrite(pes: Uint8Array, arrivalSeconds: number): void {
    const dtsAt = pes[7] & 0x40 ? DTS_AT : PTS_AT;
    if (pes.length < dtsAt + STAMP_BYTES) return;
    const dts = readStamp(pes, dtsAt);
    const reorderSeconds = clamp(secondsBetween(dts, readStamp(pes, PTS_AT)), 0, MAX_REORDER_SECONDS);
    const seconds = this.timeOf(dts, arrivalSeconds);
    this.last = { dts, seconds };
    writeStamp(pes, dtsAt, seconds);
    writeStamp(pes, PTS_AT, seconds + reorderSeconds);
  }

  private timeOf(dts: number, arrivalSeconds: number): number {
    if (!this.last) return arrivalSeconds;
    const step = secondsBetween(this.last.dts, dts);
    const offset = arrivalSeconds - (this.last.seconds + step);
    if (step < STEP_SECONDS.min || step > STEP_SECONDS.max)
      return Math.max(arrivalSeconds, this.last.seconds);
    const maxSlew = MAX_SLEW * Math.abs(step);
    const seconds = this.last.seconds + step + clamp(offset, -maxSlew, maxSlew);
    return clamp(seconds, arrivalSeconds - MAX_OFFSET_SECONDS, arrivalSeconds + MAX_OFFSET_SECONDS);
  }
}
