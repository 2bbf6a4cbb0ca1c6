import type { MessagePort } from "node:worker_threads";
import type { KernelRuntime } from "../../frontends/kernels/runtime.js";

export interface WorkerSetup {
  kernelRuntime: KernelRuntime;
  port: MessagePort;
  /** Counts the worker's messages, so that the other end can sleep until there is one. */
  replies: Int32Array;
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
