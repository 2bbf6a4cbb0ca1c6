// The entry point of a tuner's thread. An unexpected error ends the thread, and the main thread starts another.
import { parentPort, workerData } from "node:worker_threads";
import type { TunerCommand, ThreadSetup } from "./protocol.js";
import { TunerWorker } from "./tuner-worker.js";

const worker = new TunerWorker(workerData as ThreadSetup, (notice, transfer) =>
  parentPort?.postMessage(notice, transfer),
);

parentPort?.on("message", (command: TunerCommand) => {
  void worker.execute(command).then(() => command.type === "stop" && process.exit());
});
