// The decoding threads, which every receiver of this thread shares. They never keep the process alive.
import { PooledWorker, JOBS_PER_WORKER, type RemoteJob } from "./pooled-worker.js";

/** After so many workers in a row have died before they were ready, the cause is not chance, and no more are started. */
const MAX_FAILED_STARTS = 3;

const workers = new Set<PooledWorker>();
const losses: string[] = [];
let failedStarts = 0;

function noteLoss(worker: PooledWorker, cause: string): void {
  workers.delete(worker);
  failedStarts = worker.isReady ? 0 : failedStarts + 1;
  const remedy = failedStarts < MAX_FAILED_STARTS ? "Another takes its place" : "No more will be started";
  losses.push(`A decoding thread was lost: ${cause}. ${remedy}, and its jobs are done again.`);
}

/** A sentence for each worker that has died since the last call. */
export function takeLosses(): string[] {
  return losses.splice(0);
}

/**
 * Gives a job to the least busy of the first `maxWorkers`, and starts one more if none of them is idle. Returns
 * undefined if none has room: the caller then does the job itself, so that no core waits for another.
 */
export function submit(module: string, job: unknown, maxWorkers: number): RemoteJob | undefined {
  let idlest: PooledWorker | undefined;
  let minLoad = JOBS_PER_WORKER;
  for (const worker of [...workers].slice(0, maxWorkers)) {
    const { load } = worker;
    if (load >= minLoad) continue;
    idlest = worker;
    minLoad = load;
  }
  const canStart = workers.size < maxWorkers && failedStarts < MAX_FAILED_STARTS;
  if (minLoad > 0 && canStart) workers.add(new PooledWorker(noteLoss));
  return idlest?.submit(module, job);
}
