// The two ways to tell an outage from a change of time base: by the arrival times, or in a file by its tables.
import { isDamaged, PACKET_BYTES, pcrOf, pcrSeconds, pidOf } from "../ts/packet.js";
import { MAX_STEP_SECONDS, type Stopwatch } from "./timeline.js";

/** What a change of time base is taken to last, which is one picture. */
const SPLICE_SECONDS = 0.04;
/** The delay between the air and the recorder may vary by this much. */
const MAX_JITTER_SECONDS = 3;
/** In a file with no other evidence, a leap forward is an outage up to this length, and a splice beyond it. */
const MAX_UNPROVEN_OUTAGE_SECONDS = 600;
/** A stream may run slower than the wall clock by this share. */
const MAX_DRIFT = 0.01;
const MIN_COUNTED_PATS = 4;

/** The time that the packets from `start` on last, by the first PCR PID among them. */
export function pcrSpan(packets: Uint8Array, start: number): number {
  let seconds = 0;
  let last: { pid: number; pcr: number } | undefined;
  for (let at = start; at < packets.length; at += PACKET_BYTES) {
    const pcr = isDamaged(packets, at) ? undefined : pcrOf(packets, at);
    const pid = pidOf(packets, at);
    if (pcr === undefined || pid !== (last?.pid ?? pid)) continue;
    const step = pcrSeconds(last?.pcr ?? pcr, pcr);
    if (step > 0 && step < MAX_JITTER_SECONDS) seconds += step;
    last = { pid, pcr };
  }
  return seconds;
}

/** The PAT goes on at its usual rate while a service is off the air. */
export class PatStopwatch implements Stopwatch {
  private pats = 0;
  private seconds = 0;
  private readonly timed = { pats: 0, seconds: 0 };

  countPat(): void {
    this.pats++;
  }

  restart(seconds: number): void {
    if (seconds - this.seconds <= MAX_STEP_SECONDS) {
      this.timed.pats += this.pats;
      this.timed.seconds += seconds - this.seconds;
    }
    this.seconds = seconds;
    this.pats = 0;
  }

  /** Whether about as many PATs have come as belong to this time. */
  bearsOut(step: number): boolean {
    return Math.abs(this.elapsed() - step) < step / 4;
  }

  elapsed(step?: number): number {
    const { pats, timed } = this;
    if (step !== undefined && (step <= MAX_UNPROVEN_OUTAGE_SECONDS || this.bearsOut(step))) return step;
    return Math.min(pats, timed.pats) >= MIN_COUNTED_PATS
      ? (pats * timed.seconds) / timed.pats
      : SPLICE_SECONDS;
  }
}

export class ArrivalStopwatch implements Stopwatch {
  /** When the current block arrived, in seconds of a monotonic clock. */
  arrival = 0;
  private restartedAt = 0;
  private usualLag = Infinity;
  /** How much later than usual the last stamp came. A demodulator holds some back when it loses its signal. */
  private delay = 0;

  /** A block is dated by its end, so the part of it that is still to come has to be taken off. */
  constructor(
    private readonly secondsLeftInBlock: () => number,
    private readonly pats: PatStopwatch,
  ) {}

  restart(seconds: number): void {
    const lag = this.arrival - seconds;
    this.pats.restart(seconds);
    this.usualLag = Math.min(lag, this.usualLag + MAX_DRIFT * (this.arrival - this.restartedAt));
    this.delay = lag - this.usualLag;
    this.restartedAt = this.arrival;
  }

  elapsed(step?: number): number {
    // A file that is played to the probe may hurry through an outage, but its tables are all there.
    if (step !== undefined && this.pats.bearsOut(step)) return step;
    const waited = this.arrival - this.restartedAt;
    const seconds = waited > 0 ? waited - this.secondsLeftInBlock() : 0;
    if (
      step !== undefined &&
      step > seconds - MAX_JITTER_SECONDS &&
      step < seconds + this.delay + MAX_JITTER_SECONDS
    )
      return step;
    return Math.max(seconds, SPLICE_SECONDS);
  }
}
