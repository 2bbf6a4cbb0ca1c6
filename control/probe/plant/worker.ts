// The entry point of a plant's thread. It does one job at a time, and answers each.
import { parentPort } from "node:worker_threads";
import { type FailureKind, SettopError } from "../../../common/failure.js";
import { parseTopology } from "../../../pnm/plant/topology-csv.js";
import * as intakeJobs from "./intake-jobs.js";
import * as viewJobs from "./view-jobs.js";

const JOBS = { ...intakeJobs, ...viewJobs, parseTopology };

export type Jobs = typeof JOBS;

export interface JobRequest {
  job: keyof Jobs;
  values: unknown[];
}

/** A failure without a kind is unexpected. */
export type JobAnswer = { result: unknown } | { failure: string; kind?: FailureKind };

function answerTo({ job, values }: JobRequest): JobAnswer {
  try {
    return { result: (JOBS[job] as (...all: unknown[]) => unknown)(...values) };
  } catch (error) {
    return error instanceof SettopError
      ? { failure: error.message, kind: error.kind }
      : { failure: (error as Error).stack ?? String(error) };
  }
}

parentPort?.on("message", (request: JobRequest) => parentPort?.postMessage(answerTo(request)));
