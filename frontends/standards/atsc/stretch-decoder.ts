// The job of a steady run: matched filter ─▶ pilot PLL ─▶ equaliser ─▶ group decoder, for the batches of one stretch.
import { memoise } from "../../../common/memoise.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { StretchJob, StretchResult } from "../../families/single-carrier/steady/steady-run.js";
import { StretchReader } from "../../families/single-carrier/steady/stretch.js";
import { permanent } from "../../kernels/arena.js";
import type { Task } from "../../task.js";
import { decodeGroup, type FixedTaps } from "./batch-decoder.js";
import { correctedGain, type GroupReading } from "./group-decoder.js";
import { batchFrom, blockStart, groupAt, type GroupPlace } from "./group-layout.js";
import { EQUALISER, groupBytes, MODES } from "./parameters.js";
import { PILOT_REACH, type PilotState, PilotTracker } from "./pilot-tracker.js";

export interface VsbJob {
  syncPosition: number;
  pilot: PilotState;
  taps: FixedTaps;
  /** A group with more errors than this ends the job. */
  maxErrorRatio: number;
  /** Receives the bytes of every group. */
  output: Uint8Array;
  /** Receives the input of the last group's FFT, on which the receiver makes its next LMS update. */
  sample?: Float32Array;
}

export interface DecodedBatch {
  groups: GroupReading[];
  /** These are as the batch left them. */
  pilot: PilotState;
  gain: number;
}

export interface VsbResult extends StretchResult<DecodedBatch> {
  /** The group in the job's `sample`, if the job got that far. */
  sampled?: GroupPlace;
}

const workspace = memoise(() => {
  const input = new SampleQueue(permanent, 2 * EQUALISER.fftSize);
  return { input, pilot: new PilotTracker(permanent, input, 2 * EQUALISER.fftSize) };
});

class StretchDecoder {
  private readonly reader: StretchReader;
  private readonly taps: FixedTaps;
  private written = 0;
  private last: GroupPlace;

  constructor(private readonly job: VsbJob & StretchJob) {
    const { input, pilot } = workspace();
    this.reader = new StretchReader(job.stretch);
    this.taps = { ...job.taps };
    this.last = groupAt(job.bounds[0], job.syncPosition);
    pilot.resume(blockStart(this.last), job.pilot);
    input.restart(pilot.inputNeededFrom);
  }

  decode(): VsbResult {
    const { bounds, sample } = this.job;
    const blocks: DecodedBatch[] = [];
    for (const position of bounds.slice(0, -1)) {
      const batch = this.decodeBatch(position);
      if (!batch) return { blocks, timing: this.reader.timing };
      blocks.push(batch);
    }
    if (sample) workspace().pilot.symbols.copyTo(blockStart(this.last), sample);
    return { blocks, timing: this.reader.timing, sampled: sample && this.last };
  }

  private decodeBatch(position: number): DecodedBatch | undefined {
    const groups = [];
    for (const place of batchFrom(groupAt(position, this.job.syncPosition))) {
      const reading = this.decodeOne(place);
      if (!reading || !(reading.errorRatio < this.job.maxErrorRatio)) return undefined;
      groups.push(reading);
    }
    return { groups, pilot: workspace().pilot.save(), gain: this.taps.gain };
  }

  private decodeOne(place: GroupPlace): GroupReading | undefined {
    const { taps } = this;
    const { input, pilot } = workspace();
    const start = blockStart(place);
    const end = start + EQUALISER.fftSize;
    pilot.symbols.discardBefore(start);
    input.discardBefore(pilot.inputNeededFrom);
    if (!this.reader.read(input.end, input.extend(end + PILOT_REACH.after - input.end))) return undefined;
    pilot.reach(end, false);
    const bytes = this.job.output.subarray(this.written, (this.written += groupBytes(MODES[taps.mode])));
    const reading = decodeGroup(taps, pilot.symbols.view(start, EQUALISER.fftSize), place.group, bytes);
    taps.gain = correctedGain(taps.gain, reading);
    this.last = place;
    return reading;
  }
}

export const task: Task<VsbJob & StretchJob, VsbResult> = {
  module: "standards/atsc/stretch-decoder",
  run: (job) => new StretchDecoder(job).decode(),
};
