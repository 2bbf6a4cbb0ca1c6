import { rounded } from "../../common/units.js";
import type { Delivery } from "../delivery.js";
import { PACKET_BYTES } from "../ts/packet.js";
import type { TimedPackets } from "../ts/stream-clock.js";
import { type Fault, FAULT_KIND } from "./fault.js";
import type { FaultLog } from "./fault-log.js";
import { InputClock } from "./input-clock.js";

/** Stored packets, a live feed of packets, or a radio's samples. */
export type InputKind = "stored" | "live" | "samples";

/** The time of a clock outside the stream, with what a radio knew then. */
export interface InputTick {
  kind: Exclude<InputKind, "stored">;
  seconds: number;
  /** Packets are about to be pushed, and must be seen before any silence is judged. */
  isArrival?: boolean;
  /** The packets are those of HLS segments. */
  isSegmented?: boolean;
  isLocked?: boolean;
  merDb?: number;
}

export interface InputListener {
  packets(timed: TimedPackets): void;
  /** Time has passed without packets. */
  check(): void;
}

const MIN_SILENCE_SECONDS = 1;
/** A locked receiver delivers whole interleaving frames, which can be more than a second apart. */
const MIN_LOCKED_SILENCE_SECONDS = 2;
/** A capture's time stamps are read this often. */
const CAPTURE_STEP_SECONDS = 0.05;
/** About a minute of measurements. */
const MAX_MER_READINGS = 600;
const MAX_MER_AGE_SECONDS = 1;

/** The time that all checks share. */
export class InputTimeline {
  /** Of the packet being checked. It stands still unless the input `isTimed`. */
  seconds = 0;
  isTimed = false;
  /** When packets first came, or came back after the input had stopped. Infinity while it is stopped. */
  resumedSeconds = 0;
  /** When the analysis began. A recording of samples may have no signal at first. */
  startSeconds = 0;
}

/** Keeps an input's time, and makes a fault of each period in which it delivers nothing. */
export class InputWatch {
  /** The fault of the input, while it is stopped. */
  loss?: Fault;
  /** HLS needs its PAT and PMT only once in each segment, and no other table (RFC 8216 clause 3.2). */
  isSegmented = false;
  private readonly clock: InputClock;
  private readonly merReadings: { seconds: number; merDb: number }[] = [];
  private isLocked = true;
  private hasStarted = false;
  private lostSeconds = 0;

  constructor(
    readonly kind: InputKind,
    private readonly outageSeconds: number,
    private readonly time: InputTimeline,
    private readonly faults: FaultLog,
    listener: InputListener,
  ) {
    const advanced = (seconds: number): void => {
      time.seconds = seconds;
      time.isTimed = true;
      listener.check();
    };
    this.clock = new InputClock(
      {
        packets: (timed) => listener.packets(timed),
        stopped: (seconds) => this.beginLoss(seconds),
        advanced,
        resumed: (seconds) => this.endLoss(seconds),
      },
      kind === "samples",
    );
  }

  /** The time of the next packet. */
  get seconds(): number {
    return this.clock.seconds;
  }

  /** The time for which packets have come. Undefined if the input has no clock. */
  get flowingSeconds(): number | undefined {
    const end = this.loss?.startSeconds ?? this.seconds;
    return this.time.isTimed ? end - this.time.startSeconds - this.lostSeconds : undefined;
  }

  push(packets: Uint8Array, delivery?: Delivery): void {
    if (delivery?.clock === "capture") this.pushCaptured(packets, delivery.seconds);
    else this.clock.push(packets);
  }

  /** The end of the samples ends the lock too, so a loss counts only once it has lasted or the lock is back. */
  tick({ seconds, isArrival, isSegmented, isLocked = this.isLocked, merDb }: InputTick): void {
    if (isSegmented) this.isSegmented = true;
    this.setTime(seconds);
    if (merDb !== undefined) this.addMer(seconds + this.clock.offset, merDb);
    if (isLocked && !this.isLocked) this.clock.poll(0);
    this.isLocked = isLocked;
    if (!isArrival) this.poll();
  }

  /** The input is alive, though what came is not a transport stream. */
  noteUsable(): void {
    this.clock.noteUsable();
  }

  /** The last MER that was measured by this time, unless it is stale. */
  merAt(seconds: number): number | undefined {
    const reading = this.merReadings.findLast((each) => each.seconds <= seconds);
    return reading && seconds - reading.seconds <= MAX_MER_AGE_SECONDS
      ? rounded(reading.merDb, 1)
      : undefined;
  }

  flush(): void {
    this.clock.flush();
    this.time.seconds = this.clock.seconds;
  }

  private setTime(seconds: number): void {
    this.clock.setOutside(seconds);
    if (this.hasStarted) return;
    this.hasStarted = true;
    this.time.seconds = this.time.startSeconds = this.time.resumedSeconds = this.clock.seconds;
  }

  /** Looks whether the packets or their PCRs have stopped, by the time that was last set. */
  private poll(): void {
    const isLockedRadio = this.kind === "samples" && this.isLocked;
    const minSeconds = isLockedRadio ? MIN_LOCKED_SILENCE_SECONDS : MIN_SILENCE_SECONDS;
    this.clock.poll(Math.max(minSeconds, this.outageSeconds));
  }

  private addMer(seconds: number, merDb: number): void {
    if (this.merReadings.push({ seconds, merDb }) > MAX_MER_READINGS) this.merReadings.shift();
  }

  private pushCaptured(packets: Uint8Array, stamps: Float64Array): void {
    for (let start = 0, end = 1; start < stamps.length; start = end++) {
      while (end < stamps.length && !(stamps[end] - stamps[start] > CAPTURE_STEP_SECONDS)) end++;
      if (!Number.isNaN(stamps[start])) this.setTime(stamps[start]);
      this.poll();
      this.clock.push(packets.subarray(start * PACKET_BYTES, end * PACKET_BYTES));
    }
  }

  private beginLoss(seconds: number): void {
    const isRadio = this.kind === "samples";
    const ofRadio = this.isLocked ? "Nothing could be decoded." : "The receiver has no lock.";
    this.time.isTimed = true;
    this.time.resumedSeconds = Infinity;
    const kind = isRadio ? FAULT_KIND.carrierLost : FAULT_KIND.inputLost;
    this.loss = this.faults.begin({ kind, detail: isRadio ? ofRadio : "No usable packet came." }, seconds);
  }

  private endLoss(seconds: number): void {
    this.faults.end(this.loss, seconds);
    this.lostSeconds += seconds - (this.loss?.startSeconds ?? seconds);
    this.loss = undefined;
    this.time.resumedSeconds = seconds;
  }
}
