import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";

/** The subcarriers that bear a pilot at least once in every so many symbols. */
export interface CombShape {
  /** The first one's place in a row. */
  first: number;
  spacing: number;
  count: number;
  /** The most symbols that can pass between two pilots of one subcarrier. */
  lag: number;
}

/** Some of a symbol's pilots, all on one comb. The arrays are in kernel memory. */
export interface Pilots {
  /** Their numbers on the comb. */
  teeth: Int32Array;
  /** One over what was sent on each, and a sign for them all. */
  factors: Float32Array;
  sign: number;
}

/** The comb across a row, each of whose teeth has a pilot once in so many symbols. */
export function combOver(width: number, first: number, spacing: number, symbols: number): CombShape {
  return { first, spacing, count: Math.floor((width - 1 - first) / spacing) + 1, lag: symbols - 1 };
}

/** `sent` has what each subcarrier bears if it is a pilot, and zero if not. */
export function pilotsOnComb(arena: Arena, { first, spacing, count }: CombShape, sent: Float32Array): Pilots {
  const teeth = new Int32Array(count)
    .map((_, tooth) => tooth)
    .filter((tooth) => sent[first + tooth * spacing] !== 0);
  const factors = Float32Array.from(teeth, (tooth) => 1 / sent[first + tooth * spacing]);
  return { teeth: arena.copy(Int32Array, teeth), factors: arena.copy(Float32Array, factors), sign: 1 };
}

/** The symbols after which a comb's values are final: two pilots must have followed. */
export function delayOf({ lag }: Pick<CombShape, "lag">): number {
  return 2 * lag + 1;
}

/** Below this, bending the lines is not worth its cost. */
const MIN_BEND = 0.3;
/** When a subcarrier had its last pilot, if it has had none. The kernels compare times by their differences, which may wrap. */
const NEVER = -(2 ** 30);

/**
 * A channel's values on a comb at every symbol. They lie on straight lines between the pilots, which are bent into
 * curves as far as the pilots show more movement than noise.
 */
export class PilotComb {
  private readonly ring: Float32Array;
  private readonly rows: number;
  private readonly pitch: number;
  /** As kernels/assembly/ofdm/comb.ts has it. */
  private readonly ringShape: Int32Array;
  private readonly seenAt: Int32Array;
  /** The symbols between each subcarrier's last two pilots, or zero. */
  private readonly lastSteps: Uint8Array;
  /** The power of the second differences' two parts, and what noise of unit power would give them. */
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
    this.ringShape = arena.copy(Int32Array, [
      this.ring.byteOffset,
      8 * this.pitch,
      this.rows - 1,
      shape.lag + 1,
    ]);
    this.seenAt = arena.array(Int32Array, shape.count).fill(NEVER);
    this.lastSteps = arena.array(Uint8Array, shape.count);
    this.curvature = arena.array(Float32Array, 3);
  }

  forget(): void {
    this.seenAt.fill(NEVER);
    this.lastSteps.fill(0);
  }

  /** `time` counts the symbols from zero. */
  add(row: Float32Array, { teeth, factors, sign }: Pilots, time: number): void {
    const { ringShape, shape, bend, seenAt, lastSteps, curvature } = this;
    const cells = row.subarray(2 * shape.first);
    kernels.joinPilots(
      ringShape,
      cells,
      shape.spacing,
      teeth,
      factors,
      teeth.length,
      sign,
      time,
      bend,
      seenAt,
      lastSteps,
      curvature,
    );
  }

  /** Sets how far the lines bend, from the pilots since the last call and the channel's noise. */
  weigh(noisePower: number): void {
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
