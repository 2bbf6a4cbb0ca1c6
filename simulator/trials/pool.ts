import { once } from "node:events";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { SettopError } from "../../common/failure.js";

export type TrialReply<Result> = { result: Result } | { failure: Pick<SettopError, "kind" | "message"> };

/** Each trial's seed depends only on its number, so every SNR meets the same channels. */
export const trialSeed = (seed: number, trial: number): number => (seed + 7919 * trial) % 2 ** 31;

/** Runs trials on threads that each have a whole transmitter and receiver. */
export class TrialPool<Trial, Result> {
  private readonly started: Worker[] = [];
  private readonly idle: Worker[] = [];

  constructor(
    private readonly stop?: AbortSignal,
    private readonly threads = availableParallelism(),
  ) {}

  /** Runs `work`, which ends without an error when stopped, and then ends the threads. */
  async use(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!this.stop?.aborted) throw error;
    } finally {
      await Promise.all(this.started.map((worker) => worker.terminate()));
    }
  }

  /** Runs one copy of `work` for each thread. */
  onEachThread(work: () => Promise<void>): Promise<unknown> {
    return Promise.all(Array.from({ length: this.threads }, work));
  }

  /** Starts another thread if none is idle. Rejects when stopped. */
  async run(trial: Trial): Promise<Result> {
    const worker = this.idle.pop() ?? this.start();
    worker.postMessage(trial);
    const [reply] = (await once(worker, "message", { signal: this.stop })) as [TrialReply<Result>];
    this.idle.push(worker);
    if ("failure" in reply) throw new SettopError(reply.failure.kind, reply.failure.message);
    return reply.result;
  }

  private start(): Worker {
    const worker = new Worker(createRequire(import.meta.url).resolve("#trials"), { execArgv: [] });
    this.started.push(worker);
    return worker;
  }
}
