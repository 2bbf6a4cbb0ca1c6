import { axisLevel } from "../../../frontends/dsp/mapping/square-qam.js";
import { clamp, range } from "../../../common/maths.js";
import type { Matrix } from "./matrix.js";
import { LDPC_LLR_UNITS_PER_NAT, LDPC_LLR_LIMIT } from "../../../frontends/kernels/llr.js";

/** The levels of one axis of a QAM of unit power, by label: Gray-coded, with the sign first. */
function levelsOf(depth: number): number[] {
  const spread = (label: number): number =>
    range(0, depth - 1).reduce((bits, i) => bits | (((label >> i) & 1) << (2 * i)), 0);
  return range(0, 2 ** depth - 1).map(
    (label) => axisLevel(spread(label), depth) / Math.sqrt((2 * (4 ** depth - 1)) / 3),
  );
}

/**
 * Maps the bits of a channel use to two QAM symbols, and gives their max-log LLRs over all pairs. The first half of the
 * bits make the two real parts, and the second half the imaginary parts. Given the first symbol, the second's axes are
 * independent, so only the first's points are enumerated.
 */
export class JointDemapper {
  private readonly depths: [number, number];
  private readonly levels: number[][];
  /** Sums over all that was received, of HᴴH and of Hᴴy. */
  private powers = [0, 0];
  private cross = [0, 0];
  private readonly matched = new Float64Array(4);
  /** The minimum distance for each label of each axis, in the order of the bits. */
  private readonly minDistances: Float64Array[];
  private readonly costs: Float64Array[];

  constructor(readonly bits: number) {
    this.depths = [Math.floor(bits / 4), Math.ceil(bits / 4)];
    this.levels = this.depths.map(levelsOf);
    this.minDistances = [...this.levels, ...this.levels].map(({ length }) => new Float64Array(length));
    this.costs = range(0, 1).map(() => new Float64Array(this.levels[1].length));
  }

  /** The two symbols, each with its real part first. */
  map(bits: Uint8Array): number[] {
    const partOf = (symbol: number, axis: number): number => {
      const first = (axis * this.bits) / 2 + symbol * this.depths[0];
      let label = 0;
      for (let i = first; i < first + this.depths[symbol]; i++) label = 2 * label + bits[i];
      return this.levels[symbol][label];
    };
    return [partOf(0, 0), partOf(0, 1), partOf(1, 0), partOf(1, 1)];
  }

  /** Adds what the two aerials received of the pair. A pair that is received more than once is combined. */
  add(channel: Matrix, received: Float64Array, noisePower: number): void {
    const { powers, cross, matched } = this;
    for (let row = 0; row < 2; row++) {
      for (let column = 0; column < 2; column++) {
        const re = channel[4 * row + 2 * column] / noisePower;
        const im = channel[4 * row + 2 * column + 1] / noisePower;
        powers[column] += (re * re + im * im) * noisePower;
        matched[2 * column] += re * received[2 * row] + im * received[2 * row + 1];
        matched[2 * column + 1] += re * received[2 * row + 1] - im * received[2 * row];
      }
      const at = 4 * row;
      cross[0] += (channel[at + 2] * channel[at] + channel[at + 3] * channel[at + 1]) / noisePower;
      cross[1] += (channel[at + 2] * channel[at + 1] - channel[at + 3] * channel[at]) / noisePower;
    }
  }

  /** Writes the pair's LLRs, and resets the sums for the next pair. */
  demap(llrs: Int8Array): void {
    const { minDistances, depths } = this;
    for (const distances of minDistances) distances.fill(Infinity);
    for (let iLabel = 0; iLabel < this.levels[0].length; iLabel++) {
      for (let qLabel = 0; qLabel < this.levels[0].length; qLabel++) this.tryFirst(iLabel, qLabel);
    }
    let at = 0;
    minDistances.forEach((distances, axis) => {
      for (let bit = depths[axis % 2] - 1; bit >= 0; bit--) llrs[at++] = llrOf(distances, bit);
    });
    this.powers = [0, 0];
    this.cross = [0, 0];
    this.matched.fill(0);
  }

  private tryFirst(iLabel: number, qLabel: number): void {
    const { powers, cross, matched, minDistances, costs } = this;
    const re = this.levels[0][iLabel];
    const im = this.levels[0][qLabel];
    const own = powers[0] * (re * re + im * im) - 2 * (re * matched[0] + im * matched[1]);
    const minI = this.secondAxisCosts(matched[2] - (cross[0] * re - cross[1] * im), costs[0]);
    const minQ = this.secondAxisCosts(matched[3] - (cross[0] * im + cross[1] * re), costs[1]);
    minDistances[0][iLabel] = Math.min(minDistances[0][iLabel], own + minI + minQ);
    minDistances[2][qLabel] = Math.min(minDistances[2][qLabel], own + minI + minQ);
    for (let label = 0; label < costs[0].length; label++) {
      minDistances[1][label] = Math.min(minDistances[1][label], own + costs[0][label] + minQ);
      minDistances[3][label] = Math.min(minDistances[3][label], own + minI + costs[1][label]);
    }
  }

  /** Computes what each level of one axis of the second symbol adds to the distance. Returns the minimum. */
  private secondAxisCosts(matched: number, costs: Float64Array): number {
    let lowest = Infinity;
    for (let label = 0; label < costs.length; label++) {
      const level = this.levels[1][label];
      costs[label] = level * (this.powers[1] * level - 2 * matched);
      lowest = Math.min(lowest, costs[label]);
    }
    return lowest;
  }
}

function llrOf(distances: Float64Array, bit: number): number {
  let zero = Infinity;
  let one = Infinity;
  for (let label = 0; label < distances.length; label++) {
    if ((label >> bit) & 1) one = Math.min(one, distances[label]);
    else zero = Math.min(zero, distances[label]);
  }
  return Math.round(clamp(LDPC_LLR_UNITS_PER_NAT * (one - zero), -LDPC_LLR_LIMIT, LDPC_LLR_LIMIT));
}
