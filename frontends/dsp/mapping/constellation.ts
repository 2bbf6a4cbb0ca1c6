import { TWO_PI } from "../../../common/maths.js";

/** Equally spaced points on a circle, anticlockwise from `firstCycles`, with the label of each. */
export interface Ring {
  radius: number;
  firstCycles: number;
  labels: number[];
}

/** Constellation points of unit mean power, in the order of their labels. A label's highest bit is sent first. */
export class Constellation {
  readonly bits: number;
  readonly points: Float32Array;
  readonly peakAmplitude: number;

  constructor(points: ArrayLike<number>) {
    const count = points.length / 2;
    const raw = Float32Array.from(points);
    const rms = Math.sqrt(raw.reduce((total, part) => total + part * part, 0) / count);
    this.bits = Math.log2(count);
    this.points = raw.map((part) => part / rms);
    const amplitudes = Array.from({ length: count }, (_, i) => Math.hypot(raw[2 * i], raw[2 * i + 1]));
    this.peakAmplitude = Math.max(...amplitudes) / rms;
  }

  static fromRings(rings: Ring[]): Constellation {
    const points: number[] = [];
    for (const { radius, firstCycles, labels } of rings) {
      labels.forEach((label, i) => {
        const angle = TWO_PI * (firstCycles + i / labels.length);
        points[2 * label] = radius * Math.cos(angle);
        points[2 * label + 1] = radius * Math.sin(angle);
      });
    }
    return new Constellation(points);
  }

  /** Writes the point of each label, and returns `output`. */
  map(labels: Uint8Array, output: Float32Array): Float32Array {
    for (let n = 0; n < labels.length; n++) {
      output[2 * n] = this.points[2 * labels[n]];
      output[2 * n + 1] = this.points[2 * labels[n] + 1];
    }
    return output;
  }

  /** As `map`, for labels that are given bit by bit, one to a byte. */
  mapBits(sent: ArrayLike<number>, output: Float32Array): Float32Array {
    const { bits, points } = this;
    for (let n = 0, at = 0; at < sent.length; n++) {
      let label = 0;
      for (let bit = 0; bit < bits; bit++) label = 2 * label + sent[at++];
      output[2 * n] = points[2 * label];
      output[2 * n + 1] = points[2 * label + 1];
    }
    return output;
  }

  /** Writes each point's likelihood of arriving at (re, im), relative to the highest. Returns the log of the highest. */
  likelihoods(re: number, im: number, noisePower: number, output: Float64Array): number {
    let peak = -Infinity;
    for (let i = 0; i < output.length; i++) {
      output[i] = -((re - this.points[2 * i]) ** 2 + (im - this.points[2 * i + 1]) ** 2) / noisePower;
      peak = Math.max(peak, output[i]);
    }
    for (let i = 0; i < output.length; i++)
      output[i] = output[i] - peak < -20 ? 0 : Math.exp(output[i] - peak);
    return peak;
  }

  /** Half the width of a square that holds all but a few of the noisy symbols. */
  extent(noisePower: number): number {
    return this.peakAmplitude + 3 * Math.sqrt(noisePower / 2);
  }
}
