// The share of a reception that only the main thread can do, which bounds what more cores can gain.
import { join } from "node:path";
import { type EventLoopUtilization, performance } from "node:perf_hooks";
import { best } from "../common/maths.js";
import type { FrontEndEvent } from "../frontends/contract.js";
import type { Task } from "../frontends/task.js";
import { receive } from "../receiver/pipeline.js";
import { OrderedJobs } from "../receiver/threads/ordered-jobs.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop } from "./command.js";
import { RECEIVER_BENCHMARKS } from "./receivers.js";

const NAMES = /^(dvb-s2?\/transponder|dvb-c|j83b|atsc\/8vsb|dvb-t|dvb-t2\/25db|docsis\/(24|192)mhz)$/;
/** The first rounds let V8 optimise the code, as it has after a minute of reception. */
const ROUNDS = 4;
/** This much of each round is acquisition, and is left out. */
const START_SHARE = 0.25;

/** Calls `note` with the milliseconds of each job that any thread could have done. Returns a function that ends that. */
function timeJobs(note: (milliseconds: number) => void): () => void {
  const offload = Reflect.get(OrderedJobs.prototype, "offload");
  OrderedJobs.prototype.offload = function <Job, Result>(
    task: Task<Job, Result>,
    job: Job,
    finish: (result: Result) => FrontEndEvent[],
  ): () => void {
    const run = (own: Job): Result => {
      const startedAt = performance.now();
      const result = task.run(own);
      note(performance.now() - startedAt);
      return result;
    };
    return offload.call(
      this,
      { module: task.module, run },
      job,
      finish as (result: unknown) => FrontEndEvent[],
    );
  };
  return () => (OrderedJobs.prototype.offload = offload);
}

/** Receives on one thread. Returns the thread's busy time and that of the jobs, in seconds for each of signal. */
async function timeRound(path: string, seconds: number): Promise<{ busy: number; jobs: number }> {
  let jobMs = 0;
  let start: { seconds: number; jobMs: number; usage: EventLoopUtilization } | undefined;
  const stop = timeJobs((milliseconds) => (jobMs += milliseconds));
  await receive(path, { threads: 1 }).forEach((event) => {
    if (event.type === "progress" && event.seconds && event.seconds > START_SHARE * seconds)
      start ??= { seconds: event.seconds, jobMs, usage: performance.eventLoopUtilization() };
  });
  stop();
  if (!start) throw new Error("The reception gave no progress");
  const signalMs = 1000 * (seconds - start.seconds);
  const busyMs = performance.eventLoopUtilization(start.usage).active;
  return { busy: busyMs / signalMs, jobs: (jobMs - start.jobMs) / signalMs };
}

function serialShare(name: string, seconds: number, signal: string): Benchmark {
  const measure = async (folder: string): Promise<string> => {
    await runSettop(["generate", "signal", "--duration", String(seconds), ...signal.split(" ")], folder);
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++)
      rounds.push(await timeRound(join(folder, "signal.sigmf-meta"), seconds));
    const { busy, jobs } = best(rounds, (round) => -round.busy);
    const serial = busy - jobs;
    return `${Math.round((100 * serial) / busy)} % serial: ${serial.toPrecision(2)} of ${busy.toPrecision(2)} s per second`;
  };
  return { name: `serial/${name}`, run: () => inScratchFolder(measure) };
}

export const SERIAL_SHARE_BENCHMARKS = RECEIVER_BENCHMARKS.filter(({ name }) => NAMES.test(name)).map(
  ({ name, seconds, signal }) => serialShare(name, seconds, signal),
);
