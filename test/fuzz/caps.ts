// Ends the process if one case of a property takes too much CPU time or memory. The check runs in a thread of its own,
// because a parser that loops never gives the test's thread back.
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { beforeEach } from "vitest";

const MAX_CPU_SECONDS = 20;
const MAX_RESIDENT_BYTES = 1.5e9;

/** The number of the case that is running, or 0 between cases. */
const runningCase = new Int32Array(new SharedArrayBuffer(4));
let cases = 0;

const watchdog = new Worker(new URL("watchdog.js", import.meta.url), {
  workerData: { runningCase, maxCpuSeconds: MAX_CPU_SECONDS, maxResidentBytes: MAX_RESIDENT_BYTES },
});
watchdog.unref();

beforeEach(({ task }) =>
  watchdog.postMessage(`${task.file.name} > ${task.suite?.name ?? ""} > ${task.name}`),
);
fc.configureGlobal({
  ...fc.readConfigureGlobal(),
  beforeEach: () => void Atomics.store(runningCase, 0, ++cases),
  afterEach: () => void Atomics.store(runningCase, 0, 0),
});
