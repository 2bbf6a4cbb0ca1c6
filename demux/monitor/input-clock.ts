import { MAX_HELD_PACKETS } from "../ts/aligner.js";
import { isDamaged, PACKET_BYTES } from "../ts/packet.js";
import { StreamClock, type TimedPackets } from "../ts/stream-clock.js";

/** Packets are timed by the outside clock once no PCR has timed any for this long. */
const MAX_WAIT_SECONDS = 1;
/** Packets that came within this of the last PCR are still timed at its rate. */
const MAX_EXTRAPOLATION_SECONDS = 0.5;
/** An input has stopped once every packet has been damaged for this long. */
const MAX_DAMAGED_SECONDS = 0.5;
/** Packets leave a receiver a frame at a time, so the two clocks may differ by this much without having drifted. */
const MAX_FRAME_SECONDS = 0.5;
/** With no outside clock, a longer jump of the PCRs is taken for the joint of two recordings. */
const MAX_GAP_SECONDS = 60;

export interface ClockListener {
  packets(timed: TimedPackets): void;
  /** Nothing usable has come since `seconds`. */
  stopped(seconds: number): void;
  /** Time has passed without packets. */
  advanced(seconds: number): void;
  resumed(seconds: number): void;
}

function hasUndamaged(packets: Uint8Array): boolean {
  for (let at = 0; at < packets.length; at += PACKET_BYTES) if (!isDamaged(packets, at)) return true;
  return false;
}

/**
 * Times packets by their PCRs, which jitter in the network or a busy machine cannot disturb. Where the PCRs or the
 * packets stop, it goes on by a clock outside the stream, if there is one: the wall's, a capture's or the samples'.
 */
export class InputClock {
  /** What must be added to the outside clock to give this one. */
  offset = 0;
  private readonly stream = new StreamClock(
    (timed) => this.deliver(timed),
    (step, hasLoss) => this.isGap(step, hasLoss),
  );
  /** These four are times of the outside clock. */
  private outside = 0;
  private arrivedAt = 0;
  private usableAt = 0;
  private timedAt = 0;
  private hasOutside = false;
  private isTimedOutside = false;
  private isStopped = false;
  private packetsSinceStop = 0;

  /** The time of samples counts from the first sample. Any other counts from when the outside clock is first set. */
  constructor(
    private readonly listener: ClockListener,
    private readonly isOfSamples: boolean,
  ) {}

  get seconds(): number {
    return this.stream.seconds;
  }

  setOutside(seconds: number): void {
    if (!this.hasOutside) this.start(seconds);
    this.outside = Math.max(this.outside, seconds);
  }

  push(packets: Uint8Array): void {
    if (packets.length === 0) return;
    this.packetsSinceStop += packets.length / PACKET_BYTES;
    // The aligner gives up its last packets when the input ends, which is no return.
    const mayBeOld = this.isStopped && this.packetsSinceStop <= MAX_HELD_PACKETS;
    if (!mayBeOld && hasUndamaged(packets)) this.noteUsable();
    this.arrivedAt = this.outside;
    this.stream.push(packets);
  }

  /** Something came that shows the input to be alive. */
  noteUsable(): void {
    if (this.isStopped) {
      this.advance(this.outside);
      this.isStopped = false;
      this.listener.resumed(this.seconds);
    }
    this.usableAt = this.arrivedAt = this.outside;
  }

  /** Lets the outside clock take over where it must. An input that is silent for `maxSilenceSeconds` has stopped. */
  poll(maxSilenceSeconds: number): void {
    const { outside, arrivedAt, usableAt } = this;
    if (!this.hasOutside) return;
    const isDamagedOnly = arrivedAt - usableAt >= MAX_DAMAGED_SECONDS;
    if (!this.isStopped && (isDamagedOnly || outside - usableAt >= maxSilenceSeconds)) this.stop();
    const lacksPcr = this.isTimedOutside && !this.stream.hasPcr;
    if (this.isStopped) this.advance(outside);
    else if (lacksPcr || outside - this.timedAt >= MAX_WAIT_SECONDS) this.advance(arrivedAt);
  }

  flush(): void {
    if (this.isTimedOutside) this.release();
    this.stream.flush();
  }

  private isGap(stepSeconds: number, hasLoss: () => boolean): boolean {
    if (this.hasOutside) return this.outside - this.timedAt > stepSeconds / 2;
    return stepSeconds <= MAX_GAP_SECONDS && hasLoss();
  }

  private start(seconds: number): void {
    this.hasOutside = true;
    this.outside = this.arrivedAt = this.usableAt = this.timedAt = seconds;
    if (this.isOfSamples) this.stream.skipTo(seconds);
    this.offset = this.seconds - seconds;
  }

  private stop(): void {
    // The held packets came before the stop, unless they are the damaged ones of a fade.
    if (this.arrivedAt === this.usableAt) this.release();
    this.isStopped = true;
    this.packetsSinceStop = 0;
    this.listener.stopped(this.seconds);
  }

  /** Delivers the held packets, spread over the time in which they came. */
  private release(): void {
    if (this.stream.hasRate && this.arrivedAt - this.timedAt < MAX_EXTRAPOLATION_SECONDS) this.stream.flush();
    this.stream.release(this.arrivedAt + this.offset);
    this.timedAt = this.outside;
    this.isTimedOutside = true;
  }

  private advance(outside: number): void {
    this.release();
    this.stream.skipTo(outside + this.offset);
    this.listener.advanced(this.seconds);
  }

  private deliver(timed: TimedPackets): void {
    if (this.stream.hasRate && this.outside === this.arrivedAt) this.synchronise();
    this.listener.packets(timed);
  }

  /** A PCR has timed packets that have just come, which shows how the two clocks relate. */
  private synchronise(): void {
    const offset = this.seconds - this.outside;
    if (!this.isOfSamples || Math.abs(offset - this.offset) > MAX_FRAME_SECONDS) this.offset = offset;
    this.timedAt = this.outside;
    this.isTimedOutside = false;
  }
}
