import { retrySeconds } from "../retry.js";
import type { Capture, CaptureRequest, TunerCommand, JobMessage, ThreadSetup } from "../thread/protocol.js";
import { type ThreadSlot, TunerThread } from "./tuner-thread.js";

const STOPPING_MS = 2000;
/** A thread that ran this long was stable, so the back-off before a restart is reset. */
const STABLE_MS = 60_000;

export interface TunerSetup extends ThreadSetup {
  /** Without it, the tuner has a thread of its own. */
  sharedThread?: TunerThread;
}

interface SupervisorOptions {
  setup: TunerSetup;
  readsStandardInput: boolean;
  /** Called when a new thread has started, and needs its job. */
  onStart(): void;
  onMessage(notice: JobMessage): void;
  onDeath(error: Error): void;
}

/** Runs a tuner on its thread, exchanges messages with it, and restarts it when it dies or hangs. */
export class ThreadSupervisor {
  restarts = 0;
  private readonly captures = new Map<number, (captured: Capture) => void>();
  private lastCapture = 0;
  private slot?: ThreadSlot;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private heardAt = 0;
  private onStopped?: () => void;

  constructor(private readonly options: SupervisorOptions) {}

  get isUp(): boolean {
    return this.slot !== undefined;
  }

  /** How long a thread that is up has sent nothing. */
  get silentSeconds(): number {
    return this.isUp ? (performance.now() - this.heardAt) / 1000 : 0;
  }

  start(): void {
    const { options } = this;
    const { sharedThread, ...setup } = options.setup;
    const thread = sharedThread ?? new TunerThread(options.readsStandardInput ? "standard input" : "own");
    const startedAt = (this.heardAt = performance.now());
    this.slot = thread.open(setup, {
      onMessage: (notice) => this.onMessage(notice),
      onEnd: (cause) => this.onEnd(cause, performance.now() - startedAt),
    });
    options.onStart();
  }

  send(command: TunerCommand): void {
    this.slot?.send(command);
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
    const { slot } = this;
    clearTimeout(this.timer);
    if (!slot) return;
    const deadline = setTimeout(() => slot.terminate(), STOPPING_MS);
    slot.send({ type: "stop" });
    await new Promise<void>((resolve) => (this.onStopped = resolve));
    clearTimeout(deadline);
  }

  private onMessage(notice: JobMessage): void {
    this.heardAt = performance.now();
    if (notice.type === "captured") this.deliver(notice.capture, notice);
    else this.options.onMessage(notice);
  }

  private deliver(capture: number, captured: Capture = {}): void {
    this.captures.get(capture)?.(captured);
    this.captures.delete(capture);
  }

  private onEnd(cause: Error, ranMs: number): void {
    for (const capture of this.captures.keys()) this.deliver(capture);
    this.slot = undefined;
    if (this.onStopped) return this.onStopped();
    if (ranMs > STABLE_MS) this.failures = 0;
    this.restarts++;
    this.timer = setTimeout(() => this.start(), 1000 * retrySeconds(this.failures++));
    this.options.onDeath(cause);
  }
}
