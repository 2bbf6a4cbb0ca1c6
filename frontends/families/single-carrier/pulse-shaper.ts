import type { Arena } from "../../kernels/arena.js";
import { slice } from "../../dsp/complex.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { Resampler } from "../../dsp/resampler.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";

/** A transmitter's RRC filter. Symbols of unit power give samples of unit power. */
export class PulseShaper {
  static readonly SAMPLES_PER_SYMBOL = 2;
  private readonly filter: Resampler;
  private readonly queue: SampleQueue;
  private readonly output: Float32Array;
  private readonly phases: number;

  /** Staggered symbols come two to a pulse, and so give one sample each. */
  constructor(arena: Arena, rollOff: number, maxSymbols: number, staggered = false) {
    const stretch = staggered ? 2 : 1;
    // The filter is three times as long as a receiver's, so that tests measure the receiver's losses alone.
    const reach = 3 * stretch * rootRaisedCosineReach(rollOff);
    this.phases = PulseShaper.SAMPLES_PER_SYMBOL / stretch;
    const response = (t: number): number => rootRaisedCosine(t / stretch, rollOff) / Math.sqrt(stretch);
    this.filter = new Resampler(arena, { response, reach, phases: this.phases });
    this.queue = new SampleQueue(arena, maxSymbols + 2 * this.filter.margin);
    this.queue.extend(2 * this.filter.margin);
    this.output = arena.complex(this.phases * maxSymbols);
  }

  /** The samples are delayed by the filter's reach, and are valid until the next call. */
  shape(symbols: Float32Array): Float32Array {
    const { filter, queue } = this;
    const count = symbols.length / 2;
    const needed = count + 2 * filter.margin;
    queue.append(symbols);
    const output = slice(this.output, 0, this.phases * count);
    filter.run(queue.view(queue.end - needed, needed), filter.margin, 1 / this.phases, output);
    return output;
  }
}
