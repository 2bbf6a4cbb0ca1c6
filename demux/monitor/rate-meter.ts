import { PACKET_BYTES, PID_COUNT } from "../ts/packet.js";
import type { PidTraffic } from "./pid-traffic.js";
import type { TrafficMeter } from "./services.js";

/** Measures traffic from the start of the stream, or from the last restart. */
export class RateMeter {
  private readonly packets = new Float64Array(PID_COUNT);
  private readonly scrambledPackets = new Float64Array(PID_COUNT);
  private startSeconds = 0;

  constructor(private readonly traffic: PidTraffic) {}

  restart(seconds: number): void {
    this.packets.set(this.traffic.packets);
    this.scrambledPackets.set(this.traffic.scrambledPackets);
    this.startSeconds = seconds;
  }

  /** `seconds` is undefined for a stream with no clock. */
  read(pids: number[], seconds: number | undefined): ReturnType<TrafficMeter> {
    let packets = 0;
    let scrambledPackets = 0;
    for (const pid of pids) {
      packets += this.traffic.packets[pid] - this.packets[pid];
      scrambledPackets += this.traffic.scrambledPackets[pid] - this.scrambledPackets[pid];
    }
    return { packets, scrambledPackets, bitRate: this.bitRateOf(packets, seconds) };
  }

  bitRateOf(packets: number, seconds: number | undefined): number | undefined {
    if (seconds === undefined) return undefined;
    const elapsed = seconds - this.startSeconds;
    return elapsed > 0 ? Math.round((8 * PACKET_BYTES * packets) / elapsed) : 0;
  }
}
