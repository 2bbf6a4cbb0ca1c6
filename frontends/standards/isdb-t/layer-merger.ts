import { concatenate } from "../../../common/bits/packing.js";

interface Timed {
  time: number;
  packet: Uint8Array;
}

/** Puts the layers' packets in the order in which the model receiver of clause 3.2.2 has them, without its null packets. */
export class LayerMerger {
  private readonly queues = new Map<number, { packets: Timed[]; nextTime: number }>();

  /** No later packet of the layer has a time before `nextTime`. Of two with one time, the lower layer's goes first. */
  add(layer: number, packets: Timed[], nextTime: number): void {
    this.queues.set(layer, { packets: [...(this.queues.get(layer)?.packets ?? []), ...packets], nextTime });
  }

  /** The packets that no layer can still come before. */
  take(): Uint8Array {
    const queues = [...this.queues].sort(([a], [b]) => a - b).map(([, queue]) => queue);
    const limit = Math.min(...queues.map(({ nextTime }) => nextTime));
    const ready = queues.flatMap(({ packets }) =>
      packets.splice(0, packets.findLastIndex(({ time }) => time < limit) + 1),
    );
    return concatenate(ready.sort((a, b) => a.time - b.time).map(({ packet }) => packet));
  }
}
