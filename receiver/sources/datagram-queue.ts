import { setTimeout as sleep } from "node:timers/promises";
import type { FlowMeter } from "../../demux/ip/flow-meter.js";

/** Past this, datagrams are dropped, and show in the analysis as breaks in continuity. */
const MAX_QUEUED_BYTES = 32 << 20;
const MAX_QUEUED_DATAGRAMS = 1 << 17;
/** Datagrams are gathered for this long, as a pass through the pipeline for each would cost several times as much. */
const GATHER_MS = 20;

interface Queued {
  datagram: Uint8Array;
  arrivalSeconds: number;
  isFec: boolean;
}

/** Keeps a flow's datagrams until the pipeline asks for more, and passes them through the flow's meter. */
export class DatagramQueue {
  private queue: Queued[] = [];
  private bytes = 0;
  private hasEnded = false;
  private failure?: Error;
  private wake?: () => void;

  constructor(
    private readonly meter: Pick<FlowMeter, "dropped" | "isHolding" | "push" | "pushFec" | "poll" | "drain">,
  ) {}

  add(datagram: Uint8Array, isFec = false): void {
    if (this.hasEnded || datagram.length === 0) return;
    if (this.bytes > MAX_QUEUED_BYTES || this.queue.length >= MAX_QUEUED_DATAGRAMS) {
      if (!isFec) this.meter.dropped++;
      return;
    }
    this.queue.push({ datagram, arrivalSeconds: performance.now() / 1000, isFec });
    this.bytes += datagram.length;
    this.wake?.();
  }

  /** A failure is thrown after what has been queued. */
  end(failure?: Error): void {
    if (!this.hasEnded) this.failure = failure;
    this.hasEnded = true;
    this.wake?.();
  }

  async *blocks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const end = (): void => this.end();
    signal.addEventListener("abort", end);
    if (signal.aborted) end();
    try {
      for (let isLast = false; !isLast;) {
        await this.gather();
        isLast = this.hasEnded;
        const hasArrivals = this.queue.length > 0;
        const block = this.take();
        if (hasArrivals || block.length > 0) yield block;
      }
    } finally {
      signal.removeEventListener("abort", end);
    }
    if (this.failure) throw this.failure;
  }

  private async gather(): Promise<void> {
    const isIdle = this.queue.length === 0 && !this.meter.isHolding && !this.hasEnded;
    if (isIdle) await new Promise<void>((resolve) => (this.wake = resolve));
    if (!this.hasEnded) await sleep(GATHER_MS);
  }

  private take(): Uint8Array {
    const { meter, queue } = this;
    this.queue = [];
    this.bytes = 0;
    const parts = queue.map(({ datagram, arrivalSeconds, isFec }) =>
      isFec ? meter.pushFec(datagram) : meter.push(datagram, arrivalSeconds),
    );
    // While datagrams come they keep the time, so a wait does not run out on one that the socket has yet to hand over.
    if (queue.length === 0) parts.push(meter.poll(performance.now() / 1000));
    if (this.hasEnded) parts.push(meter.drain());
    return Buffer.concat(parts);
  }
}
