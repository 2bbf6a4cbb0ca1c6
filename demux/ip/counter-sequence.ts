import { hasDiscontinuity, hasPayload, isDamaged, NULL_PID, pidOf, PID_COUNT } from "../ts/packet.js";

const UNKNOWN = -1;
const HEADER_BYTES = 4;
/** A datagram is recognised as late or repeated for this many datagrams, and in this many gaps. */
const MAX_LATENESS = 8;
const MAX_GAPS = 32;

/** Packets of a PID, from this continuity counter on, that were passed over in this datagram. */
interface Gap {
  pid: number;
  counter: number;
  missing: number;
  datagram: number;
}

const counterOf = (bytes: Uint8Array, at: number): number => bytes[at + 3] & 15;

function isCounted(bytes: Uint8Array, at: number): boolean {
  return pidOf(bytes, at) !== NULL_PID && hasPayload(bytes, at) && !isDamaged(bytes, at);
}

/**
 * Follows plain UDP, which has no sequence numbers, by the continuity counters of its packets (RFC 4445 clause 3.2).
 * Null packets have none, and a counter wraps at 16, so every count is a lower bound.
 */
export class CounterSequence {
  reordered = 0;
  duplicates = 0;
  /** The next counter of each PID. */
  private readonly expected = new Int8Array(PID_COUNT).fill(UNKNOWN);
  private readonly recent: Uint8Array[] = [];
  private gaps: Gap[] = [];
  private datagrams = 0;

  /** Returns how many packets this datagram passed over. */
  push(bytes: Uint8Array, starts: number[]): number {
    const first = starts.find((at) => isCounted(bytes, at));
    const isStray =
      first !== undefined && this.missingBefore(bytes, first) > 0 && this.takeStray(bytes, first);
    this.recent[this.datagrams++ % MAX_LATENESS] = bytes;
    if (isStray) return 0;
    let missing = 0;
    for (const at of starts) missing += this.follow(bytes, at);
    const hasUnreadHeader = (starts.at(-1) ?? bytes.length) + HEADER_BYTES > bytes.length;
    if (hasUnreadHeader) this.expected.fill(UNKNOWN);
    return missing;
  }

  private missingBefore(bytes: Uint8Array, at: number): number {
    const expected = this.expected[pidOf(bytes, at)];
    return expected === UNKNOWN || hasDiscontinuity(bytes, at) ? 0 : (counterOf(bytes, at) - expected) & 15;
  }

  /** Counts a datagram that does not follow the last, if it is a repeated or a late one. */
  private takeStray(bytes: Uint8Array, at: number): boolean {
    const isRepeated = this.recent.some(
      (earlier) => earlier.length === bytes.length && earlier.every((byte, i) => byte === bytes[i]),
    );
    const fills = ({ pid, counter, missing, datagram }: Gap): boolean =>
      pid === pidOf(bytes, at) &&
      ((counterOf(bytes, at) - counter) & 15) < missing &&
      this.datagrams - datagram < MAX_LATENESS;
    if (isRepeated) this.duplicates++;
    else if (this.gaps.some(fills)) this.reordered++;
    else return false;
    return true;
  }

  private follow(bytes: Uint8Array, at: number): number {
    const pid = pidOf(bytes, at);
    if (!isCounted(bytes, at)) {
      if (isDamaged(bytes, at) || hasDiscontinuity(bytes, at)) this.expected[pid] = UNKNOWN;
      return 0;
    }
    const counter = this.expected[pid];
    const missing = this.missingBefore(bytes, at);
    this.expected[pid] = (counterOf(bytes, at) + 1) & 15;
    // A packet may be sent twice (ISO/IEC 13818-1 clause 2.4.3.3).
    if (missing === 0 || missing === 15) return 0;
    this.gaps = [...this.gaps.slice(1 - MAX_GAPS), { pid, counter, missing, datagram: this.datagrams }];
    return missing;
  }
}
