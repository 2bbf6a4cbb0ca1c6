import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { SettopError } from "../../../common/failure.js";
import type { JobAnswer, JobRequest, Jobs } from "./worker.js";

/** A thread ends when it has had no job for this long, so a probe without modems has none. */
const IDLE_MS = 60_000;
/** A thread that takes longer over one job is replaced. */
const JOB_MS = 300_000;
const HEAP_LIMITS = { maxOldGenerationSizeMb: 1536, maxYoungGenerationSizeMb: 24 };

interface Job {
  request: JobRequest;
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
}

interface Thread {
  worker: Worker;
  job?: Job;
  timer?: NodeJS.Timeout;
}

/** The threads that judge a plant's files and answer questions about it. They start when they are needed. */
export class JobPool {
  private readonly threads = new Set<Thread>();
  /** Judging waits behind everything else, so that a page comes quickly during an upload. */
  private readonly queues: { urgent: Job[]; bulk: Job[] } = { urgent: [], bulk: [] };
  private isClosed = false;

  constructor(readonly maxThreads: number) {}

  run<Name extends keyof Jobs>(
    job: Name,
    ...values: Parameters<Jobs[Name]>
  ): Promise<ReturnType<Jobs[Name]>> {
    return new Promise((resolve, reject) => {
      this.queues[job === "judge" ? "bulk" : "urgent"].push({
        request: { job, values },
        resolve: resolve as Job["resolve"],
        reject,
      });
      this.dispatch();
    });
  }

  close(): void {
    this.isClosed = true;
    for (const thread of this.threads) this.end(thread, "the probe is stopping");
    this.dispatch();
  }

  private dispatch(): void {
    const { urgent, bulk } = this.queues;
    if (this.isClosed)
      for (const job of [...urgent.splice(0), ...bulk.splice(0)])
        job.reject(stopped("the probe is stopping"));
    while (urgent.length + bulk.length > 0) {
      const thread =
        [...this.threads].find(({ job }) => !job) ??
        (this.threads.size < this.maxThreads ? this.start() : undefined);
      if (!thread) return;
      thread.job = urgent.shift() ?? bulk.shift();
      this.endAfter(thread, JOB_MS);
      thread.worker.postMessage(thread.job?.request);
    }
  }

  private start(): Thread {
    const worker = new Worker(createRequire(import.meta.url).resolve("#plant"), {
      resourceLimits: HEAP_LIMITS,
      execArgv: [],
    });
    const thread: Thread = { worker };
    worker.on("message", (answer: JobAnswer) => this.onAnswer(thread, answer));
    worker
      .on("error", ({ message }) => this.end(thread, message))
      .on("exit", () => this.end(thread, "its thread ended"));
    this.threads.add(thread);
    return thread;
  }

  private onAnswer(thread: Thread, answer: JobAnswer): void {
    const { job } = thread;
    thread.job = undefined;
    this.endAfter(thread, IDLE_MS);
    if ("result" in answer) job?.resolve(answer.result);
    else job?.reject(answer.kind ? new SettopError(answer.kind, answer.failure) : new Error(answer.failure));
    this.dispatch();
  }

  private endAfter(thread: Thread, milliseconds: number): void {
    clearTimeout(thread.timer);
    thread.timer = setTimeout(() => this.end(thread, "it took too long"), milliseconds).unref();
  }

  private end(thread: Thread, cause: string): void {
    if (!this.threads.delete(thread)) return;
    clearTimeout(thread.timer);
    thread.job?.reject(stopped(cause));
    void thread.worker.terminate();
    this.dispatch();
  }
}

function stopped(cause: string): SettopError {
  return new SettopError("io", `The work on the plant's files was broken off: ${cause.replace(/\.$/, "")}.`);
}
