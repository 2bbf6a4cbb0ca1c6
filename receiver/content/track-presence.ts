import { hasPayload, hasPts, isScrambled, payloadOf } from "../../demux/ts/packet.js";

/** A track has stopped when no clear PES packet has begun for this long. */
const MAX_GAP_SECONDS = 2;
/** One scrambled packet may be a bit error. */
const MIN_SCRAMBLED_PACKETS = 2;
/** PES_scrambling_control (ISO/IEC 13818-1, clause 2.4.3.7). */
const PES_SCRAMBLING = 0x30;

/** Follows whether a track has anything that can be decoded. */
export class TrackPresence {
  /** When its last clear PES packet began. */
  lastClearSeconds = -Infinity;
  /** Some scramblers leave the packets with the PES headers clear, so a header is not enough to end this. */
  isScrambled = false;
  private scrambledPackets = 0;

  /** Returns whether a clear PES packet begins here. */
  push(packets: Uint8Array, at: number, seconds: number): boolean {
    if (isScrambled(packets, at)) {
      if (hasPayload(packets, at)) this.isScrambled ||= ++this.scrambledPackets >= MIN_SCRAMBLED_PACKETS;
      if (this.isScrambled) this.scrambledPackets = MIN_SCRAMBLED_PACKETS;
      return false;
    }
    if (!hasPts(packets, at)) return false;
    const isPesScrambled = (payloadOf(packets, at)[6] & PES_SCRAMBLING) !== 0;
    this.isScrambled = isPesScrambled || this.scrambledPackets >= MIN_SCRAMBLED_PACKETS;
    this.scrambledPackets = 0;
    if (!this.isScrambled) this.lastClearSeconds = seconds;
    return !this.isScrambled;
  }

  isPresent(seconds: number): boolean {
    return seconds - this.lastClearSeconds <= MAX_GAP_SECONDS;
  }
}
