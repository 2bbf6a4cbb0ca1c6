import { hasDiscontinuity, isDamaged, PACKET_BYTES, pcrOf, pcrSeconds, pidOf } from "./packet.js";

/** Packets wait for the next PCR, but no more than this: 6 MB. */
const MAX_WAITING_PACKETS = 32768;
const LONGEST_LAWFUL_STEP_SECONDS = 0.1;
const LONGEST_STEP_SECONDS = 10;
/** Another PID's clock takes over when it has run this long with no sign of the one in use. */
const SILENCE_SECONDS = 1;

/** Packets that are evenly spaced in time. */
export interface TimedPackets {
  packets: Uint8Array;
  /** Of the first, since the start of the stream. */
  seconds: number;
  /** Zero if the stream has no clock. */
  secondsPerPacket: number;
}

/** Gives every packet a time from the stream's own PCRs, by holding packets back until the next one. */
export class StreamClock {
  /** Of the next packet to be delivered. */
  seconds = 0;
  private waiting: Uint8Array[] = [];
  private waitingCount = 0;
  private reference?: { pid: number; pcr: number };
  /** The first PCR of another PID since the reference's last. */
  private rival?: { pid: number; pcr: number };
  private packetsSincePcr = 0;
  private secondsPerPacket = 0;
  private steady = false;
  private patient = true;

  /** Packets that have been pushed must not change. */
  constructor(private readonly deliver: (timed: TimedPackets) => void) {}

  push(packets: Uint8Array): void {
    let start = 0;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      this.packetsSincePcr++;
      const pcr = isDamaged(packets, at) ? undefined : pcrOf(packets, at);
      if (pcr === undefined || !this.tick(pidOf(packets, at), pcr, hasDiscontinuity(packets, at))) continue;
      this.hold(packets.subarray(start, at));
      this.flush();
      start = at;
    }
    this.hold(packets.subarray(start));
    if (this.waitingCount > MAX_WAITING_PACKETS) this.patient = false;
    if (!this.patient) this.flush();
  }

  /** Delivers what waits, at the latest rate. */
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

  /** Takes in a PCR. Returns whether the packets before it can now be timed. */
  private tick(pid: number, pcr: number, discontinuous: boolean): boolean {
    const { reference } = this;
    if (reference && pid !== reference.pid && !this.takesOver(pid, pcr)) return false;
    if (reference?.pid === pid && !discontinuous) this.measure(pcrSeconds(reference.pcr, pcr));
    this.reference = { pid, pcr };
    this.rival = undefined;
    this.packetsSincePcr = 0;
    this.patient = true;
    return this.secondsPerPacket > 0;
  }

  private takesOver(pid: number, pcr: number): boolean {
    this.rival ??= { pid, pcr };
    return this.rival.pid === pid && Math.abs(pcrSeconds(this.rival.pcr, pcr)) > SILENCE_SECONDS;
  }

  /** A clock that leaps is not followed: time then goes on by the count of packets. */
  private measure(step: number): void {
    const secondsPerPacket = step / this.packetsSincePcr;
    const change = secondsPerPacket / this.secondsPerPacket;
    const leaps = step > LONGEST_LAWFUL_STEP_SECONDS && this.steady && change > 1.5;
    if (step <= 0 || step > LONGEST_STEP_SECONDS || leaps) return;
    this.steady = Math.abs(change - 1) < 0.01;
    this.secondsPerPacket = secondsPerPacket;
  }
}
