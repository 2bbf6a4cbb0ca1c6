// The entry point of the thread that watches one return band. If it fails, the main thread starts it again.
import { parentPort, workerData } from "node:worker_threads";
import { pause } from "../../../common/pause.js";
import type { NoiseCommand, NoiseMessage, NoiseSetup } from "./protocol.js";
import { NoiseSession } from "./session.js";

const post = (message: NoiseMessage, transfer?: ArrayBuffer[]): void =>
  parentPort?.postMessage(message, transfer);
const session = new NoiseSession(workerData as NoiseSetup, post);
const stop = new AbortController();
const ticker = setInterval(() => session.tick(), 1000);
const running = session.run(stop.signal);

async function execute(command: NoiseCommand): Promise<void> {
  if (command.type === "capture") {
    // At a stop, what has come so far is saved.
    await pause(1000 * command.afterSeconds, stop.signal);
    const samples = session.buffer?.read(command.sampleSeconds);
    post({ type: "captured", capture: command.capture, samples }, samples && [samples.bytes.buffer]);
    return;
  }
  stop.abort();
  clearInterval(ticker);
  await running;
  session.endMinute();
  parentPort?.unref();
}

parentPort?.on("message", (command: NoiseCommand) => void execute(command));
