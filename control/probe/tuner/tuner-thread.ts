import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import type {
  JobMessage,
  ThreadCommand,
  ThreadMessage,
  ThreadSetup,
  TunerCommand,
} from "../thread/protocol.js";

/** A thread that sends nothing for this long has hung. One step of a search can take many seconds on a small machine. */
const HUNG_MS = 60_000;
/** Feeds of packets never keep their thread busy for long, and several wait on it. */
const SHARED_HUNG_MS = 20_000;
/** A datagram's memory is freed only by a collection, and a small young generation makes those frequent. */
const SHARED_LIMITS = { maxYoungGenerationSizeMb: 12 };

/** What a tuner hears from its thread. */
export interface ThreadListener {
  onMessage(message: JobMessage): void;
  /** The tuner has left the thread: it was stopped, it failed, or the whole thread did. */
  onEnd(cause: Error): void;
}

/** A tuner's hold on its thread, until `onEnd`. */
export interface ThreadSlot {
  send(command: TunerCommand): void;
  /** Ends the whole thread. */
  terminate(): void;
}

/** A worker thread that runs one tuner or several. It starts with its first tuner, and ends with its last. */
export class TunerThread {
  private readonly listeners = new Map<number, ThreadListener>();
  private worker?: Worker;
  private lastSlot = 0;

  constructor(private readonly kind: "own" | "shared" | "standard input") {}

  open(setup: ThreadSetup, listener: ThreadListener): ThreadSlot {
    const worker = (this.worker ??= this.start());
    const slot = ++this.lastSlot;
    const post = (command: ThreadCommand["command"]): void => worker.postMessage({ slot, command });
    this.listeners.set(slot, listener);
    post({ type: "open", setup });
    return { send: post, terminate: () => this.end(worker, new Error("it did not stop in time")) };
  }

  private start(): Worker {
    const options = {
      execArgv: [],
      stdin: this.kind === "standard input",
      resourceLimits: this.kind === "shared" ? SHARED_LIMITS : undefined,
    };
    const worker = new Worker(createRequire(import.meta.url).resolve("#tuner"), options);
    const hungMs = this.kind === "shared" ? SHARED_HUNG_MS : HUNG_MS;
    const watchdog = setTimeout(() => this.end(worker, new Error("it hung")), hungMs);
    worker.on("message", (message: ThreadMessage) => {
      watchdog.refresh();
      this.onMessage(worker, message);
    });
    worker.on("error", (error) => this.end(worker, error));
    worker.on("exit", () => {
      clearTimeout(watchdog);
      this.end(worker, new Error("it ended"));
    });
    if (worker.stdin) process.stdin.pipe(worker.stdin);
    return worker;
  }

  private onMessage(worker: Worker, { slot, message }: ThreadMessage): void {
    const listener = this.listeners.get(slot);
    if (message.type !== "closed") return listener?.onMessage(message);
    if (!listener) return;
    const cause = message.error ?? new Error("it was stopped");
    if (this.listeners.size === 1) return this.end(worker, cause);
    this.listeners.delete(slot);
    listener.onEnd(cause);
  }

  /** It does not wait for the exit, which a thread that is blocked in a system call can put off for ever. */
  private end(worker: Worker, cause: Error): void {
    if (worker !== this.worker) return;
    this.worker = undefined;
    if (worker.stdin) process.stdin.unpipe(worker.stdin).pause();
    void worker.terminate();
    const listeners = [...this.listeners.values()];
    this.listeners.clear();
    for (const listener of listeners) listener.onEnd(cause);
  }
}
