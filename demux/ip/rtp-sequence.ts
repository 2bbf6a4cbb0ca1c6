import type { RtpPacket } from "./rtp.js";

const PERIOD = 1 << 16;
/** A longer jump is a loss only if the time that has passed accounts for it (RFC 3550 appendix A.1). */
const MAX_DROPOUT = 3000;
/** A datagram may be this many late. It divides `PERIOD`. */
const WINDOW = 2048;
/** Marks in the window, where a datagram that came has its time stamp. */
const MISSING = -1;
const BEFORE_START = -2;
/** Duplicates that go on for this long after the last new datagram come from a sender that has restarted with the same numbers. */
const MAX_DUPLICATE_SECONDS = 1;

/** Counts lost, reordered and duplicated datagrams by their RTP sequence numbers. */
export class RtpSequence {
  lost = 0;
  reordered = 0;
  duplicates = 0;
  /** Goes up when the sender starts afresh, after which its time stamps have a new origin. */
  restarts = 0;
  /** Goes up once a restart is certain. */
  runs = 0;
  /** The last datagram's place in its run. Undefined for a duplicate, or one whose number does not fit. */
  position?: number;
  private readonly window = new Float64Array(WINDOW);
  private ssrc?: number;
  private highest = 0;
  /** The number that would confirm a restart. */
  private probation?: number;
  private advanced = 0;
  private firstSeconds = 0;
  private lastSeconds = 0;

  /** A run starts a period in, so that a datagram from before its start has a position too. */
  get highestPosition(): number {
    return PERIOD + this.advanced;
  }

  /** The position nearest to the highest that has this sequence number. */
  positionOf(sequence: number): number {
    return this.highestPosition + (((sequence - this.highest) << 16) >> 16);
  }

  /** Returns how many datagrams this one passed over. */
  push(packet: RtpPacket, seconds: number): number {
    const { sequence, ssrc } = packet;
    if (ssrc !== this.ssrc || sequence === this.probation) return this.restart(packet, seconds);
    this.probation = undefined;
    this.position = undefined;
    const ahead = (sequence - this.highest) & (PERIOD - 1);
    const step = this.stepOf(ahead, seconds);
    if (step > 0) return this.advance(packet, step, seconds);
    const isInWindow = ahead === 0 || PERIOD - ahead < WINDOW;
    if (isInWindow && this.takeLate(packet, seconds)) return 0;
    this.probation = (sequence + 1) % PERIOD;
    this.restarts++;
    return 0;
  }

  /** How far the sequence has gone on, with any wraps during an outage. Zero if it cannot have. */
  private stepOf(ahead: number, seconds: number): number {
    const expected = (this.advanced * (seconds - this.lastSeconds)) / (this.lastSeconds - this.firstSeconds);
    const step = ahead + PERIOD * Math.max(0, Math.round((expected - ahead) / PERIOD));
    // A sender that only paused goes on with the next number.
    if (ahead > 1 && Math.abs(step / expected - 1) < 0.25) return step;
    return ahead <= MAX_DROPOUT ? ahead : 0;
  }

  private advance({ sequence, timestamp }: RtpPacket, step: number, seconds: number): number {
    for (let back = 1; back < Math.min(step, WINDOW); back++)
      this.window[(sequence - back) & (WINDOW - 1)] = MISSING;
    this.window[sequence % WINDOW] = timestamp;
    this.highest = sequence;
    this.advanced += step;
    this.position = this.highestPosition;
    this.lastSeconds = seconds;
    this.lost += step - 1;
    return step - 1;
  }

  /** Returns false if its number has been used by another datagram. */
  private takeLate({ sequence, timestamp }: RtpPacket, seconds: number): boolean {
    const known = this.window[sequence % WINDOW];
    if (known >= 0 && known !== timestamp) return false;
    if (known === timestamp) {
      this.duplicates++;
      const next = (sequence + 1) % PERIOD;
      const hasNextCome = sequence !== this.highest && this.window[next % WINDOW] >= 0;
      if (hasNextCome && seconds - this.lastSeconds > MAX_DUPLICATE_SECONDS) this.probation = next;
      return true;
    }
    this.reordered++;
    this.position = this.positionOf(sequence);
    if (known === MISSING) this.lost--;
    this.window[sequence % WINDOW] = timestamp;
    return true;
  }

  private restart(packet: RtpPacket, seconds: number): number {
    this.window.fill(BEFORE_START);
    this.runs++;
    this.ssrc = packet.ssrc;
    this.probation = undefined;
    this.restarts++;
    this.firstSeconds = seconds;
    this.advanced = -1;
    return this.advance(packet, 1, seconds);
  }
}
