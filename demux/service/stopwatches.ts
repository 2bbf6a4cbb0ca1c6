// The two ways to tell an outage from a change of time base: by the arrival times, or in a file by its tables.
import { isDamaged, PACKET_BYTES, pcrOf, pcrSeconds, pidOf } from "../ts/packet.js";
import { MAX_STEP_SECONDS, type Stopwatch } from "./timeline.js";

/** What a change of time base is taken to last, which is one picture. */
const SPLICE_SECONDS = 0.04;
/** The delay between the air and the recorder may vary by this much. */
const MAX_JITTER_SECONDS = 3;
/** In a file with no other evidence, a leap forward is an outage up to this length, and a splice beyond it. */
const MAX_UNPROVEN_OUTAGE_SECONDS = 600;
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
    if (step > 0 && step <= MAX_STEP_SECONDS) seconds += step;
    last = { pid, pcr };
  }
  return seconds;
}

export class ArrivalStopwatch implements Stopwatch {
  /** When the current block arrived, in seconds of a monotonic clock. */
  arrival = 0;
  private restartedAt = 0;

  /** A block is dated by its end, so the part of it that is still to come has to be taken off. */
  constructor(private readonly secondsLeftInBlock: () => number) {}

  restart(): void {
    this.restartedAt = this.arrival;
  }

  elapsed(step?: number): number {
    const waited = this.arrival - this.restartedAt;
    const seconds = waited > 0 ? waited - this.secondsLeftInBlock() : 0;
    if (step !== undefined && Math.abs(step - seconds) < MAX_JITTER_SECONDS) return step;
    return seconds > MAX_STEP_SECONDS ? seconds : SPLICE_SECONDS;
  }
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

  elapsed(step?: number): number {
    const { pats, timed } = this;
    const isCounted = Math.min(pats, timed.pats) >= MIN_COUNTED_PATS;
    const seconds = isCounted ? (pats * timed.seconds) / timed.pats : SPLICE_SECONDS;
    return step !== undefined && step <= Math.max(MAX_UNPROVEN_OUTAGE_SECONDS, 2 * seconds) ? step : seconds;
  }
}
