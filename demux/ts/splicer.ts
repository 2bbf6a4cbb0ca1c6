import { hasPayload, isDamaged, NULL_PACKET, NULL_PID, PACKET_BYTES, pidOf, startsUnit } from "./packet.js";
import { shiftPcr, shiftPes, TIMESTAMP_HZ } from "./timestamps.js";

/** Joins the passes of a looped recording into one stream, with continuous counters, PCRs, PTSs and DTSs. */
export class Splicer {
  /** The last continuity counter that was output on each PID. */
  private readonly counters = new Map<number, number>();
  /** What is added to each PID's counters in this pass. */
  private readonly counterOffsets = new Map<number, number>();
  private seconds = 0;

  /** Starts the next pass. `seconds` is the duration of the one that has ended. */
  nextPass(seconds: number): void {
    this.seconds += seconds;
    this.counterOffsets.clear();
  }

  /** Returns a renumbered and restamped copy of the packets. */
  push(packets: Uint8Array): Uint8Array {
    const spliced = Uint8Array.from(packets);
    for (let at = 0; at < spliced.length; at += PACKET_BYTES) {
      if (pidOf(spliced, at) === NULL_PID || isDamaged(spliced, at)) continue;
      const packet = spliced.subarray(at, at + PACKET_BYTES);
      if (!this.renumber(packet)) packet.set(NULL_PACKET);
      else if (this.seconds > 0) this.restamp(packet);
    }
    return spliced;
  }

  /** Returns false for the tail of a unit that began before the recording, which would corrupt the previous unit. */
  private renumber(packet: Uint8Array): boolean {
    const pid = pidOf(packet);
    const counter = packet[3] & 15;
    const last = this.counters.get(pid);
    if (!this.counterOffsets.has(pid)) {
      if (last !== undefined && hasPayload(packet, 0) && !startsUnit(packet, 0)) return false;
      if (hasPayload(packet, 0)) this.counterOffsets.set(pid, last === undefined ? 0 : last + 1 - counter);
    }
    const offset = this.counterOffsets.get(pid);
    const renumbered = offset === undefined ? (last ?? counter) : (counter + offset) & 15;
    packet[3] = (packet[3] & 0xf0) | renumbered;
    this.counters.set(pid, renumbered);
    return true;
  }

  private restamp(packet: Uint8Array): void {
    const ticks = Math.round(this.seconds * TIMESTAMP_HZ);
    shiftPcr(packet, ticks);
    shiftPes(packet, ticks);
  }
}
