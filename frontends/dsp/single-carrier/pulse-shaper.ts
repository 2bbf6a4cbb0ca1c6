import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../pulses.js";
import { Resampler } from "../resampler.js";
import { SampleQueue } from "../sample-queue.js";

/** A transmitter's root-raised-cosine filter. Symbols of unit power give samples of unit power. */
export class PulseShaper {
  static readonly SAMPLES_PER_SYMBOL = 2;
  private readonly filter: Resampler;
  private readonly queue: SampleQueue;
  private readonly output: Float32Array;

  constructor(arena: Arena, rollOff: number, mostSymbols: number) {
    // Three times a receiver's reach, so that what a test measures is the receiver.
    const reach = 3 * rootRaisedCosineReach(rollOff);
    const phases = PulseShaper.SAMPLES_PER_SYMBOL;
    this.filter = new Resampler(arena, { response: (t) => rootRaisedCosine(t, rollOff), reach, phases });
    this.queue = new SampleQueue(arena, mostSymbols + 2 * this.filter.margin);
    this.queue.extend(2 * this.filter.margin);
    this.output = arena.complex(phases * mostSymbols);
  }

  /** The samples are late by the filter's reach, and valid until the next call. */
  shape(symbols: Float32Array): Float32Array {
    const { filter, queue } = this;
    const count = symbols.length / 2;
    const needed = count + 2 * filter.margin;
    queue.append(symbols);
    const output = slice(this.output, 0, PulseShaper.SAMPLES_PER_SYMBOL * count);
    filter.run(
      queue.view(queue.end - needed, needed),
      filter.margin,
      1 / PulseShaper.SAMPLES_PER_SYMBOL,
      output,
    );
    return output;
  }
}
