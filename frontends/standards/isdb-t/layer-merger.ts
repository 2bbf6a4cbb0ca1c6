import { concatenate } from "../../../common/bits/packing.js";

/** Successive packets of a layer that have the same time. */
export interface TimedPackets {
  time: number;
  packets: Uint8Array;
}

/** Orders the layers' packets as the model receiver of ARIB STD-B31 clause 3.2.2 does, without its null packets. */
export class LayerMerger {
  private readonly queues = new Map<number, { packets: TimedPackets[]; nextTime: number }>();

  /** The layer's later packets have times from `nextTime` on. At equal times, the lower layer goes first. */
  add(layer: number, packets: TimedPackets[], nextTime: number): void {
    this.queues.set(layer, { packets: [...(this.queues.get(layer)?.packets ?? []), ...packets], nextTime });
  }

  /** Removes and returns the packets that no future packet of any layer can precede. */
  takeReady(): Uint8Array {
    const queues = [...this.queues].sort(([a], [b]) => a - b).map(([, queue]) => queue);
    const limit = Math.min(...queues.map(({ nextTime }) => nextTime));
    const ready = queues.flatMap(({ packets }) =>
      packets.splice(0, packets.findLastIndex(({ time }) => time < limit) + 1),
    );
    return concatenate(ready.sort((a, b) => a.time - b.time).map(({ packets }) => packets));
  }
}
