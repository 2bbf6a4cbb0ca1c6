import { readUint16, readUint32, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import {
  hasPayload,
  hasPts,
  isDamaged,
  isScrambled,
  NULL_PACKET,
  NULL_PID,
  PACKET_BYTES,
  payloadOf,
  pcrOf,
  pidOf,
  startsUnit,
} from "./packet.js";

/** A PCR's base, a PTS and a DTS all count at 90 kHz in 33 bits (ISO/IEC 13818-1, clause 2.4.3). */
const TIMESTAMP_HZ = 90e3;
const TIMESTAMP_PERIOD = 2 ** 33;
const PTS_AT = 9;
const DTS_AT = 14;
const TIMESTAMP_BYTES = 5;
const HAS_DTS = 0x40;

function shiftPcr(packet: Uint8Array, ticks: number): void {
  const base = (2 * readUint32(packet, 6) + (packet[10] >> 7) + ticks) % TIMESTAMP_PERIOD;
  packet.set(uint32Bytes(Math.floor(base / 2)), 6);
  packet[10] = ((base % 2) << 7) | (packet[10] & 0x7f);
}

/** Shifts a PTS or DTS, which is sent in parts of 3, 15 and 15 bits with a marker bit after each. */
function shiftTimestamp(pes: Uint8Array, at: number, ticks: number): void {
  if (at + TIMESTAMP_BYTES > pes.length) return;
  const high = (pes[at] >> 1) & 7;
  const middle = readUint16(pes, at + 1) >> 1;
  const low = readUint16(pes, at + 3) >> 1;
  const stamp = (high * 2 ** 30 + middle * 2 ** 15 + low + ticks) % TIMESTAMP_PERIOD;
  pes[at] = (pes[at] & 0xf1) | (Math.floor(stamp / 2 ** 30) << 1);
  pes.set(uint16Bytes(2 * (Math.floor(stamp / 2 ** 15) % 2 ** 15) + 1), at + 1);
  pes.set(uint16Bytes(2 * (stamp % 2 ** 15) + 1), at + 3);
}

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
    if (pcrOf(packet, 0) !== undefined) shiftPcr(packet, ticks);
    if (isScrambled(packet, 0) || !hasPts(packet, 0)) return;
    const pes = payloadOf(packet, 0);
    shiftTimestamp(pes, PTS_AT, ticks);
    if (pes[7] & HAS_DTS) shiftTimestamp(pes, DTS_AT, ticks);
  }
}
