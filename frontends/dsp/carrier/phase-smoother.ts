import { TWO_PI } from "../../../common/maths.js";
import { TERMS } from "./harmonics.js";
import type { Segments } from "./segments.js";

const PRIOR_VARIANCE = 10;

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
  private readonly cosines = new Float64Array(TERMS / 2);
  private readonly sines = new Float64Array(TERMS / 2);

  constructor(maxSegments: number) {
    this.slopes = new Float64Array(maxSegments);
    this.curvatures = new Float64Array(maxSegments);
    this.variances = new Float64Array(maxSegments);
  }

  /** Improves `path` in place. */
  refine(
    terms: Float32Array,
    orders: number[],
    segments: Segments,
    phaseNoise: number,
    path: Float64Array,
  ): Refinement {
    const { count, known } = segments;
    const { slopes, curvatures, variances } = this;
    this.differentiate(terms, orders, count, path);
    const data = this.dataSensitivity(segments);
    const stepVariance = phaseNoise * segments.stepSymbols;
    for (let s = 0, phase = path[0], variance = PRIOR_VARIANCE; s < count; s++) {
      const curvature = known[s] ? curvatures[s] : data.curvature;
      if (curvature > 0) {
        const weight = known[s] ? curvature : data.weight;
        variance = 1 / (1 / variance + weight);
        phase += variance * weight * (path[s] + slopes[s] / curvature / TWO_PI - phase);
      }
      path[s] = phase;
      variances[s] = variance;
      variance += stepVariance;
    }
    for (let s = count - 2; s >= 0; s--) {
      path[s] += (variances[s] / (variances[s] + stepVariance)) * (path[s + 1] - path[s]);
    }
    return { endVariance: variances[count - 1], sharpness: data.curvature };
  }

  /** Computes the slope and the downward curvature of each segment's log-likelihood on the path. */
  private differentiate(terms: Float32Array, orders: number[], count: number, path: Float64Array): void {
    const { cosines, sines } = this;
    for (let s = 0; s < count; s++) {
      if (s === 0 || path[s] !== path[s - 1]) this.setAngle(orders, TWO_PI * path[s]);
      let slope = 0;
      let curvature = 0;
      for (let i = 0; i < orders.length; i++) {
        const re = terms[s * TERMS + 2 * i];
        const im = terms[s * TERMS + 2 * i + 1];
        slope += orders[i] * (im * cosines[i] - re * sines[i]);
        curvature += orders[i] * orders[i] * (re * cosines[i] + im * sines[i]);
      }
      this.slopes[s] = slope;
      this.curvatures[s] = curvature;
    }
  }

  private setAngle(orders: number[], angle: number): void {
    for (let i = 0; i < orders.length; i++) {
      this.cosines[i] = Math.cos(orders[i] * angle);
      this.sines[i] = Math.sin(orders[i] * angle);
    }
  }

  /** One data segment's curvature is mostly noise, so all share the mean, and a weight from the scatter of their slopes. */
  private dataSensitivity({ count, known }: Segments): { curvature: number; weight: number } {
    let segments = 0;
    let curvature = 0;
    let scatter = 0;
    for (let s = 0; s < count; s++) {
      if (known[s]) continue;
      segments++;
      curvature += this.curvatures[s];
      scatter += this.slopes[s] ** 2;
    }
    if (scatter === 0) return { curvature: 0, weight: 0 };
    return { curvature: curvature / segments, weight: curvature ** 2 / (segments * scatter) };
  }
}
