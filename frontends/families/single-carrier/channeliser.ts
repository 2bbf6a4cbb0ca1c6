import type { Arena } from "../../kernels/arena.js";
import { slice, ZERO } from "../../dsp/complex.js";
import { kaiserLowPass } from "../../dsp/pulses.js";
import { Resampler } from "../../dsp/resampler.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";

/** Leaves a carrier room to drift by a fifth of its symbol rate before the filter touches it. */
const MIN_SAMPLES_PER_SYMBOL = 2.4;
const FILTER_REACH = 6;
const ATTENUATION_DB = 60;
const INPUT_STEP = 1 << 15;

/** Where a channel lies in the recording. Frequencies are in cycles an input sample. */
export interface ChannelPlace {
  centre: number;
  symbolRate: number;
}

/** One carrier's part of a recording, moved to zero and brought down to under five samples a symbol. */
export class Channeliser {
  /** Output sample m is at input position m · decimation. */
  readonly decimation: number;
  private readonly stage?: { filter: Resampler; mixed: Float32Array; output: SampleQueue; step: number };

  /** `capacity` is the most output that a read will ask for. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    private readonly place: ChannelPlace,
    firstPosition: number,
    capacity: number,
  ) {
    const decimation = (this.decimation = Channeliser.decimationFor(place.symbolRate));
    if (decimation === 1) return;
    const response = (t: number): number =>
      kaiserLowPass(t / decimation, FILTER_REACH, ATTENUATION_DB) / decimation;
    const filter = new Resampler(arena, { response, reach: FILTER_REACH * decimation, phases: 1 });
    const step = Math.ceil(INPUT_STEP / decimation);
    const output = new SampleQueue(arena, capacity + step, Math.floor(firstPosition / decimation));
    this.stage = { filter, step, output, mixed: arena.complex(step * decimation + 2 * filter.margin + 1) };
  }

  static decimationFor(symbolRate: number): number {
    return Math.max(1, Math.floor(1 / (symbolRate * MIN_SAMPLES_PER_SYMBOL)));
  }

  /** The output position at which the input so far runs out. */
  get inputEnd(): number {
    return this.recording.samples.end / this.decimation;
  }

  /** The oldest input that is still needed, once no read will start before `position`. */
  inputNeededFrom(position: number): number {
    return this.stage ? this.stage.output.end * this.decimation - this.stage.filter.margin : position;
  }

  /** Works towards output position `end`, and says whether it is there. `padded` reads on past the input's end. */
  reach(end: number, padded: boolean): boolean {
    if (!this.stage) return padded || this.recording.samples.end >= end;
    const { filter, mixed, output, step } = this.stage;
    while (output.end < end) {
      const first = output.end * this.decimation - filter.margin;
      if (!padded && first + mixed.length / 2 > this.recording.samples.end) return false;
      this.recording.samples.readShifted(first, this.place.centre, mixed, this.recording.dc.offset);
      filter.run(mixed, filter.margin, this.decimation, output.extend(step));
    }
    return true;
  }

  /** Reads output that has been reached, moved down by a further `frequency` cycles an output sample. */
  read(position: number, count: number, frequency: number, buffer: Float32Array): Float32Array {
    const output = slice(buffer, 0, count);
    if (this.stage) this.stage.output.readShifted(position, frequency, output, ZERO);
    else
      this.recording.samples.readShifted(
        position,
        this.place.centre + frequency,
        output,
        this.recording.dc.offset,
      );
    return output;
  }
}

/** A channel's samples over `span` samples of input. */
export function readChannel(
  arena: Arena,
  recording: Recording,
  place: ChannelPlace,
  from: number,
  span: number,
): Float32Array {
  const decimation = Channeliser.decimationFor(place.symbolRate);
  const first = Math.ceil(from / decimation);
  const count = Math.floor(span / decimation);
  const channel = new Channeliser(arena, recording, place, from, count + 1);
  channel.reach(first + count, true);
  return channel.read(first, count, 0, arena.complex(count));
}
