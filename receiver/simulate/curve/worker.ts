import { parentPort } from "node:worker_threads";
import { SettopError } from "../../../demux/failure.js";
import type { TrialReply } from "./trial-pool.js";
import { runTrial, type Trial } from "./trial.js";

function attempt(trial: Trial): TrialReply {
  try {
    return { result: runTrial(trial) };
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    return { failure: { kind: error.kind, message: error.message } };
  }
}

parentPort?.on("message", (trial: Trial) => parentPort?.postMessage(attempt(trial)));
