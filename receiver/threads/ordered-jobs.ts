import type { FrontEndEvent, FrontEndHost } from "../../frontends/contract.js";
import type { Task } from "../../frontends/task.js";
import { submit, takeLosses } from "./pool.js";
import { JOBS_PER_WORKER, type RemoteJob } from "./pooled-worker.js";

interface Entry {
  /** Set while a worker has the job. */
  remote?: RemoteJob;
  /** Does the job on this thread. */
  run: () => unknown;
  result?: unknown;
  finish: (result: unknown) => FrontEndEvent[];
}

/**
 * Spreads a front end's jobs over the threads, and delivers its events in their first order. When the queue is
 * full it blocks until the oldest job is done, which is all the back-pressure that the pipeline needs.
 */
export class OrderedJobs implements Pick<FrontEndHost, "emit" | "offload"> {
  private readonly queue: Entry[] = [];
  private readonly maxEntries: number;
  private isAbandoned = false;

  /** `threads` counts the calling one. */
  constructor(
    private readonly threads: number,
    private readonly deliver: (event: FrontEndEvent) => void,
    private readonly onWorkerLost: (cause: string) => void,
  ) {
    this.maxEntries = 2 * JOBS_PER_WORKER * threads;
  }

  emit(event: FrontEndEvent): void {
    if (this.isAbandoned) return;
    this.queue.push({ run: () => undefined, finish: () => [event] });
    // These two steer the search, so the sample at which it learns of them must not depend on the threads' speed.
    this.drain(event.type === "claim" || event.type === "lock" ? 0 : this.maxEntries);
  }

  offload<Job, Result>(
    task: Task<Job, Result>,
    job: Job,
    finish: (result: Result) => FrontEndEvent[],
  ): () => void {
    const remote = this.isAbandoned ? undefined : submit(task.module, job, this.threads - 1);
    const run = (): Result => task.run(job);
    const entry: Entry = { remote, run, finish: (result) => finish(result as Result) };
    if (!remote) entry.result = run();
    if (!this.isAbandoned) this.queue.push(entry);
    this.drain();
    return () => {
      const index = this.queue.indexOf(entry);
      if (index >= 0) this.drain(this.queue.length - index - 1);
    };
  }

  /** Delivers what is ready, and waits until no more than `maxLeft` entries remain. */
  drain(maxLeft = this.maxEntries): void {
    for (let entry = this.queue.at(0); entry; entry = this.queue.at(0)) {
      if (this.collect(entry, false)) {
        this.queue.shift();
        entry.finish(entry.result).forEach(this.deliver);
      } else if (this.queue.length <= maxLeft) {
        break;
      } else if (!this.takeBackOne()) {
        this.collect(entry, true);
      }
    }
    if (this.threads > 1) takeLosses().forEach(this.onWorkerLost);
  }

  /** Waits until no worker is using the front end's memory, and delivers nothing more. */
  abandon(): void {
    this.isAbandoned = true;
    for (const { remote } of this.queue.splice(0)) if (remote && !remote.takeBack()) remote.reply(true);
  }

  /** Says whether the entry has its result. */
  private collect(entry: Entry, wait: boolean): boolean {
    if (!entry.remote) return true;
    const reply = entry.remote.reply(wait);
    if (!reply) return false;
    entry.remote = undefined;
    entry.result = reply.failed ? entry.run() : reply.result;
    return true;
  }

  /** Rather than wait, this thread does a job that no worker has begun. */
  private takeBackOne(): boolean {
    const entry = this.queue.find(({ remote }) => remote?.takeBack());
    if (!entry) return false;
    entry.remote = undefined;
    entry.result = entry.run();
    return true;
  }
}
