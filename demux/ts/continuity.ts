import {
  hasDiscontinuity,
  hasPayload,
  isDamaged,
  NULL_PID,
  PACKET_BYTES,
  PID_COUNT,
  pidOf,
} from "./packet.js";

const UNKNOWN = -1;
/** A duplicate packet may carry a new PCR, so only bytes from this offset on are compared. */
const AFTER_PCR = 12;

/**
 * The result of a packet's continuity check.
 * - "next": it follows the last packet of its PID.
 * - "restart": it has no known predecessor, which is not an error.
 * - "duplicate": it repeats the last packet, which is allowed once; "surplus": it repeats it again.
 * - "break": packets were lost, or came out of order.
 * - "damaged": its transport error indicator is set, so even its PID may be wrong.
 */
export type ContinuityStatus = "next" | "restart" | "duplicate" | "surplus" | "break" | "damaged";

/** Follows the continuity counter of every PID (ISO/IEC 13818-1, clause 2.4.3.3). */
export class ContinuityChecker {
  private readonly counters = new Int8Array(PID_COUNT).fill(UNKNOWN);
  private readonly repeated = new Uint8Array(PID_COUNT);
  private readonly digests = new Int32Array(PID_COUNT);

  check(packets: Uint8Array, at: number): ContinuityStatus {
    const pid = pidOf(packets, at);
    if (isDamaged(packets, at)) {
      this.counters[pid] = UNKNOWN;
      return "damaged";
    }
    if (pid === NULL_PID) return "next";
    const last = this.counters[pid];
    const counter = packets[at + 3] & 15;
    const restarts = last === UNKNOWN || hasDiscontinuity(packets, at);
    if (!hasPayload(packets, at)) {
      // The counter does not advance without a payload, and multiplexers disagree on what it should show.
      if (restarts) this.counters[pid] = UNKNOWN;
      return "next";
    }
    const digest = digestOf(packets, at);
    if (counter === last && digest === this.digests[pid]) return this.repeat(pid);
    this.counters[pid] = counter;
    this.digests[pid] = digest;
    this.repeated[pid] = 0;
    if (restarts) return "restart";
    return counter === ((last + 1) & 15) ? "next" : "break";
  }

  private repeat(pid: number): ContinuityStatus {
    const succession = this.repeated[pid] ? "surplus" : "duplicate";
    this.repeated[pid] = 1;
    return succession;
  }
}

/** Whether a run of packets has a damaged one or a counter that leaps. Packets without a payload count too. */
export function showsLoss(blocks: Uint8Array[]): boolean {
  const counters = new Map<number, number>();
  for (const packets of blocks) {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      const pid = pidOf(packets, at);
      const counter = packets[at + 3] & 15;
      const step = (counter - (counters.get(pid) ?? counter)) & 15;
      if (isDamaged(packets, at) || (pid !== NULL_PID && step > 1)) return true;
      counters.set(pid, counter);
    }
  }
  return false;
}

/** Samples four bytes, to distinguish a duplicate from the loss of exactly fifteen packets. */
function digestOf(packets: Uint8Array, at: number): number {
  return (
    (packets[at + AFTER_PCR] << 24) |
    (packets[at + 40] << 16) |
    (packets[at + 100] << 8) |
    packets[at + PACKET_BYTES - 1]
  );
}
