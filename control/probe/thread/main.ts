// Where a tuner's thread starts. An error that nothing expected ends it, and the main thread starts another.
import { parentPort, workerData } from "node:worker_threads";
import type { Command, ThreadSetup } from "./protocol.js";
import { Station } from "./station.js";

const station = new Station(workerData as ThreadSetup, (notice, transfer) =>
  parentPort?.postMessage(notice, transfer),
);

parentPort?.on("message", (command: Command) => {
  void station.obey(command).then(() => command.type === "stop" && process.exit());
});
