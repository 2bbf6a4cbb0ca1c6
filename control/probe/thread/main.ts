// The entry point of a tuners' thread. An unexpected error in a job closes that tuner alone, and any other ends the
// thread. Either way the main thread starts them again.
import { parentPort } from "node:worker_threads";
import type { ThreadCommand, ThreadMessage } from "./protocol.js";
import { TunerWorker } from "./tuner-worker.js";

const tuners = new Map<number, TunerWorker>();

function post(slot: number, message: ThreadMessage["message"], transfer?: ArrayBuffer[]): void {
  parentPort?.postMessage({ slot, message }, transfer);
}

function close(slot: number, error?: Error): void {
  tuners.get(slot)?.abandon();
  if (tuners.delete(slot)) post(slot, { type: "closed", error });
}

async function execute({ slot, command }: ThreadCommand): Promise<void> {
  if (command.type === "open") {
    const tuner = new TunerWorker(command.setup, {
      post: (notice, transfer) => post(slot, notice, transfer),
      fail: (error) => close(slot, error),
    });
    return void tuners.set(slot, tuner);
  }
  await tuners.get(slot)?.execute(command);
  if (command.type === "stop") close(slot);
}

parentPort?.on("message", (message: ThreadCommand) => {
  execute(message).catch((error: unknown) => close(message.slot, error as Error));
});
