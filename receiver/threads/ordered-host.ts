import type { FrontEndEvent, FrontEndHost } from "../../frontends/contract.js";
import type { Task } from "../../frontends/task.js";
import { JOBS_PER_WORKER, submit, type Ticket } from "./pool.js";

interface Entry {
  ticket?: Ticket;
  /** Does the job on this thread. */
  run: () => unknown;
  finish: (result: unknown) => FrontEndEvent[];
}

/**
 * Spreads a front end's jobs over the threads, and delivers its events in their first order. When the queue is
 * full it blocks until the oldest job is done, which is all the back-pressure that the pipeline needs.
 */
export class OrderedHost implements FrontEndHost {
  private readonly queue: Entry[] = [];
  private readonly mostEntries: number;

  /** `threads` counts the calling one. */
  constructor(
    private readonly threads: number,
    private readonly deliver: (event: FrontEndEvent) => void,
  ) {
    this.mostEntries = 2 * JOBS_PER_WORKER * threads;
  }

  emit(event: FrontEndEvent): void {
    this.enqueue({ run: () => undefined, finish: () => [event] });
  }

  offload<Job, Result>(task: Task<Job, Result>, job: Job, finish: (result: Result) => FrontEndEvent[]): void {
    const ticket = submit(task.module, job, this.threads - 1);
    const done = ticket ? undefined : task.run(job);
    this.enqueue({
      ticket,
      run: () => (ticket ? task.run(job) : done),
      finish: (result) => finish(result as Result),
    });
  }

  /** Delivers what is ready, and waits until no more than `mostLeft` entries remain. */
  drain(mostLeft = this.mostEntries): void {
    for (let entry = this.queue.at(0); entry; entry = this.queue.at(0)) {
      const reply = entry.ticket?.reply(this.queue.length > mostLeft);
      if (entry.ticket && !reply) return;
      this.queue.shift();
      entry.finish(reply && !reply.failed ? reply.result : entry.run()).forEach(this.deliver);
    }
  }

  /** Waits until no worker is using the front end's memory, and delivers nothing more. */
  abandon(): void {
    for (const { ticket } of this.queue.splice(0)) ticket?.reply(true);
  }

  private enqueue(entry: Entry): void {
    this.queue.push(entry);
    this.drain();
  }
}
