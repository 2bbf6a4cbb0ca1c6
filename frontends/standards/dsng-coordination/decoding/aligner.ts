import { concatenate, toBits, toBytes } from "../../../../common/bits/packing.js";
import { best, range } from "../../../../common/maths.js";

export interface UnitShape {
  bytes: number;
  /** The number of units that are examined to find where they start. */
  probeUnits: number;
  /** How well the bits from `at` on fit a unit. */
  score: (bits: Uint8Array, at: number) => number;
}

/** Cuts a channel into voice frames or sections. The standard does not say where they start, so every bit is tried. */
export class Aligner {
  private bits: Uint8Array = new Uint8Array(0);
  private isAligned = false;

  constructor(private readonly shape: UnitShape) {}

  /** Returns the units that are complete. With `isLast`, it aligns on fewer than `probeUnits`. */
  push(bytes: Uint8Array, isLast = false): Uint8Array[] {
    const { probeUnits } = this.shape;
    const size = 8 * this.shape.bytes;
    this.bits = concatenate([this.bits, toBits(bytes)]);
    if (!this.isAligned) {
      if (this.bits.length < size * (isLast ? 2 : probeUnits)) return [];
      this.bits = this.bits.subarray(this.bestStart());
      this.isAligned = true;
    }
    const { bits } = this;
    const count = Math.floor(bits.length / size);
    this.bits = bits.subarray(count * size);
    return range(0, count - 1).map((unit) => toBytes(bits.subarray(unit * size, (unit + 1) * size)));
  }

  /** Among starts that score equally, that of the packet wins, and then a byte boundary. */
  private bestStart(): number {
    const { bits, shape } = this;
    const size = 8 * this.shape.bytes;
    const units = range(0, Math.floor(bits.length / size) - 2);
    const starts = range(0, size - 1).sort((a, b) => Math.sign(a % 8) - Math.sign(b % 8));
    return best(starts, (start) =>
      units.reduce((total, unit) => total + shape.score(bits, start + unit * size), 0),
    );
  }
}
