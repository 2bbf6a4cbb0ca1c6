import { showsLoss } from "./continuity.js";
import { hasDiscontinuity, isDamaged, PACKET_BYTES, pcrOf, pcrSeconds, pidOf } from "./packet.js";

/** At most this many packets (6 MB) are held while waiting for the next PCR. */
const MAX_WAITING_PACKETS = 32768;
const MAX_PCR_INTERVAL_SECONDS = 0.1;
const MAX_STEP_SECONDS = 10;
/** In a stream of variable rate, a step is a jump if it is this many times the last, in time and in time per packet. */
const MIN_JUMP_RATIO = 4;
/** A long step is true if the PATs in it are within this factor of their usual number. */
const MAX_PAT_RATIO = 2;
/** Another PID becomes the reference when its PCR has run this long with none on the current one. */
const TAKEOVER_SECONDS = 1;

/** Packets that are evenly spaced in time. */
export interface TimedPackets {
  packets: Uint8Array;
  /** The time of the first packet, since the start of the stream. */
  seconds: number;
  /** Zero if the stream has no clock. */
  secondsPerPacket: number;
}

/** Whether a forward jump of the PCRs is time in which packets were lost. `hasLoss` looks at the continuity counters. */
export type GapTest = (stepSeconds: number, hasLoss: () => boolean) => boolean;

/** Gives every packet a time from the stream's own PCRs, by holding packets back until the next one. */
export class StreamClock {
  /** The time of the next packet to be delivered. */
  seconds = 0;
  private waiting: Uint8Array[] = [];
  private waitingCount = 0;
  private reference?: { pid: number; pcr: number };
  /** The first PCR of another PID since the reference's last. */
  private candidate?: { pid: number; pcr: number; packets: number };
  private packetsSincePcr = 0;
  private patsSincePcr = 0;
  /** The PAT packets in all the steps that were true, and the length of those steps. */
  private readonly usual = { pats: 0, seconds: 0 };
  private lastStep = Infinity;
  /** The step to the latest PCR, if it was a jump forward. */
  private jumpSeconds = 0;
  private secondsPerPacket = 0;
  private steady = false;
  private waitsForPcr = true;

  /** Packets that have been pushed must not change. Unless `isGap` says so, a jump in the PCRs takes no time. */
  constructor(
    private readonly deliver: (timed: TimedPackets) => void,
    private readonly isGap: GapTest = () => false,
  ) {}

  /** Whether it holds packets for the PCR after one that has come. */
  get hasPcr(): boolean {
    return this.reference !== undefined && this.waitsForPcr;
  }

  /** Whether it can time them too. */
  get hasRate(): boolean {
    return this.hasPcr && this.secondsPerPacket > 0;
  }

  push(packets: Uint8Array): void {
    let start = 0;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      this.packetsSincePcr++;
      if (packets[at + 2] === 0 && pidOf(packets, at) === 0) this.patsSincePcr++;
      const pcr = isDamaged(packets, at) ? undefined : pcrOf(packets, at);
      if (pcr === undefined || !this.onPcr(pidOf(packets, at), pcr, hasDiscontinuity(packets, at))) continue;
      this.hold(packets.subarray(start, at));
      this.flushBefore(packets, at);
      start = at;
    }
    this.hold(packets.subarray(start));
    if (this.waitingCount > MAX_WAITING_PACKETS) this.waitsForPcr = false;
    if (!this.waitsForPcr) this.flush();
  }

  /** Delivers the held packets, timed at the latest rate. */
  flush(secondsPerPacket = this.secondsPerPacket): void {
    for (const packets of this.waiting.splice(0)) {
      const { seconds } = this;
      this.seconds += (secondsPerPacket * packets.length) / PACKET_BYTES;
      this.deliver({ packets, seconds, secondsPerPacket });
    }
    this.waitingCount = 0;
  }

  /** Delivers the held packets, spread evenly up to `endSeconds`. The next PCR is not compared with the last. */
  release(endSeconds: number): void {
    const span = endSeconds - this.seconds;
    this.reference = undefined;
    this.waitsForPcr = true;
    this.flush(Math.max(0, span) / this.waitingCount);
  }

  skipTo(seconds: number): void {
    this.seconds = Math.max(this.seconds, seconds);
  }

  /** Delivers the packets before the PCR at `at`, and then lets the time of any gap pass. */
  private flushBefore(packets: Uint8Array, at: number): void {
    const { jumpSeconds, seconds } = this;
    const hasLoss = (): boolean => showsLoss([...this.waiting, packets.subarray(at, at + PACKET_BYTES)]);
    const isGap = jumpSeconds > 0 && this.isGap(jumpSeconds, hasLoss);
    this.jumpSeconds = 0;
    this.flush();
    if (isGap) this.skipTo(seconds + jumpSeconds);
  }

  private hold(packets: Uint8Array): void {
    if (packets.length > 0) this.waiting.push(packets);
    this.waitingCount += packets.length / PACKET_BYTES;
  }

  /** Returns whether the packets before this PCR can now be timed. */
  private onPcr(pid: number, pcr: number, discontinuous: boolean): boolean {
    const { reference } = this;
    if (reference && pid !== reference.pid && !this.takesOver(pid, pcr)) return false;
    if (reference?.pid === pid && !discontinuous) this.updateRate(pcrSeconds(reference.pcr, pcr));
    this.reference = { pid, pcr };
    this.candidate = undefined;
    this.packetsSincePcr = 0;
    this.patsSincePcr = 0;
    this.waitsForPcr = true;
    return this.secondsPerPacket > 0;
  }

  /** The rate is then the new PID's, since a stream without null packets slows down when a service stops. */
  private takesOver(pid: number, pcr: number): boolean {
    const candidate = (this.candidate ??= { pid, pcr, packets: this.packetsSincePcr });
    const step = candidate.pid === pid ? pcrSeconds(candidate.pcr, pcr) : 0;
    if (Math.abs(step) <= TAKEOVER_SECONDS) return false;
    if (step > 0 && step < 2 * TAKEOVER_SECONDS)
      this.secondsPerPacket = step / (this.packetsSincePcr - candidate.packets);
    return true;
  }

  /** Updates the packet rate from a PCR step. A jump is ignored, so that time goes on at the previous rate. */
  private updateRate(step: number): void {
    const secondsPerPacket = step / this.packetsSincePcr;
    const change = secondsPerPacket / this.secondsPerPacket;
    if (step <= 0) return;
    if (this.isJump(step, change)) {
      if (this.secondsPerPacket > 0) this.jumpSeconds = step;
      this.lastStep = step;
      return;
    }
    this.usual.pats += this.patsSincePcr;
    this.usual.seconds += step;
    this.steady = Math.abs(change - 1) < 0.01;
    this.secondsPerPacket = secondsPerPacket;
    this.lastStep = step;
  }

  /** A long step is no jump if the PATs show that the stream went on, with its PCRs missing. */
  private isJump(step: number, change: number): boolean {
    if (step <= MAX_PCR_INTERVAL_SECONDS) return false;
    const patRatio = this.patsSincePcr / step / (this.usual.pats / this.usual.seconds);
    if (this.patsSincePcr > 2 && patRatio > 1 / MAX_PAT_RATIO && patRatio < MAX_PAT_RATIO) return false;
    if (step > MAX_STEP_SECONDS) return true;
    if (this.steady) return change > 1.5;
    return change > MIN_JUMP_RATIO && step > MIN_JUMP_RATIO * this.lastStep;
  }
}
