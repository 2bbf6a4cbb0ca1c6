import { SettopError } from "../../common/failure.js";
import { bytesPerSample } from "../../frontends/dsp/samples/sample-format.js";
import { SimulatedSignal, testProgrammes } from "../../simulator/signal.js";
import type { Flags } from "./flags.js";

/** A tuner keeps the whole signal in memory, to replay it. */
const MAX_BYTES = 256e6;

/** The signal of a channel's `simulate`, with a guide that starts now. No sample is made until it is read. */
export function openSimulation(flags: Flags): SimulatedSignal {
  const name = typeof flags.name === "string" ? flags.name : undefined;
  const signal = new SimulatedSignal(flags, testProgrammes({ name, startTime: Date.now() / 1000 }));
  if (signal.seconds * signal.sampleRate * bytesPerSample(signal.format) <= MAX_BYTES) return signal;
  signal.close();
  throw new SettopError("usage", "A simulated signal may take up to 256 MB. Give a shorter duration.");
}
