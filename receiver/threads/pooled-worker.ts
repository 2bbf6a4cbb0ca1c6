import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { kernelRuntime } from "../../frontends/kernels/runtime.js";
import { claim, type Reply, type Request, type WorkerSetup } from "./protocol.js";

/** Enough to keep a worker busy while the calling thread does a job of its own. */
export const JOBS_PER_WORKER = 8;
/** A worker that is letting jobs gather is woken when it has this many. */
const WAKING_JOBS = JOBS_PER_WORKER / 2;
/** A worker that gives no reply for this long counts as dead. No job takes a hundredth of this time. */
const SILENCE_LIMIT_MS = 10_000;

/** A job that has been sent to a worker. */
export interface RemoteJob {
  /** Takes the reply if it has come, or waits for it. A dead worker's is `failed`. */
  reply(wait: boolean): Reply | undefined;
  /** Succeeds if the worker has not begun the job. It then never will, and sends no reply. */
  takeBack(): boolean;
}

/** One decoding thread. Its replies are read without the event loop, because a front end waits in synchronous code. */
export class PooledWorker {
  private readonly thread: Worker;
  private readonly port: MessagePort;
  private readonly replies = new Int32Array(new SharedArrayBuffer(4));
  private readonly unclaimed = new Int32Array(new SharedArrayBuffer(4 * JOBS_PER_WORKER));
  private readonly wakeUp = new Int32Array(new SharedArrayBuffer(4));
  private readonly received = new Map<number, Reply>();
  private submitted = 0;
  /** The count of replies when the port was last read. Asking an empty port costs far more than comparing this. */
  private repliesRead = 0;
  private isDead = false;

  constructor(private readonly onDeath: (worker: PooledWorker, cause: string) => void) {
    const { port1, port2 } = new MessageChannel();
    const { replies, unclaimed, wakeUp } = this;
    const workerData: WorkerSetup = { kernelRuntime, port: port2, replies, unclaimed, wakeUp };
    this.port = port1;
    this.thread = new Worker(createRequire(import.meta.url).resolve("#worker"), {
      workerData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.thread.on("error", (error) => this.die(error.message));
    this.thread.on("exit", (code) => this.die(`it ended with code ${code}`));
    this.thread.unref();
  }

  get isReady(): boolean {
    return Atomics.load(this.replies, 0) !== 0;
  }

  /** The jobs that it has yet to finish. */
  get load(): number {
    return this.isReady ? this.submitted + 1 - Atomics.load(this.replies, 0) : Infinity;
  }

  submit(module: string, job: unknown): RemoteJob {
    const request: Request = { id: ++this.submitted, module, job };
    Atomics.store(this.unclaimed, request.id % this.unclaimed.length, request.id);
    this.port.postMessage(request);
    if (this.load >= WAKING_JOBS) this.wake();
    return {
      reply: (wait) => this.replyTo(request.id, wait),
      takeBack: () => {
        this.wake();
        return claim(this.unclaimed, request.id);
      },
    };
  }

  private wake(): void {
    Atomics.add(this.wakeUp, 0, 1);
    Atomics.notify(this.wakeUp, 0);
  }

  private replyTo(id: number, wait: boolean): Reply | undefined {
    for (;;) {
      const count = Atomics.load(this.replies, 0);
      if (count !== this.repliesRead) this.readPort();
      this.repliesRead = count;
      const reply = this.received.get(id);
      if (this.received.delete(id)) return reply;
      if (this.isDead) return { id, failed: true };
      if (!wait) return undefined;
      if (Atomics.wait(this.replies, 0, count, SILENCE_LIMIT_MS) === "timed-out")
        this.die(`it gave no answer for ${SILENCE_LIMIT_MS / 1000} s`);
    }
  }

  private readPort(): void {
    for (let next = receiveMessageOnPort(this.port); next; next = receiveMessageOnPort(this.port)) {
      const reply = next.message as Reply;
      this.received.set(reply.id, reply);
    }
  }

  private die(cause: string): void {
    if (this.isDead) return;
    this.isDead = true;
    void this.thread.terminate();
    this.onDeath(this, cause);
  }
}
