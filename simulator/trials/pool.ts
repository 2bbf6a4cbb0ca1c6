import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { SettopError } from "../../common/failure.js";

export type TrialReply<Result> = { result: Result } | { failure: Pick<SettopError, "kind" | "message"> };

/** Runs trials on threads that each have a whole transmitter and receiver. */
export class TrialPool<Trial, Result> {
  private readonly started: Worker[] = [];
  private readonly idle: Worker[] = [];

  constructor(private readonly stop?: AbortSignal) {}

  /** Starts another thread if none is idle. Rejects when stopped. */
  async run(trial: Trial): Promise<Result> {
    const worker = this.idle.pop() ?? this.start();
    worker.postMessage(trial);
    const [reply] = (await once(worker, "message", { signal: this.stop })) as [TrialReply<Result>];
    this.idle.push(worker);
    if ("failure" in reply) throw new SettopError(reply.failure.kind, reply.failure.message);
    return reply.result;
  }

  async close(): Promise<void> {
    await Promise.all(this.started.map((worker) => worker.terminate()));
  }

  private start(): Worker {
    const worker = new Worker(createRequire(import.meta.url).resolve("#trials"), { execArgv: [] });
    this.started.push(worker);
    return worker;
  }
}
