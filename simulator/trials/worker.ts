import { parentPort } from "node:worker_threads";
import { SettopError } from "../../common/failure.js";
import { runTrial, type Trial } from "../curve/trial.js";
import { type LinkTrial, runLinkTrial } from "../studies/registry.js";
import type { TrialReply } from "./pool.js";

function attempt(trial: Trial | LinkTrial): TrialReply<unknown> {
  try {
    return { result: "study" in trial ? runLinkTrial(trial) : runTrial(trial) };
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    return { failure: { kind: error.kind, message: error.message } };
  }
}

parentPort?.on("message", (trial: Trial | LinkTrial) => parentPort?.postMessage(attempt(trial)));
