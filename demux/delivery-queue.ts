import type { Delivery } from "./delivery.js";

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
    const { seconds, gaps } = first;
    const laterGaps = gaps.filter((gap) => gap >= count).map((gap) => gap - count);
    if (count < seconds.length)
      this.waiting.unshift({ ...first, seconds: seconds.subarray(count), gaps: laterGaps });
    return { ...first, seconds: seconds.subarray(0, count), gaps: gaps.filter((gap) => gap < count) };
  }
}
