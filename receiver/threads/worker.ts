import { receiveMessageOnPort, workerData } from "node:worker_threads";
import type { Task } from "../../frontends/task.js";
import { claim, type Reply, type Request, type WorkerSetup } from "./protocol.js";

/** Waking a thread costs more than a small job does, so a worker lets jobs gather for this long before it goes idle. */
const GATHERING_MS = 2;

const { port, replies, unclaimed, wakeUp } = workerData as WorkerSetup;
const tasks = new Map<string, Task<unknown, unknown>>();

function reply(message?: Reply): void {
  if (message) port.postMessage(message);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}

async function load(module: string): Promise<Task<unknown, unknown>> {
  const { task } = (await import(`../../frontends/${module}.js`)) as { task: Task<unknown, unknown> };
  tasks.set(module, task);
  return task;
}

async function serve({ id, module, job }: Request): Promise<void> {
  // Claimed before its module is awaited, so that no later request can take over its place among the unclaimed.
  if (!claim(unclaimed, id)) {
    reply();
    return;
  }
  try {
    const task = tasks.get(module) ?? (await load(module));
    reply({ id, result: task.run(job) });
  } catch {
    // The caller runs the job again itself, and so meets the same error with a stack of its own.
    reply({ id, failed: true });
  }
}

function nextRequest(): Request | undefined {
  const calls = Atomics.load(wakeUp, 0);
  const waiting = receiveMessageOnPort(port);
  if (!waiting) Atomics.wait(wakeUp, 0, calls, GATHERING_MS);
  return (waiting ?? receiveMessageOnPort(port))?.message as Request | undefined;
}

async function serveAll(first: Request): Promise<void> {
  for (let request: Request | undefined = first; request; request = nextRequest()) await serve(request);
}

port.on("message", (request: Request) => void serveAll(request));
reply({ id: 0 });
