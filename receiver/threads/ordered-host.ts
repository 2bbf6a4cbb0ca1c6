import type { FrontEndEvent, FrontEndHost } from "../../frontends/contract.js";
import type { Task } from "../../frontends/task.js";
import { Effort } from "../overload.js";
import { JOBS_PER_WORKER, submit, type Ticket } from "./pool.js";

interface Entry {
  /** While a worker has the job. */
  ticket?: Ticket;
  /** Does the job on this thread. */
  run: () => unknown;
  result?: unknown;
  finish: (result: unknown) => FrontEndEvent[];
}

/**
 * Spreads a front end's jobs over the threads, and delivers its events in their first order. When the queue is
 * full it blocks until the oldest job is done, which is all the back-pressure that the pipeline needs.
 */
export class OrderedHost implements FrontEndHost {
  private readonly queue: Entry[] = [];
  private readonly mostEntries: number;

  /** `threads` counts the calling one. The hosts of one recording have the same `shared`. */
  constructor(
    private readonly threads: number,
    private readonly deliver: (event: FrontEndEvent) => void,
    private readonly shared = new Map<unknown, unknown>(),
    private readonly effort = new Effort(),
  ) {
    this.mostEntries = 2 * JOBS_PER_WORKER * threads;
  }

  get maxIterations(): number {
    return this.effort.mostIterations;
  }

  emit(event: FrontEndEvent): void {
    this.enqueue({ run: () => undefined, finish: () => [event] });
  }

  offload<Job, Result>(
    task: Task<Job, Result>,
    job: Job,
    finish: (result: Result) => FrontEndEvent[],
  ): () => void {
    const ticket = submit(task.module, job, this.threads - 1);
    const run = (): Result => task.run(job);
    const entry: Entry = {
      ticket,
      run,
      result: ticket ? undefined : run(),
      finish: (result) => finish(result as Result),
    };
    this.enqueue(entry);
    return () => {
      const index = this.queue.indexOf(entry);
      if (index >= 0) this.drain(this.queue.length - index - 1);
    };
  }

  share<Thing>(create: (sampleRate: number) => Thing, sampleRate: number): Thing {
    if (!this.shared.has(create)) this.shared.set(create, create(sampleRate));
    return this.shared.get(create) as Thing;
  }

  /** Delivers what is ready, and waits until no more than `mostLeft` entries remain. */
  drain(mostLeft = this.mostEntries): void {
    for (let entry = this.queue.at(0); entry; entry = this.queue.at(0)) {
      if (this.collect(entry, false)) {
        this.queue.shift();
        entry.finish(entry.result).forEach(this.deliver);
      } else if (this.queue.length <= mostLeft) {
        return;
      } else if (!this.takeBackOne()) {
        this.collect(entry, true);
      }
    }
  }

  /** Waits until no worker is using the front end's memory, and delivers nothing more. */
  abandon(): void {
    for (const { ticket } of this.queue.splice(0)) ticket?.reply(true);
  }

  /** Says whether the entry has its result. */
  private collect(entry: Entry, wait: boolean): boolean {
    if (!entry.ticket) return true;
    const reply = entry.ticket.reply(wait);
    if (!reply) return false;
    entry.ticket = undefined;
    entry.result = reply.failed ? entry.run() : reply.result;
    return true;
  }

  /** Sooner than wait, this thread does a job that no worker has begun. */
  private takeBackOne(): boolean {
    const entry = this.queue.find(({ ticket }) => ticket?.takeBack());
    if (!entry) return false;
    entry.ticket = undefined;
    entry.result = entry.run();
    return true;
  }

  private enqueue(entry: Entry): void {
    this.queue.push(entry);
    this.drain();
  }
}
