import type { Arena } from "../../kernels/arena.js";
import { DcEstimator } from "./dc-estimator.js";
import { SampleQueue } from "./sample-queue.js";

/** A recording, as far as it has come. */
export class Recording {
  readonly samples: SampleQueue;
  readonly dc: DcEstimator;
  ended = false;

  /** It keeps the last `capacity` samples. */
  constructor(
    arena: Arena,
    readonly sampleRate: number,
    capacity: number,
  ) {
    this.samples = new SampleQueue(arena, capacity);
    this.dc = new DcEstimator(sampleRate);
  }

  /** How far it has come. */
  get seconds(): number {
    return this.samples.end / this.sampleRate;
  }

  append(samples: Float32Array): void {
    this.samples.append(samples);
    this.dc.add(samples);
  }
}
