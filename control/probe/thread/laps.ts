// A channel's input, opened afresh for each lap of a recording or each try at a radio.
import { parseOptions } from "../../../common/options/parse-options.js";
import type { SimulatedSignal } from "../../../simulator/signal.js";
import { type Input, inputSchema } from "../../../receiver/sources/description.js";
import { openInput } from "../../../receiver/sources/input.js";
import type { Flags } from "../../config/flags.js";
import type { Channel } from "../../config/schema.js";
import { openSimulation } from "../../config/simulation.js";

/** Modulating costs more than receiving, so a signal is made once, as it is first read, and then replayed. */
class Simulation {
  readonly signal: SimulatedSignal;
  private readonly unmade: Generator<Uint8Array>;
  private readonly made: Uint8Array[] = [];

  constructor(flags: Flags) {
    this.signal = openSimulation(flags);
    this.unmade = this.signal.blocks();
  }

  *blocks(): Generator<Uint8Array> {
    yield* this.made;
    // A for-of would close the generator when a lap is cut short.
    for (let next = this.unmade.next(); !next.done; next = this.unmade.next()) {
      this.made.push(next.value.slice());
      yield next.value;
    }
  }
}

const simulations = new Map<string, Simulation>();

export async function openLap({ input = "", simulate, flags }: Channel): Promise<Input> {
  if (!simulate) return openInput(input, flags);
  const key = JSON.stringify(simulate);
  const simulation = simulations.get(key) ?? new Simulation(simulate);
  simulations.set(key, simulation);
  const { format, sampleRate, description, modulator } = simulation.signal;
  return {
    source: { name: description, blocks: () => simulation.blocks() },
    files: [],
    options: modulator.receiverOptions,
    samples: { format, sampleRate, frequency: parseOptions(inputSchema, flags).frequency },
  };
}
