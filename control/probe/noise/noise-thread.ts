import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { retrySeconds } from "../retry.js";
import type { Capture, CaptureRequest } from "../thread/protocol.js";
import type { NoiseCommand, NoiseMessage, NoiseSetup } from "./protocol.js";

/** The thread reports every second. */
const HUNG_MS = 60_000;
const STOPPING_MS = 2000;
/** A thread that ran this long was stable, so the back-off before a restart is reset. */
const STABLE_MS = 60_000;

interface Listener {
  onMessage(message: Exclude<NoiseMessage, { type: "captured" }>): void;
  onDeath(error: Error): void;
}

/** Runs a watch's thread, and starts it again when it dies or hangs. */
export class NoiseThread {
  private readonly captures = new Map<number, (captured: Capture) => void>();
  private lastCapture = 0;
  private worker?: Worker;
  private timer?: NodeJS.Timeout;
  private startedAt = 0;
  private failures = 0;
  private onStopped?: () => void;

  constructor(
    private readonly setup: NoiseSetup,
    private readonly listener: Listener,
  ) {}

  start(): void {
    const worker = new Worker(createRequire(import.meta.url).resolve("#noise"), {
      workerData: this.setup,
      execArgv: [],
    });
    this.worker = worker;
    this.startedAt = performance.now();
    this.timer = setTimeout(() => this.end(worker, new Error("it hung")), HUNG_MS);
    worker.on("message", (message: NoiseMessage) => worker === this.worker && this.onMessage(message));
    worker.on("error", (error) => this.end(worker, error));
    worker.on("exit", () => this.end(worker, new Error("it ended")));
  }

  /** Resolves with nothing if the thread is down, or dies first. */
  capture(request: CaptureRequest): Promise<Capture> {
    if (!this.worker) return Promise.resolve({});
    const capture = ++this.lastCapture;
    this.send({ type: "capture", capture, ...request });
    return new Promise((resolve) => this.captures.set(capture, resolve));
  }

  stop(): Promise<void> {
    const { worker } = this;
    clearTimeout(this.timer);
    if (!worker) return Promise.resolve();
    this.timer = setTimeout(() => this.end(worker, new Error("it did not stop in time")), STOPPING_MS);
    this.send({ type: "stop" });
    return new Promise((resolve) => (this.onStopped = resolve));
  }

  private send(command: NoiseCommand): void {
    this.worker?.postMessage(command);
  }

  private onMessage(message: NoiseMessage): void {
    if (!this.onStopped) this.timer?.refresh();
    if (message.type !== "captured") return this.listener.onMessage(message);
    this.captures.get(message.capture)?.(message);
    this.captures.delete(message.capture);
  }

  private end(worker: Worker, cause: Error): void {
    if (worker !== this.worker) return;
    this.worker = undefined;
    clearTimeout(this.timer);
    void worker.terminate();
    for (const resolve of this.captures.values()) resolve({});
    this.captures.clear();
    if (this.onStopped) return this.onStopped();
    if (performance.now() - this.startedAt > STABLE_MS) this.failures = 0;
    this.timer = setTimeout(() => this.start(), 1000 * retrySeconds(this.failures++));
    this.listener.onDeath(cause);
  }
}
