import type { Circulant, LdpcCode } from "./code.js";

export const LANES = 16;
const EDGES_OVERLAP = 1;

/**
 * The steps that the LDPC kernels run, and the memory that they run on.
 *
 * A step reads sixteen neighbouring bits of a group, which may wrap round its end. So each group is followed by a
 * copy of its first sixteen bits, and every edge has a second address at which a write keeps that copy true.
 */
export class Schedule {
  readonly words: number[] = [];
  /** The bytes from one group to the next: the copy, and a vector each side for writes that run over. */
  readonly pitch: number;
  readonly posteriorBytes: number;
  readonly firstStepWords: number;
  messageBytes = 0;

  constructor(private readonly code: LdpcCode) {
    this.pitch = code.circulantSize + 3 * LANES;
    this.posteriorBytes = this.address(code.length / code.circulantSize, 0);
    this.firstStepWords = 3 + 2 * code.layers[0].length;
    for (const layer of code.layers) {
      const flags = this.overlaps(layer) ? EDGES_OVERLAP : 0;
      for (let check = 0; check < code.circulantSize; check += LANES) this.addStep(layer, check, flags);
    }
  }

  /** The first vector of the memory belongs to no group: it takes the second write of edges that need none. */
  address(group: number, bit: number): number {
    return 2 * LANES + group * this.pitch + bit;
  }

  private addStep(layer: Circulant[], firstCheck: number, flags: number): void {
    const size = this.code.circulantSize;
    this.words.push(layer.length, Math.min(LANES, size - firstCheck), flags);
    for (const { group, shift } of layer) {
      const bit = (firstCheck + shift) % size;
      this.words.push(this.address(group, bit), this.mirror(group, bit));
    }
    this.messageBytes += layer.length * LANES;
  }

  private mirror(group: number, bit: number): number {
    const size = this.code.circulantSize;
    if (bit < LANES) return this.address(group, bit + size);
    return bit + LANES > size ? this.address(group, bit - size) : 0;
  }

  private overlaps(layer: Circulant[]): boolean {
    const size = this.code.circulantSize;
    const close = (a: Circulant, b: Circulant): boolean =>
      a !== b && a.group === b.group && (a.shift - b.shift + size) % size < LANES;
    return layer.some((a) => layer.some((b) => close(a, b)));
  }
}
