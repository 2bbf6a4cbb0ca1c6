import { setTimeout } from "node:timers/promises";
import type { PollSettings } from "./settings.js";

/** Timers are too coarse for a shorter wait, so requests may run this far ahead of their rate. */
const MIN_WAIT_MS = 4;

/** The limits of one CMTS and its modems: how many are asked at once, and how many requests go in a second. */
export class Throttle {
  /** How many probes share the limits. */
  probes = 1;
  private running = 0;
  private nextRequestAt = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly limits: Pick<PollSettings, "concurrency" | "rate">) {}

  /** How much more work could start now. */
  get room(): number {
    return Math.max(0, this.concurrency - this.running - this.waiting.length);
  }

  private get concurrency(): number {
    return Math.max(1, Math.floor(this.limits.concurrency / this.probes));
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.room > 0) this.running++;
    else await new Promise<void>((start) => this.waiting.push(start));
    try {
      return await work();
    } finally {
      this.running--;
      for (; this.running < this.concurrency && this.waiting.length > 0; this.running++)
        this.waiting.shift()?.();
    }
  }

  /** Resolves when the next request may go. */
  async pace(): Promise<void> {
    const now = performance.now();
    const at = Math.max(now, this.nextRequestAt);
    this.nextRequestAt = at + (1000 * this.probes) / this.limits.rate;
    if (at - now > MIN_WAIT_MS) await setTimeout(at - now);
  }
}
