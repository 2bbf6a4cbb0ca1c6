// Gives the analysis the time of a live feed or of a radio's samples, which goes on when packets do not.
import type { InputTick } from "../../demux/monitor/input-watch.js";
import type { ReceiverEvent } from "../events.js";

const TICK_MS = 100;
/** A tick that is this late shows that the thread was busy, and that datagrams may be waiting to be read. */
const MAX_LATE_MS = 400;
const CATCH_UP_TICKS = 3;
/** A search runs behind the samples that have been read, and may yet lock on those of the last second. */
const SEARCH_LAG_SECONDS = 1;

/** Knows when a slow consumer keeps a feed from being read, or its datagrams wait for a missing one. */
export class LiveFeed {
  isSegmented = false;
  private awaitsConsumer = false;

  constructor(
    private readonly consumerReady?: () => Promise<void>,
    private readonly meter?: { isHolding: boolean },
  ) {}

  get isHeldBack(): boolean {
    return this.awaitsConsumer || this.meter?.isHolding === true;
  }

  async ready(): Promise<void> {
    this.awaitsConsumer = true;
    await this.consumerReady?.();
    this.awaitsConsumer = false;
  }
}

/** The wall clock's ticks. It gives none while a silence may be settop's own doing. */
export class WallTicks {
  private readonly timer = setInterval(() => this.onTimer(), TICK_MS).unref();
  private lastMs = performance.now();
  private skippedTicks = 0;

  constructor(
    private readonly feed: LiveFeed,
    private readonly tick: (tick: InputTick) => void,
  ) {}

  noteArrival(): void {
    const { isSegmented } = this.feed;
    this.tick({ kind: "live", seconds: performance.now() / 1000, isArrival: true, isSegmented });
  }

  close(): void {
    clearInterval(this.timer);
  }

  private onTimer(): void {
    const nowMs = performance.now();
    const isLate = nowMs - this.lastMs > TICK_MS + MAX_LATE_MS;
    this.lastMs = nowMs;
    if (isLate || this.feed.isHeldBack) this.skippedTicks = CATCH_UP_TICKS;
    if (this.skippedTicks > 0) this.skippedTicks--;
    else this.tick({ kind: "live", seconds: nowMs / 1000 });
  }
}

/** The ticks that a demodulator's events give. */
export class SampleTicks {
  private isLocked = false;
  private readSeconds?: number;
  /** A link of bursts is rightly silent between them. */
  private hasBursts = false;

  constructor(private readonly tick: (tick: InputTick) => void) {}

  push(event: ReceiverEvent): void {
    if (event.type === "burst") this.hasBursts = true;
    if (event.type === "measurement") this.send({ seconds: event.seconds, merDb: event.merDb });
    if (event.type === "lock") {
      this.isLocked = event.locked;
      this.send({ seconds: event.seconds, isLocked: event.locked });
    }
    if (event.type !== "scope") return;
    this.readSeconds = event.seconds;
    if (!this.isLocked) this.send({ seconds: Math.max(0, event.seconds - SEARCH_LAG_SECONDS) });
  }

  /** The samples have ended, so the search has no more to find. */
  flush(): void {
    if (this.readSeconds !== undefined) this.send({ seconds: this.readSeconds });
  }

  private send(tick: Omit<InputTick, "kind">): void {
    if (!this.hasBursts) this.tick({ kind: "samples", ...tick });
  }
}
