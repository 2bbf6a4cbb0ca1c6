import { MatchedReader, type Tuning } from "../../../families/burst/matched-reader.js";
import { PulseWriter } from "../../../families/burst/pulse-writer.js";
import { meanPower, slice } from "../../../dsp/complex.js";
import { clamp } from "../../../../common/maths.js";
import { hann, kaiserLowPass, raisedCosine } from "../../../dsp/pulses.js";
import { Resampler } from "../../../dsp/resampler.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { SampleQueue } from "../../../dsp/samples/sample-queue.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { ROLL_OFF } from "../parameters.js";

export const SAMPLES_PER_CHIP = 2;
/** A burst is subtracted with its pulse truncated to this many chips on each side, which leaves about −45 dB of it. */
const PULSE_REACH = 8;
const INTERPOLATOR = { response: (t: number): number => kaiserLowPass(t, 4, 50), reach: 4, phases: 256 };

/** A burst's timing and CFO. `position` is in samples, and `rate` is the radio's clock against the terminal's. */
export interface BurstTiming {
  position: number;
  rate: number;
  /** The CFO, in cycles a chip. */
  frequency: number;
}

/** The SIC residual: the matched filter's output, less the bursts that have been decoded. */
export class Residual {
  readonly sampleRate: number;
  readonly samples: SampleQueue;
  private readonly reader: MatchedReader;
  private readonly interpolator: Resampler;
  private readonly writer: PulseWriter;

  constructor(
    arena: Arena,
    recording: Recording,
    chipRate: number,
    readonly tuning: Tuning,
    span: { fromSeconds: number; heldSeconds: number },
  ) {
    this.sampleRate = SAMPLES_PER_CHIP * chipRate;
    this.samples = new SampleQueue(
      arena,
      Math.ceil(span.heldSeconds * this.sampleRate),
      Math.floor(span.fromSeconds * this.sampleRate),
    );
    this.reader = new MatchedReader(arena, recording, chipRate, ROLL_OFF);
    this.interpolator = new Resampler(arena, INTERPOLATOR);
    const pulse = (t: number): number =>
      raisedCosine(t, ROLL_OFF) * hann(Math.max(0, (2 * Math.abs(t)) / PULSE_REACH - 1));
    this.writer = new PulseWriter(arena, pulse, PULSE_REACH);
  }

  fillTo(position: number): void {
    const { samples, sampleRate } = this;
    const first = samples.end;
    if (position > first)
      this.reader.read(this.tuning, first / sampleRate, 1 / sampleRate, samples.extend(position - first));
  }

  /** The mean power over as much of a stretch as is held. */
  powerOver(position: number, count: number): number {
    const { samples } = this;
    const [first, end] = [position, position + count].map((each) =>
      clamp(Math.round(each), samples.start, samples.end),
    );
    return meanPower(samples.view(first, end - first));
  }

  /** Fills `chips` with a burst's chips from its first on, with the CFO removed. */
  readChips({ position, rate, frequency }: BurstTiming, chips: Float32Array): Float32Array {
    const { margin } = this.interpolator;
    const count = chips.length / 2;
    const step = SAMPLES_PER_CHIP * rate;
    const first = Math.floor(position) - margin;
    const needed = Math.ceil(count * step) + 2 * margin;
    const isHeld = first >= this.samples.start && first + needed <= this.samples.end;
    Arena.scoped((arena) => {
      const input = isHeld
        ? this.samples.view(first, needed)
        : this.samples.viewOrPadded(first, needed, arena.complex(needed));
      this.interpolator.run(input, position - first, step, chips);
    });
    kernels.mix(chips, count, 0, 0, 1, 0, -frequency, chips);
    return chips;
  }

  /** Subtracts a burst whose chips have the channel's gain, but not the CFO. It overwrites `chips`. */
  subtract({ position, rate, frequency }: BurstTiming, chips: Float32Array): void {
    const { samples } = this;
    kernels.mix(chips, chips.length / 2, 0, 0, 1, 0, frequency, chips);
    Arena.scoped((arena) => {
      const wave = this.writer.write(arena, chips, position, SAMPLES_PER_CHIP * rate);
      const first = Math.max(wave.first, samples.start);
      const count = Math.min(wave.first + wave.samples.length / 2, samples.end) - first;
      const held = samples.view(first, count);
      kernels.addScaled(held, slice(wave.samples, first - wave.first, count), -1, 0, count, held);
    });
  }
}
