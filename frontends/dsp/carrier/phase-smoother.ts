import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { HarmonicTable } from "./harmonics.js";
import type { Segments } from "./segments.js";

interface Refinement {
  /** The variance of the last segment's phase, in radians². */
  endVariance: number;
  /** The curvature of the data's log-likelihood on the given path. It is highest on the true path. */
  sharpness: number;
}

/** Refines a phase path that is right to within a trellis state, by one Newton step and a Kalman (RTS) smoother. */
export class PhaseSmoother {
  private readonly slopes: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly variances: Float64Array;

  constructor(arena: Arena, maxSegments: number) {
    this.slopes = arena.array(Float64Array, maxSegments);
    this.curvatures = arena.array(Float64Array, maxSegments);
    this.variances = arena.array(Float64Array, maxSegments);
  }

  /** Improves `path` in place. */
  refine(
    terms: Float32Array,
    { dataOrders }: HarmonicTable,
    { count, known, stepSymbols }: Segments,
    phaseNoise: number,
    path: Float64Array,
  ): Refinement {
    const { slopes, curvatures, variances } = this;
    kernels.differentiateTerms(terms, count, dataOrders, path, slopes, curvatures);
    const sharpness = kernels.smoothPath(
      slopes,
      curvatures,
      known,
      count,
      phaseNoise * stepSymbols,
      path,
      variances,
    );
    return { endVariance: variances[count - 1], sharpness };
  }
}
