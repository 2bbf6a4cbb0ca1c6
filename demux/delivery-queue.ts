import { clamp } from "../common/maths.js";
import type { Delivery } from "./delivery.js";

function partOf(delivery: Delivery, start: number, end: number): Delivery {
  return {
    ...delivery,
    seconds: delivery.seconds.subarray(start, end),
    gaps: delivery.gaps.filter((gap) => gap >= start && gap < end).map((gap) => gap - start),
    roughPackets: clamp((delivery.roughPackets ?? 0) - start, 0, end - start),
  };
}

/** Cuts deliveries anew, for a stage that holds packets back and passes them on in other blocks. */
export class DeliveryQueue {
  private readonly waiting: Delivery[] = [];

  push(delivery?: Delivery): void {
    if (delivery && delivery.seconds.length > 0) this.waiting.push(delivery);
  }

  /** The delivery of the next `count` packets, which all came in one block. */
  take(count: number): Delivery | undefined {
    const first = this.waiting.shift();
    if (!first || count > first.seconds.length) return undefined;
    if (count < first.seconds.length) this.waiting.unshift(partOf(first, count, first.seconds.length));
    return partOf(first, 0, count);
  }
}
