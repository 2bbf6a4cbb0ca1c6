import type { Arena } from "../../kernels/arena.js";
import { slice, ZERO } from "../../dsp/complex.js";
import { Downconverter } from "../../dsp/downconverter.js";
import type { Loan } from "../../dsp/samples/excerpt.js";
import type { Int16Samples } from "../../dsp/samples/int16-samples.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import { IMPULSE_TRIGGER_DB } from "./stream-blanker.js";

/** At this oversampling, a carrier can drift by a fifth of its symbol rate before the filter cuts into it. */
const MIN_SAMPLES_PER_SYMBOL = 2.4;
const FILTER_REACH = 6;
const ATTENUATION_DB = 60;
const INPUT_STEP = 1 << 15;

/** Where a channel lies in the recording. Frequencies are in cycles an input sample. */
export interface ChannelPlace {
  centre: number;
  symbolRate: number;
}

/** The most samples that a channel's converter gives at once. */
export const outputStepOf = (decimation: number): number => Math.ceil(INPUT_STEP / decimation);

export function channelConverter(arena: Arena, centre: number, decimation: number): Downconverter {
  const lowPass = {
    cutOff: 1 / (2 * decimation),
    reach: FILTER_REACH * decimation,
    attenuationDb: ATTENUATION_DB,
  };
  const maxSamples = outputStepOf(decimation) * decimation;
  return new Downconverter(arena, { frequency: centre, decimation, ...lowPass }, maxSamples);
}

/** Buffers one carrier of a recording, downconverted to zero and to fewer than five samples a symbol. */
export class Channeliser {
  /** Output sample m is at input position m · decimation. */
  readonly decimation: number;
  private readonly stage?: { converter: Downconverter; output: SampleQueue; step: number };

  /** `capacity` is the maximum output that a read will ask for. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    private readonly place: ChannelPlace,
    firstPosition: number,
    capacity: number,
  ) {
    const decimation = Channeliser.decimationFor(place.symbolRate);
    this.decimation = decimation;
    if (decimation === 1) return;
    const step = outputStepOf(decimation);
    const converter = channelConverter(arena, place.centre, decimation);
    const output = new SampleQueue(arena, capacity + step, Math.floor(firstPosition / decimation));
    this.stage = { converter, output, step };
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
    return this.stage ? this.stage.output.end * this.decimation - this.stage.converter.margin : position;
  }

  /** Makes the output from `position` on readable again. Returns false if its input is gone. */
  rewind(position: number): boolean {
    const first = position * this.decimation - (this.stage?.converter.margin ?? 0);
    if (Math.max(0, first) < this.recording.samples.start) return false;
    this.stage?.output.restart(position);
    return true;
  }

  /** Converts up to output position `end`, and returns false if input is lacking. `padded` reads zeros past its end. */
  reach(end: number, padded: boolean): boolean {
    if (!this.stage) return padded || this.recording.samples.end >= end;
    const { converter, output, step } = this.stage;
    while (output.end < end) {
      const first = output.end;
      const lastNeeded = (first + step) * this.decimation + converter.margin;
      if (!padded && lastNeeded >= this.recording.samples.end) return false;
      converter.read(this.recording, first, output.extend(step));
    }
    return true;
  }

  /** Reads output that has been reached, moved down by a further `frequency` cycles an output sample. */
  read(position: number, count: number, frequency: number, buffer: Float32Array): Float32Array {
    const output = slice(buffer, 0, count);
    const { samples, dc } = this.recording;
    if (this.stage) this.stage.output.readShifted(position, frequency, output);
    else samples.readShifted(position, this.place.centre + frequency, output, dc.offset);
    return output;
  }

  /** As `read`, straight into sixteen bits. Returns false where `Int16Samples.loadShifted` does. */
  readWords(position: number, count: number, frequency: number, words: Int16Samples): boolean {
    const { samples, dc } = this.recording;
    const mixing = this.stage
      ? { frequency, dc: ZERO, origin: 0 }
      : { frequency: this.place.centre + frequency, dc: dc.offset, origin: 0 };
    return words.loadShifted(this.stage?.output ?? samples, position, count, mixing, IMPULSE_TRIGGER_DB);
  }

  /** Lends the input that these output samples need, if it has all come. */
  lend(position: number, count: number): Loan | undefined {
    const { samples } = this.recording;
    const margin = (this.stage?.converter.margin ?? 0) + 1;
    const first = position * this.decimation - margin;
    const length = count * this.decimation + 2 * margin;
    return first + length <= samples.end ? samples.lend(first, length) : undefined;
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
