import type { Logger } from "pino";
import { systemFailure } from "../../common/system-error.js";

const RETRY_MS = 2000;

/** Writes something whenever it has changed, one write at a time. A write that fails is tried again until it succeeds. */
export class Saver {
  private failed?: { message: string; since: Date };
  private writing: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;
  private retry?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly path: string,
    private readonly write: () => Promise<void>,
    private readonly log: Logger,
  ) {}

  /** Why the last write failed, if it did. */
  get failure(): string | undefined {
    return this.failed?.message;
  }

  /** The same, as the health check tells it. */
  get problem(): string | undefined {
    const { failed } = this;
    if (!failed) return undefined;
    return `${failed.message} It has failed since ${failed.since.toISOString()}, and is being tried again.`;
  }

  /** Resolves once the changes so far are on disk. Changes made during a write are batched into the next. */
  save(): Promise<void> {
    this.next ??= this.writing.then(() => {
      this.next = undefined;
      return this.attempt();
    });
    this.writing = this.next.catch(() => undefined);
    return this.next;
  }

  /** Saves in the background. A failure shows in the log and in the health check. */
  saveSoon(): void {
    this.save().catch(() => undefined);
  }

  /** Makes a last attempt at anything that is still unsaved. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    await this.writing;
    if (this.failed) await this.save();
  }

  private async attempt(): Promise<void> {
    clearTimeout(this.retry);
    try {
      await this.write();
      if (this.failed) this.log.info(`${this.path} is saved again.`);
      this.failed = undefined;
    } catch (error) {
      const failure = systemFailure(`write ${this.path}`, error);
      if (failure.message !== this.failure) this.log.error(failure.message);
      this.failed = { message: failure.message, since: this.failed?.since ?? new Date() };
      if (!this.isClosed) this.retry = setTimeout(() => this.saveSoon(), RETRY_MS).unref();
      throw failure;
    }
  }
}
