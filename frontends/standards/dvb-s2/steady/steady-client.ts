import assert from "node:assert/strict";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { EQUALISER_SHAPE, type EqualisedStream } from "../../../families/single-carrier/equalised-stream.js";
import type { Delivery, Span, SteadyClient } from "../../../families/single-carrier/steady/steady-run.js";
import { offsetHzOf, secondsAt, symbolRateOf } from "../../../families/single-carrier/tuned.js";
import type { Arena } from "../../../kernels/arena.js";
import type { FrameFacts, FrameSink } from "../decoding/frame-sink.js";
import type { FollowedConstellation } from "../equalising/compression-tracker.js";
import type { FrameEqualiser, FrameSettings } from "../equalising/frame-equaliser.js";
import { type DataFormat, HEADER_SYMBOLS } from "../parameters.js";
import { type FramesJob, type FramesResult, task } from "./stretch-decoder.js";

/** The run ends when the headers' noise has moved by this factor, or by three times what chance does to so few of them. */
const MAX_NOISE_CHANGE = { factor: 1.25, deviations: 3 };

export interface StretchBuffers {
  output: Uint8Array;
  mirroredResponse: Float32Array;
}

/** The frame after which a run starts. All of the run's frames are like it. */
export interface ModelFrame {
  format: DataFormat;
  facts: FrameFacts;
  settings: FrameSettings;
  scrambling: Uint8Array;
  followed?: FollowedConstellation;
}

/** The parts of a frame reader that a run works with. */
interface ReaderParts {
  equalised: EqualisedStream;
  equaliser: FrameEqualiser;
  sink: FrameSink;
  /** Is told where the good frames end, and the CFO there. */
  moveTo(position: number, frequency: number): void;
}

/** Gives a carrier of equal frames to a steady run. */
export class FramesClient implements SteadyClient<FramesJob, FramesResult, StretchBuffers> {
  readonly task = task;
  readonly overlap = { before: EQUALISER_SHAPE.after, after: HEADER_SYMBOLS + EQUALISER_SHAPE.before };
  /** The reader sets this before each run. */
  model!: ModelFrame;

  constructor(
    private readonly arena: Arena,
    private readonly reader: ReaderParts,
  ) {}

  createBuffers(symbols: number): StretchBuffers {
    // No symbol carries more than a byte.
    const output = this.arena.array(Uint8Array, symbols);
    return { output, mirroredResponse: this.arena.complex(EQUALISER_SHAPE.fftSize) };
  }

  endOf(start: number): number {
    return start + this.model.format.length;
  }

  jobFor(
    { bounds, grid, measuresPhaseNoise }: Span,
    { output, mirroredResponse }: StretchBuffers,
  ): FramesJob {
    const { equalised, equaliser, sink } = this.reader;
    const { format, facts, settings, scrambling, followed } = this.model;
    const carrier = equaliser.tracker.knownCarrier;
    assert(carrier, "A steady run needs a known carrier");
    return {
      pls: format.pls,
      inverted: facts.inverted,
      scrambling,
      equaliser: equalised.fixTaps(mirroredResponse),
      carrier,
      settings,
      followed,
      ...sink.wishesAt(secondsAt(grid, bounds[0]), format.length / facts.symbolRate),
      phasesAtRate: measuresPhaseNoise ? facts.symbolRate : undefined,
      output,
      pitch: this.pitch,
    };
  }

  deliver(
    { blocks, fit, noiseShare }: FramesResult,
    { bounds, grid }: Span,
    { output }: StretchBuffers,
  ): Delivery {
    if (!fit) return { events: [], count: 0, isSound: false };
    const { format, facts, settings } = this.model;
    const count = blocks.length;
    const latest = {
      ...facts,
      first: false,
      symbols: count * format.length,
      seconds: secondsAt(grid, bounds[count]),
      symbolRate: symbolRateOf(grid),
      frequencyOffsetHz: offsetHzOf(grid, facts.inverted ? -fit.frequency : fit.frequency),
      headerErrorRatio: noiseShare / (1 - noiseShare),
    };
    const events = this.reader.sink.eventsOfStretch(format, latest, blocks, (n) =>
      output.subarray(n * this.pitch),
    );
    const chance = MAX_NOISE_CHANGE.deviations / Math.sqrt(count * HEADER_SYMBOLS);
    const change = Math.abs(Math.log(noiseShare / settings.noiseShare));
    return { events, count, isSound: change < Math.log(MAX_NOISE_CHANGE.factor) + chance };
  }

  follow({ fit, phasePoints }: FramesResult, count: number, { bounds }: Span): void {
    const { tracker, phaseNoiseMeter } = this.reader.equaliser;
    const { symbolRate } = this.model.facts;
    assert(fit, "A frame that decoded has a fit");
    tracker.follow((bounds[count - 1] + bounds[count]) / 2, fit);
    phaseNoiseMeter.interrupt();
    for (let i = 0; i < phasePoints.length; i += 2)
      phaseNoiseMeter.add(phasePoints[i] / symbolRate, phasePoints[i + 1], fit.frequency * symbolRate);
    this.reader.moveTo(bounds[count], fit.frequency);
  }

  resume(position: number): number {
    return this.reader.equalised.resume(position);
  }

  private get pitch(): number {
    return FRAME_BITS[this.model.format.modcod.size] / 8;
  }
}
