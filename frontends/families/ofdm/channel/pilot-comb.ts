import assert from "node:assert/strict";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { nextPowerOfTwo, range } from "../../../../common/maths.js";

/** The evenly spaced subcarriers on which the scattered pilots fall. */
export interface CombShape {
  /** The place of the first in a row. */
  first: number;
  spacing: number;
  count: number;
  /** The maximum number of symbols between two pilots of one subcarrier. */
  lag: number;
}

/** Some of a symbol's pilots, all on one comb. The arrays are in kernel memory. */
export interface CombPilots {
  /** The pilots' indices on the comb. */
  pilotIndices: Int32Array;
  /** The reciprocal of what was sent on each, before the common `sign`. */
  factors: Float32Array;
  sign?: number;
}

/** The comb across a row of `width` subcarriers. Each of its subcarriers has a pilot once in `symbols`. */
export function combOver(width: number, first: number, spacing: number, symbols: number): CombShape {
  return { first, spacing, count: Math.floor((width - 1 - first) / spacing) + 1, lag: symbols - 1 };
}

/** `sent` has each subcarrier's pilot, or zero where there is none. */
export function pilotsOnComb(
  arena: Arena,
  { first, spacing, count }: CombShape,
  sent: Float32Array,
): CombPilots {
  assert(first + (count - 1) * spacing < sent.length, "The pilots must cover the whole comb");
  const pilotAt = (index: number): number => sent[first + index * spacing];
  const indices = range(0, count - 1).filter((index) => pilotAt(index) !== 0);
  const factors = indices.map((index) => 1 / pilotAt(index));
  return { pilotIndices: arena.copy(Int32Array, indices), factors: arena.copy(Float32Array, factors) };
}

/** The delay, in symbols, after which a comb's values are final: two more pilots must have come. */
export function delayOf({ lag }: Pick<CombShape, "lag">): number {
  return 2 * lag + 1;
}

/** Below this share of curvature, linear interpolation is as good and costs less. */
const MIN_BEND = 0.3;
/** The time of the last pilot of a subcarrier that has had none. The kernels compare differences, which may wrap. */
const NEVER = -(2 ** 30);

/**
 * Interpolates the channel in time on each subcarrier of a comb. The interpolation is linear, and is bent into a curve
 * as far as the pilots show more Doppler than noise.
 */
export class PilotComb {
  private readonly ring: Float32Array;
  private readonly rows: number;
  private readonly pitch: number;
  /** The ring's address and dimensions, in the layout of kernels/assembly/ofdm/comb.ts. */
  private readonly ringShape: Int32Array;
  private readonly seenAt: Int32Array;
  /** The symbols between each subcarrier's last two pilots, or zero. */
  private readonly lastSteps: Uint8Array;
  /** The power of the pilots' second differences in I and in Q, and what noise of unit power would give them. */
  private readonly curvature: Float32Array;
  private bend = 0;

  constructor(
    arena: Arena,
    readonly shape: CombShape,
  ) {
    this.rows = nextPowerOfTwo(delayOf(shape) + 2);
    // The interpolator reads a little past a row's end.
    this.pitch = shape.count + 8;
    this.ring = arena.complex(this.rows * this.pitch);
    const layout = [this.ring.byteOffset, 8 * this.pitch, this.rows - 1, shape.lag + 1];
    this.ringShape = arena.copy(Int32Array, layout);
    this.seenAt = arena.array(Int32Array, shape.count).fill(NEVER);
    this.lastSteps = arena.array(Uint8Array, shape.count);
    this.curvature = arena.array(Float32Array, 3);
  }

  forget(): void {
    this.seenAt.fill(NEVER);
    this.lastSteps.fill(0);
  }

  /** `time` counts the symbols from zero. */
  add(row: Float32Array, { pilotIndices, factors, sign = 1 }: CombPilots, time: number): void {
    const { ringShape, shape, bend, seenAt, lastSteps, curvature } = this;
    const cells = row.subarray(2 * shape.first);
    const count = pilotIndices.length;
    kernels.joinPilots(
      ringShape,
      cells,
      shape.spacing,
      pilotIndices,
      factors,
      count,
      sign,
      time,
      bend,
      seenAt,
      lastSteps,
      curvature,
    );
  }

  /** Sets the curvature of the interpolation, from the pilots since the last call and the noise power. */
  updateCurvature(noisePower: number): void {
    const [re, im, noise] = this.curvature;
    if (noise === 0) return;
    const bend = 1 - (noisePower * noise) / (re + im);
    this.bend = bend > MIN_BEND ? bend : 0;
    this.curvature.fill(0);
  }

  /** The values at a symbol. A subcarrier that has had no pilot since, as at the end of a signal, keeps its last. */
  valuesAt(time: number): Float32Array {
    kernels.holdPilots(this.ringShape, this.shape.count, time, this.seenAt, NEVER);
    return slice(this.ring, (time & (this.rows - 1)) * this.pitch, this.shape.count);
  }
}
