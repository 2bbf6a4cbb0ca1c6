import { SettopError } from "../../common/failure.js";
import type { PacketSource } from "../../frontends/contract.js";
import { bytesPerSample } from "../../frontends/dsp/samples/sample-format.js";
import { SimulatedBand, type Simulation } from "../../simulator/band.js";
import { SimulatedSignal, testProgrammes } from "../../simulator/signal.js";
import type { Flags } from "./flags.js";

/** A tuner keeps the whole signal in memory, to replay it. */
const MAX_BYTES = 256e6;

function programmesOf({ name }: Flags): PacketSource {
  return testProgrammes({ name: typeof name === "string" ? name : undefined, startTime: Date.now() / 1000 });
}

function simulationOf(flags: Flags): Simulation {
  if (typeof flags.neighbours !== "string") return new SimulatedSignal(flags, programmesOf(flags));
  const carriers = [flags, ...(JSON.parse(flags.neighbours) as Flags[])];
  return new SimulatedBand(carriers, (index) => programmesOf(carriers[index]));
}

/** The signal of a channel's `simulate`, with a guide that starts now. No sample is made until it is read. */
export function openSimulation(flags: Flags): Simulation {
  const signal = simulationOf(flags);
  if (signal.seconds * signal.sampleRate * bytesPerSample(signal.format) <= MAX_BYTES) return signal;
  signal.close();
  throw new SettopError("usage", "A simulated signal may take up to 256 MB. Give a shorter duration.");
}
