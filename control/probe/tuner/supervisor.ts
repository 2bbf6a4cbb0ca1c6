import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { retrySeconds } from "../retry.js";
import type { CapturedSamples, Command, Notice, ThreadSetup } from "../thread/protocol.js";

/** A thread that says nothing for this long has hung. Naming one wide carrier in a scan can take half of it. */
const HUNG_MS = 60_000;
const STOPPING_MS = 5000;
/** One that ran this long was sound, so its successor starts at once. */
const SOUND_MS = 60_000;

interface Ward {
  setup: ThreadSetup;
  readsStandardInput: boolean;
  /** A new thread is up, and knows nothing yet. */
  started(): void;
  notice(notice: Notice): void;
  died(error: Error): void;
}

/** Keeps a tuner's thread running, and talks to it. */
export class Supervisor {
  restarts = 0;
  private readonly captures = new Map<number, (samples?: CapturedSamples) => void>();
  private lastCapture = 0;
  private worker?: Worker;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private isStopping = false;

  constructor(private readonly ward: Ward) {}

  get isUp(): boolean {
    return this.worker !== undefined;
  }

  start(): void {
    const { ward } = this;
    const options = { workerData: ward.setup, execArgv: [], stdin: ward.readsStandardInput };
    const worker = new Worker(createRequire(import.meta.url).resolve("#tuner"), options);
    this.worker = worker;
    const startedAt = performance.now();
    let cause = new Error("it ended");
    const watchdog = setTimeout(() => {
      cause = new Error("it hung");
      void worker.terminate();
    }, HUNG_MS);
    worker.on("message", (notice: Notice) => {
      watchdog.refresh();
      if (notice.type === "captured") this.deliver(notice.capture, notice.samples);
      else ward.notice(notice);
    });
    worker.on("error", (error) => (cause = error));
    worker.on("exit", () => {
      clearTimeout(watchdog);
      this.bury(cause, performance.now() - startedAt);
    });
    if (worker.stdin) process.stdin.pipe(worker.stdin);
    ward.started();
  }

  send(command: Command): void {
    this.worker?.postMessage(command);
  }

  /** The samples that are kept, once so many more seconds have come. */
  capture(afterSeconds: number): Promise<CapturedSamples | undefined> {
    if (!this.isUp) return Promise.resolve(undefined);
    const capture = ++this.lastCapture;
    this.send({ type: "capture", capture, afterSeconds });
    return new Promise((resolve) => this.captures.set(capture, resolve));
  }

  /** Lets the thread deliver what it holds, and free its radio. */
  async stop(): Promise<void> {
    const { worker } = this;
    this.isStopping = true;
    clearTimeout(this.timer);
    if (!worker) return;
    const impatience = setTimeout(() => void worker.terminate(), STOPPING_MS);
    this.send({ type: "stop" });
    await new Promise((resolve) => worker.once("exit", resolve));
    clearTimeout(impatience);
  }

  private deliver(capture: number, samples?: CapturedSamples): void {
    this.captures.get(capture)?.(samples);
    this.captures.delete(capture);
  }

  private bury(cause: Error, ranMs: number): void {
    for (const capture of this.captures.keys()) this.deliver(capture);
    if (this.worker?.stdin) process.stdin.unpipe(this.worker.stdin).pause();
    this.worker = undefined;
    if (this.isStopping) return;
    if (ranMs > SOUND_MS) this.failures = 0;
    this.restarts++;
    this.timer = setTimeout(() => this.start(), 1000 * retrySeconds(this.failures++));
    this.ward.died(cause);
  }
}
