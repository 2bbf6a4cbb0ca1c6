import type { Delivery } from "../delivery.js";
import { PACKET_BYTES } from "../ts/packet.js";

/** More than a source queues, so it is reached only if nothing reads the log. */
const MAX_ARRIVALS = 1 << 18;

export interface Arrival {
  /** Where the datagram ends in the stream's bytes. */
  end: number;
  seconds: number;
  secondsPerByte: number;
  isAfterGap: boolean;
}

/** Keeps the arrival of each datagram until the packets in its bytes have been found. */
export class ArrivalLog {
  private readonly arrivals: Arrival[] = [];

  push(arrival: Arrival): void {
    if (this.arrivals.length === MAX_ARRIVALS) this.arrivals.splice(0, MAX_ARRIVALS / 2);
    this.arrivals.push(arrival);
  }

  /**
   * Times the packets that start at these bytes. A datagram cannot leave before its last packet is made, so the earlier
   * ones are spread back at the media rate. Otherwise its length would show as jitter.
   */
  take(offsets: number[]): Pick<Delivery, "seconds" | "gaps" | "roughPackets"> {
    const { arrivals } = this;
    const seconds = new Float64Array(offsets.length).fill(NaN);
    const gaps: number[] = [];
    let roughPackets = 0;
    let next = 0;
    offsets.forEach((offset, packet) => {
      while (next < arrivals.length && arrivals[next].end <= offset) next++;
      if (next === arrivals.length) return;
      const arrival = arrivals[next];
      seconds[packet] =
        arrival.seconds - (arrival.end - offset - PACKET_BYTES) * (arrival.secondsPerByte || 0);
      if (!arrival.secondsPerByte) roughPackets = packet + 1;
      if (arrival.isAfterGap) gaps.push(packet);
      arrival.isAfterGap = false;
    });
    arrivals.splice(0, next);
    return { seconds, gaps, roughPackets };
  }
}
