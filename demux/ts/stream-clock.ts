import { hasDiscontinuity, isDamaged, PACKET_BYTES, pcrOf, pcrSeconds, pidOf } from "./packet.js";

/** At most this many packets (6 MB) are held while waiting for the next PCR. */
const MAX_WAITING_PACKETS = 32768;
const MAX_PCR_INTERVAL_SECONDS = 0.1;
const MAX_STEP_SECONDS = 10;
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

/** Gives every packet a time from the stream's own PCRs, by holding packets back until the next one. */
export class StreamClock {
  /** The time of the next packet to be delivered. */
  seconds = 0;
  private waiting: Uint8Array[] = [];
  private waitingCount = 0;
  private reference?: { pid: number; pcr: number };
  /** The first PCR of another PID since the reference's last. */
  private candidate?: { pid: number; pcr: number };
  private packetsSincePcr = 0;
  private secondsPerPacket = 0;
  private steady = false;
  private waitsForPcr = true;

  /** Packets that have been pushed must not change. */
  constructor(private readonly deliver: (timed: TimedPackets) => void) {}

  push(packets: Uint8Array): void {
    let start = 0;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      this.packetsSincePcr++;
      const pcr = isDamaged(packets, at) ? undefined : pcrOf(packets, at);
      if (pcr === undefined || !this.onPcr(pidOf(packets, at), pcr, hasDiscontinuity(packets, at))) continue;
      this.hold(packets.subarray(start, at));
      this.flush();
      start = at;
    }
    this.hold(packets.subarray(start));
    if (this.waitingCount > MAX_WAITING_PACKETS) this.waitsForPcr = false;
    if (!this.waitsForPcr) this.flush();
  }

  /** Delivers the held packets, timed at the latest rate. */
  flush(): void {
    const { secondsPerPacket } = this;
    for (const packets of this.waiting.splice(0)) {
      const { seconds } = this;
      this.seconds += (secondsPerPacket * packets.length) / PACKET_BYTES;
      this.deliver({ packets, seconds, secondsPerPacket });
    }
    this.waitingCount = 0;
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
    this.waitsForPcr = true;
    return this.secondsPerPacket > 0;
  }

  private takesOver(pid: number, pcr: number): boolean {
    this.candidate ??= { pid, pcr };
    return this.candidate.pid === pid && Math.abs(pcrSeconds(this.candidate.pcr, pcr)) > TAKEOVER_SECONDS;
  }

  /** Updates the packet rate from a PCR step. A jump is ignored, so that time goes on at the previous rate. */
  private updateRate(step: number): void {
    const secondsPerPacket = step / this.packetsSincePcr;
    const change = secondsPerPacket / this.secondsPerPacket;
    const jumps = step > MAX_PCR_INTERVAL_SECONDS && this.steady && change > 1.5;
    if (step <= 0 || step > MAX_STEP_SECONDS || jumps) return;
    this.steady = Math.abs(change - 1) < 0.01;
    this.secondsPerPacket = secondsPerPacket;
  }
}
