import assert from "node:assert/strict";
import { wrapCycles } from "../../common/maths.js";
import type { Arena } from "../kernels/arena.js";
import { type Complex, slice } from "./complex.js";
import { mixWithNco } from "./nco.js";
import { kaiserLowPass } from "./pulses.js";
import { Resampler } from "./resampler.js";
import { BLOCK_SAMPLES } from "./samples/sample-converter.js";
import type { SampleWindow } from "./samples/sample-window.js";

const ATTENUATION_DB = 70;
/** By Kaiser's rule, that attenuation takes this many taps on each side for a transition as wide as the sample rate. */
const REACH = 2.2;

/** The filter is given by its transition band, centred on the cut-off, or by its taps on each side and its stop band. */
type LowPass = { transition: number } | { reach: number; attenuationDb: number };

/** Frequencies are in cycles an input sample. */
type DownconverterDesign = LowPass & { frequency: number; cutOff: number; decimation: number };

/** A recording, or an excerpt of one. */
interface SampleSource {
  samples: SampleWindow;
  dc: { offset: Complex };
}

/**
 * A digital downconverter (DDC): an NCO moves one band to zero, and a low-pass FIR filter decimates it. Output sample m
 * is at input position m · decimation. One instance serves either a stream (`push`) or a recording (`read`).
 */
export class Downconverter {
  /** An output needs the input this many samples each side of its position. */
  readonly margin: number;
  private readonly filter: Resampler;
  private readonly mixed: Float32Array;
  private streamOutput?: Float32Array;
  private filled: number;
  private ncoPhase = 0;

  /** `maxSamples` is the most input that one call covers. */
  constructor(
    private readonly arena: Arena,
    private readonly design: DownconverterDesign,
    private readonly maxSamples = BLOCK_SAMPLES,
  ) {
    assert(
      Number.isInteger(design.decimation) && design.decimation > 0,
      "The decimation must be a positive integer",
    );
    const width = 2 * design.cutOff;
    const reach = "reach" in design ? design.reach : Math.max(4, Math.ceil(REACH / design.transition));
    const attenuationDb = "reach" in design ? design.attenuationDb : ATTENUATION_DB;
    const response = (t: number): number => width * kaiserLowPass(width * t, width * reach, attenuationDb);
    this.filter = new Resampler(arena, { response, reach, phases: 1 });
    this.margin = this.filter.margin;
    this.filled = this.margin;
    this.mixed = arena.complex(maxSamples + 2 * this.margin + design.decimation);
  }

  /** Converts the next samples of a stream, which are in kernel memory. The result is valid until the next call. */
  push(samples: Float32Array): Float32Array {
    const { frequency, decimation } = this.design;
    const count = samples.length / 2;
    assert(count <= this.maxSamples, "The block is too long for the downconverter");
    mixWithNco(samples, this.ncoPhase, -frequency, this.mixed.subarray(2 * this.filled));
    this.ncoPhase = wrapCycles(this.ncoPhase - frequency * count);
    this.filled += count;
    const outputs = Math.max(0, Math.floor((this.filled - 2 * this.margin) / decimation));
    this.streamOutput ??= this.arena.complex(this.maxSamples + 1);
    const output = slice(this.streamOutput, 0, outputs);
    if (outputs === 0) return output;
    this.filter.run(this.mixed, this.margin, decimation, output);
    this.filled -= outputs * decimation;
    this.mixed.set(slice(this.mixed, outputs * decimation, this.filled));
    return output;
  }

  /** Fills `output` from output sample `first` on, without the recording's DC offset. Missing input reads as zeros. */
  read({ samples, dc }: SampleSource, first: number, output: Float32Array): void {
    const { frequency, decimation } = this.design;
    const count = (output.length / 2) * decimation;
    assert(count <= this.maxSamples, "The block is too long for the downconverter");
    const mixed = slice(this.mixed, 0, count + 2 * this.margin + 1);
    samples.readShifted(first * decimation - this.margin, frequency, mixed, dc.offset);
    this.filter.run(mixed, this.margin, decimation, output);
  }
}
