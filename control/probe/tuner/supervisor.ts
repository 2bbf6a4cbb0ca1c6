import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { retrySeconds } from "../retry.js";
import type { Capture, CaptureRequest, TunerCommand, JobMessage, ThreadSetup } from "../thread/protocol.js";

/** A thread that sends nothing for this long has hung. Identifying one wide carrier in a scan can take half as long. */
const HUNG_MS = 60_000;
const STOPPING_MS = 5000;
/** A thread that ran this long was stable, so the back-off before a restart is reset. */
const STABLE_MS = 60_000;

interface SupervisorOptions {
  setup: ThreadSetup;
  readsStandardInput: boolean;
  /** Called when a new thread has started, and needs its job. */
  onStart(): void;
  onMessage(notice: JobMessage): void;
  onDeath(error: Error): void;
}

/** Runs a tuner's worker thread, exchanges messages with it, and restarts it when it dies or hangs. */
export class ThreadSupervisor {
  restarts = 0;
  private readonly captures = new Map<number, (captured: Capture) => void>();
  private lastCapture = 0;
  private worker?: Worker;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private isStopping = false;

  constructor(private readonly options: SupervisorOptions) {}

  get isUp(): boolean {
    return this.worker !== undefined;
  }

  start(): void {
    const { options } = this;
    const workerOptions = { workerData: options.setup, execArgv: [], stdin: options.readsStandardInput };
    const worker = new Worker(createRequire(import.meta.url).resolve("#tuner"), workerOptions);
    this.worker = worker;
    const startedAt = performance.now();
    let cause = new Error("it ended");
    const watchdog = setTimeout(() => {
      cause = new Error("it hung");
      void worker.terminate();
    }, HUNG_MS);
    worker.on("message", (notice: JobMessage) => {
      watchdog.refresh();
      if (notice.type === "captured") this.deliver(notice.capture, notice);
      else options.onMessage(notice);
    });
    worker.on("error", (error) => (cause = error));
    worker.on("exit", () => {
      clearTimeout(watchdog);
      this.onExit(cause, performance.now() - startedAt);
    });
    if (worker.stdin) process.stdin.pipe(worker.stdin);
    options.onStart();
  }

  send(command: TunerCommand): void {
    this.worker?.postMessage(command);
  }

  /** Resolves with the thread's buffered samples and packets, once `afterSeconds` more have arrived. */
  capture(request: CaptureRequest): Promise<Capture> {
    if (!this.isUp) return Promise.resolve({});
    const capture = ++this.lastCapture;
    this.send({ type: "capture", capture, ...request });
    return new Promise((resolve) => this.captures.set(capture, resolve));
  }

  /** Gives the thread time to flush its output and release its radio. */
  async stop(): Promise<void> {
    const { worker } = this;
    this.isStopping = true;
    clearTimeout(this.timer);
    if (!worker) return;
    const deadline = setTimeout(() => void worker.terminate(), STOPPING_MS);
    this.send({ type: "stop" });
    await new Promise((resolve) => worker.once("exit", resolve));
    clearTimeout(deadline);
  }

  private deliver(capture: number, captured: Capture = {}): void {
    this.captures.get(capture)?.(captured);
    this.captures.delete(capture);
  }

  private onExit(cause: Error, ranMs: number): void {
    for (const capture of this.captures.keys()) this.deliver(capture);
    if (this.worker?.stdin) process.stdin.unpipe(this.worker.stdin).pause();
    this.worker = undefined;
    if (this.isStopping) return;
    if (ranMs > STABLE_MS) this.failures = 0;
    this.restarts++;
    this.timer = setTimeout(() => this.start(), 1000 * retrySeconds(this.failures++));
    this.options.onDeath(cause);
  }
}
