import { setTimeout as sleep } from "node:timers/promises";
import { pause } from "../../../../common/pause.js";
import { retrySeconds } from "../../retry.js";

const MAX_WAITING = 1000;
const CLOSING_MS = 2000;

/** Returns false if the item needs a retry. `failures` counts its earlier attempts. */
type Attempt<Item> = (item: Item, failures: number, signal: AbortSignal) => Promise<boolean>;

/** Sends items in order, and retries each until it is accepted. The oldest is dropped when too many wait. */
export class RetryQueue<Item> {
  /** The item that is being sent has failed at least once. */
  isRetrying = false;
  private readonly waiting: Item[] = [];
  private readonly stop = new AbortController();
  private sending?: Promise<void>;

  constructor(
    private readonly attempt: Attempt<Item>,
    private readonly onDropped: () => void,
  ) {}

  push(item: Item): void {
    if (this.waiting.push(item) > MAX_WAITING) {
      this.waiting.shift();
      this.onDropped();
    }
    this.sending ??= this.send();
  }

  async close(): Promise<void> {
    await Promise.race([this.sending, sleep(CLOSING_MS, undefined, { ref: false })]);
    this.stop.abort();
  }

  private async send(): Promise<void> {
    const { signal } = this.stop;
    for (let item = this.waiting.shift(); item !== undefined; item = this.waiting.shift()) {
      for (let failures = 0; !signal.aborted && !(await this.attempt(item, failures, signal)); failures++) {
        this.isRetrying = true;
        await pause(1000 * retrySeconds(failures), signal);
      }
      this.isRetrying = false;
    }
    this.sending = undefined;
  }
}
