// The constrained interleavers of Fonseka, Dowling, Han and Hu (IEEE Communications Letters, 2013). Each row of an array
// holds the bits of its own outer codewords, and the array is read by columns.
import { range } from "../../../common/maths.js";
import type { Random } from "../../../common/random.js";
import { refuse } from "../../../common/options/mode-text.js";

const MAX_ATTEMPTS = 20;
const FREE = -1;

export interface InterleaverConstraints {
  /** L. With one row it is the uniform interleaver. */
  rows: number;
  /** l_max: codewords up to this many rows apart share at most one column. With zero, the interleaver is CI-1. */
  reach: number;
}

/** Equation 3, with every k(l) one: the fewest codewords that a row can have. */
const minCodewords = ({ reach }: InterleaverConstraints, length: number): number => 1 + (length - 1) * reach;

/** Equations 4 and 5 and lemma 1, with the accumulator as the inner code and an outer code of even distance. */
export function designDistance({ rows, reach }: InterleaverConstraints, outerDistance: number): number {
  const across = range(1, reach).map((apart) => apart + (outerDistance - 1) * (rows - apart));
  return Math.min((rows * outerDistance) / 2, outerDistance * (reach + 1), outerDistance ** 2, ...across);
}

/** Fills the array row by row, a bit of every codeword at a time (the paper's figure 2). */
class Builder {
  /** The codeword at each place, as the array is read. */
  private readonly owners: Int32Array;
  /** The places of each codeword's bits so far. */
  private readonly places: number[][];
  /** The offsets, in reading order, of the bits that share a column with a bit. */
  private readonly neighbours: number[];

  constructor(
    private readonly constraints: InterleaverConstraints,
    private readonly length: number,
    codewords: number,
    private readonly random: Random,
  ) {
    this.owners = new Int32Array(codewords * length).fill(FREE);
    this.places = Array.from({ length: codewords }, () => []);
    // Reading by columns makes the last rows neighbours of the next column's first, as the paper has it.
    this.neighbours = range(1, constraints.reach).flatMap((apart) => [-apart, apart]);
  }

  /** For each bit of the codewords, its place. Undefined at a dead end. */
  build(): Int32Array | undefined {
    const { constraints, owners, places, random } = this;
    const order = random.permutation(places.length);
    const each = places.length / constraints.rows;
    for (let row = 0; row < constraints.rows; row++) {
      const free = [...random.permutation(owners.length / constraints.rows)].map(
        (column) => column * constraints.rows + row,
      );
      for (let bit = 0; bit < this.length; bit++) {
        for (const codeword of order.subarray(row * each, (row + 1) * each))
          if (!this.place(codeword, free)) return undefined;
      }
    }
    return Int32Array.from(places.flatMap((own) => [...random.permutation(own.length)].map((i) => own[i])));
  }

  /** The free places are in random order, so the first that is allowed is a random one of those. */
  private place(codeword: number, free: number[]): boolean {
    const index = free.findLastIndex((place) => this.allows(codeword, place));
    if (index < 0) return this.displace(codeword, free.splice(-1)[0]);
    this.put(codeword, free.splice(index, 1)[0]);
    return true;
  }

  /** Where no free column is allowed, moves another codeword's bit to a free one and takes its place. */
  private displace(codeword: number, spare: number): boolean {
    const { rows } = this.constraints;
    for (const column of this.random.permutation(this.owners.length / rows)) {
      const place = column * rows + (spare % rows);
      const other = this.owners[place];
      if (other === FREE || other === codeword || !this.allows(codeword, place)) continue;
      this.places[other].splice(this.places[other].indexOf(place), 1);
      const canMove = this.allows(other, spare);
      this.put(other, canMove ? spare : place);
      if (!canMove) continue;
      this.put(codeword, place);
      return true;
    }
    return false;
  }

  private put(codeword: number, place: number): void {
    this.owners[place] = codeword;
    this.places[codeword].push(place);
  }

  private allows(codeword: number, place: number): boolean {
    const { owners, neighbours, places } = this;
    return neighbours.every((apart) => {
      const other = owners[place + apart] ?? FREE;
      return other === FREE || places[codeword].every((own) => owners[own + apart] !== other);
    });
  }
}

/** The interleaver: for each bit of the outer codewords, its place in the inner code's input. */
export function constrainedOrder(
  constraints: InterleaverConstraints,
  length: number,
  codewords: number,
  random: Random,
): Int32Array {
  const isLargeEnough = codewords / constraints.rows >= minCodewords(constraints, length);
  for (let attempt = 0; isLargeEnough && attempt < MAX_ATTEMPTS; attempt++) {
    const order = new Builder(constraints, length, codewords, random).build();
    if (order) return order;
  }
  return refuse(
    `No interleaver of ${constraints.rows} rows was found in ${codewords * length} bits. Give a larger --size.`,
  );
}
