// A channel's input, opened anew for each pass of a recording or each attempt at a radio.
import { parseOptions } from "../../../common/options/parse-options.js";
import type { Simulation } from "../../../simulator/band.js";
import { type Input, inputSchema } from "../../../receiver/sources/description.js";
import { MAX_RECONNECT_SECONDS } from "../../../receiver/sources/feeds/options.js";
import { openInput } from "../../../receiver/sources/input.js";
import type { Flags } from "../../config/flags.js";
import type { Channel } from "../../config/schema.js";
import { openSimulation } from "../../config/simulation.js";

/** Modulating costs more than receiving, so a signal is made once, as it is first read, and then replayed. */
class CachedSignal {
  readonly signal: Simulation;
  private readonly generator: Generator<Uint8Array>;
  private readonly cache: Uint8Array[] = [];

  constructor(flags: Flags) {
    this.signal = openSimulation(flags);
    this.generator = this.signal.blocks();
  }

  *blocks(): Generator<Uint8Array> {
    yield* this.cache;
    // A for-of would close the generator when a pass is cut short.
    for (let next = this.generator.next(); !next.done; next = this.generator.next()) {
      this.cache.push(next.value.slice());
      yield next.value;
    }
  }
}

const simulations = new Map<string, CachedSignal>();

export async function openChannelInput({ input = "", simulate, flags }: Channel): Promise<Input> {
  // A probe waits for a feed that is down when it starts, too.
  if (!simulate) return openInput(input, { reconnect: MAX_RECONNECT_SECONDS, ...flags });
  const key = JSON.stringify(simulate);
  const simulation = simulations.get(key) ?? new CachedSignal(simulate);
  simulations.set(key, simulation);
  const { format, sampleRate, description, modulator } = simulation.signal;
  return {
    source: { name: description, blocks: () => simulation.blocks() },
    files: [],
    options: modulator.receiverOptions,
    samples: { format, sampleRate, frequency: parseOptions(inputSchema, flags).frequency },
  };
}
