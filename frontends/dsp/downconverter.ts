import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { slice } from "./complex.js";
import { wrapCycles } from "../../common/maths.js";
import { kaiserLowPass } from "./pulses.js";
import { Resampler } from "./resampler.js";
import { BLOCK_SAMPLES } from "./samples/sample-converter.js";

const ATTENUATION_DB = 70;
/** By Kaiser's rule, the taps on each side for a transition as wide as the sample rate. */
const REACH = 2.2;

/** In cycles a sample. The transition is centred on the cut-off. */
export interface Tuning {
  frequency: number;
  cutOff: number;
  transition: number;
  decimation: number;
}

/** Moves one band of a stream to zero, and lowers the rate. */
export class Downconverter {
  private readonly filter: Resampler;
  private readonly held: Float32Array;
  private readonly output: Float32Array;
  private filled: number;
  private cycles = 0;

  constructor(
    arena: Arena,
    private readonly tuning: Tuning,
  ) {
    const width = 2 * tuning.cutOff;
    const reach = Math.max(4, Math.ceil(REACH / tuning.transition));
    const response = (t: number): number => width * kaiserLowPass(width * t, width * reach, ATTENUATION_DB);
    this.filter = new Resampler(arena, { response, reach, phases: 1 });
    this.filled = this.filter.margin;
    this.held = arena.complex(BLOCK_SAMPLES + 2 * this.filter.margin + tuning.decimation);
    this.output = arena.complex(BLOCK_SAMPLES + 1);
  }

  /** Takes up to a block, in kernel memory. The result is valid until the next call. */
  push(samples: Float32Array): Float32Array {
    const { frequency, decimation } = this.tuning;
    const { margin } = this.filter;
    const count = samples.length / 2;
    kernels.mix(samples, count, 0, 0, 1, this.cycles, -frequency, this.held.subarray(2 * this.filled));
    this.cycles = wrapCycles(this.cycles - frequency * count);
    this.filled += count;
    const made = Math.max(0, Math.floor((this.filled - 2 * margin) / decimation));
    const output = slice(this.output, 0, made);
    if (made === 0) return output;
    this.filter.run(this.held, margin, decimation, output);
    this.filled -= made * decimation;
    this.held.set(slice(this.held, made * decimation, this.filled));
    return output;
  }
}
