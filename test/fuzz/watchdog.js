// The thread that caps.ts starts.
import { writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";

const POLL_MS = 100;
const { runningCase, maxCpuSeconds, maxResidentBytes } = workerData;
let testName = "";
let watched = { number: 0, startUsage: process.cpuUsage() };

function fail(cause) {
  writeSync(2, `A case of "${testName}" took more than ${cause}.\n`);
  process.kill(process.pid, "SIGKILL");
}

function check() {
  const number = Atomics.load(runningCase, 0);
  if (number !== watched.number) watched = { number, startUsage: process.cpuUsage() };
  if (number === 0) return;
  const { user, system } = process.cpuUsage(watched.startUsage);
  if (user + system > 1e6 * maxCpuSeconds) fail(`${maxCpuSeconds} s of CPU time`);
  if (process.memoryUsage.rss() > maxResidentBytes) fail(`${maxResidentBytes / 1e9} GB of memory`);
}

parentPort.on("message", (name) => (testName = name));
setInterval(check, POLL_MS);
