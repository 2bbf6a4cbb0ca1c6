import type { MessagePort } from "node:worker_threads";
import type { KernelRuntime } from "../../frontends/kernels/runtime.js";

export interface WorkerSetup {
  kernelRuntime: KernelRuntime;
  port: MessagePort;
  /** Counts the requests that the worker is done with, so that the other end can sleep until there is a reply. */
  replies: Int32Array;
  /** The ids of the jobs that nobody has begun, each at its id modulo the length. */
  unclaimed: Int32Array;
  /** A worker that has run out of jobs waits on this for a moment, so that new ones need not wake it one by one. */
  wakeUp: Int32Array;
}

/** Makes a job this thread's, unless the other has begun it. */
export function claim(unclaimed: Int32Array, id: number): boolean {
  return Atomics.compareExchange(unclaimed, id % unclaimed.length, id, 0) === (id | 0);
}

export interface Request {
  id: number;
  module: string;
  job: unknown;
}

/** The first reply, with an id of zero, says that the worker is ready. */
export interface Reply {
  id: number;
  result?: unknown;
  failed?: boolean;
}
