import type { Delivery } from "../delivery.js";
import { PCR_HZ } from "./packet.js";

/** Reads the arrival time stamps of 192-byte packets: 30 bits at 27 MHz, after two bits of copy permission. */
export class ArrivalStamps {
  private last?: number;
  private ticks = 0;

  deliveryOf(stamps: number[]): Delivery {
    const seconds = new Float64Array(stamps.length);
    stamps.forEach((stamp, packet) => {
      // The shifts make it a signed difference of 30 bits.
      this.ticks += ((stamp - (this.last ?? stamp)) << 2) >> 2;
      this.last = stamp;
      seconds[packet] = this.ticks / PCR_HZ;
    });
    return { clock: "stamps", seconds, gaps: [] };
  }
}
