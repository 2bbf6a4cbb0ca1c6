import type { ContinuityStatus } from "../ts/continuity.js";
import { hasPayload, isScrambled, NULL_PID, PID_COUNT, pidOf } from "../ts/packet.js";

/** Scrambled packets that are further apart than this belong to separate periods of scrambling. */
export const SCRAMBLING_GAP_SECONDS = 1;

const counts = (): Float64Array => new Float64Array(PID_COUNT);
const times = (never: number): Float64Array => new Float64Array(PID_COUNT).fill(never);

/** What has arrived on each PID, and when. The arrays are indexed by PID, so that a packet allocates nothing. */
export class PidTraffic {
  /** The PIDs that have had an undamaged packet, in order of arrival. */
  readonly pids: number[] = [];
  readonly packets = counts();
  readonly scrambledPackets = counts();
  readonly continuityErrors = counts();
  /** These count only packets with a payload, since a multiplexer goes on sending the PCRs of a dead encoder. */
  readonly firstSeconds = times(Infinity);
  readonly lastSeconds = times(-Infinity);
  /** The first and the last packet of the latest period of scrambling. */
  readonly firstScrambledSeconds = times(Infinity);
  readonly lastScrambledSeconds = times(-Infinity);
  /** When a packet was last lost or damaged. */
  readonly lastErrorSeconds = times(-Infinity);
  /** When the last undamaged packet came that was not a null packet. */
  lastUsefulSeconds = -Infinity;

  add(packets: Uint8Array, at: number, succession: ContinuityStatus, seconds: number): void {
    const pid = pidOf(packets, at);
    if (succession === "damaged" || succession === "break") this.lastErrorSeconds[pid] = seconds;
    if (succession === "damaged") return;
    if (this.packets[pid]++ === 0) this.pids.push(pid);
    if (pid === NULL_PID) return;
    this.lastUsefulSeconds = seconds;
    if (succession === "break" || succession === "surplus") this.continuityErrors[pid]++;
    if (isScrambled(packets, at)) this.addScrambled(pid, seconds);
    if (!hasPayload(packets, at)) return;
    if (seconds < this.firstSeconds[pid]) this.firstSeconds[pid] = seconds;
    this.lastSeconds[pid] = seconds;
  }

  private addScrambled(pid: number, seconds: number): void {
    this.scrambledPackets[pid]++;
    if (seconds - this.lastScrambledSeconds[pid] > SCRAMBLING_GAP_SECONDS)
      this.firstScrambledSeconds[pid] = seconds;
    this.lastScrambledSeconds[pid] = seconds;
  }
}

export function latestOf(seconds: Float64Array, pids: readonly number[]): number {
  let latest = -Infinity;
  for (const pid of pids) latest = Math.max(latest, seconds[pid]);
  return latest;
}

export function earliestOf(seconds: Float64Array, pids: readonly number[]): number {
  let earliest = Infinity;
  for (const pid of pids) earliest = Math.min(earliest, seconds[pid]);
  return earliest;
}
