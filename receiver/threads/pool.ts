import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { kernelRuntime } from "../../frontends/kernels/runtime.js";
import { claim, type Reply, type Request, type WorkerSetup } from "./protocol.js";

/** Enough to keep a worker busy while the calling thread does a job of its own. */
export const JOBS_PER_WORKER = 8;
/** No job takes a hundredth of this. */
const SILENCE_LIMIT_MS = 10_000;

/** A job in a worker's hands. */
export interface Ticket {
  /** Takes the reply if it has come, or waits for it. A dead worker's is `failed`. */
  reply(wait: boolean): Reply | undefined;
  /** Succeeds if the worker has not begun the job. It then never will, and sends no reply. */
  takeBack(): boolean;
}

class PooledWorker {
  private readonly thread: Worker;
  private readonly port: MessagePort;
  private readonly replies = new Int32Array(new SharedArrayBuffer(4));
  private readonly unclaimed = new Int32Array(new SharedArrayBuffer(4 * JOBS_PER_WORKER));
  private readonly received = new Map<number, Reply>();
  private submitted = 0;
  private dead = false;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerSetup = {
      kernelRuntime,
      port: port2,
      replies: this.replies,
      unclaimed: this.unclaimed,
    };
    this.port = port1;
    this.thread = new Worker(createRequire(import.meta.url).resolve("#worker"), {
      workerData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.thread.on("error", () => (this.dead = true)).on("exit", () => (this.dead = true));
    this.thread.unref();
  }

  get starting(): boolean {
    return !this.dead && Atomics.load(this.replies, 0) === 0;
  }

  /** The jobs that it has yet to finish. */
  get load(): number {
    return this.dead || this.starting ? Infinity : this.submitted + 1 - Atomics.load(this.replies, 0);
  }

  submit(module: string, job: unknown): Ticket {
    const request: Request = { id: ++this.submitted, module, job };
    Atomics.store(this.unclaimed, request.id % this.unclaimed.length, request.id);
    this.port.postMessage(request);
    return {
      reply: (wait) => this.take(request.id, wait),
      takeBack: () => claim(this.unclaimed, request.id),
    };
  }

  private take(id: number, wait: boolean): Reply | undefined {
    for (;;) {
      const count = Atomics.load(this.replies, 0);
      for (let next = receiveMessageOnPort(this.port); next; next = receiveMessageOnPort(this.port)) {
        const reply = next.message as Reply;
        this.received.set(reply.id, reply);
      }
      const reply = this.received.get(id);
      if (this.received.delete(id)) return reply;
      if (this.dead) return { id, failed: true };
      if (!wait) return undefined;
      if (Atomics.wait(this.replies, 0, count, SILENCE_LIMIT_MS) === "timed-out") this.abandon();
    }
  }

  private abandon(): void {
    this.dead = true;
    void this.thread.terminate();
  }
}

/** Shared by every receiver of this thread. They never keep the process alive. */
const workers: PooledWorker[] = [];

/**
 * Gives a job to the least busy of the first `mostWorkers`. Returns undefined if none has room, and the caller
 * does the job itself: so no core waits for another. A worker is started only when the others cannot keep up.
 */
export function submit(module: string, job: unknown, mostWorkers: number): Ticket | undefined {
  const allowed = workers.slice(0, mostWorkers);
  const idlest = allowed.reduce<PooledWorker | undefined>(
    (a, b) => (a && a.load <= b.load ? a : b),
    undefined,
  );
  if (idlest && idlest.load < JOBS_PER_WORKER) return idlest.submit(module, job);
  if (workers.length < mostWorkers && !workers.some((worker) => worker.starting))
    workers.push(new PooledWorker());
  return undefined;
}
