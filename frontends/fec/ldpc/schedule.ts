import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import type { Circulant, LdpcCode } from "./code.js";

export const LANES = 16;
const STEP_WORDS = 4;
/** Loading may overwrite this many groups after the last. */
const SPARE_GROUPS = 3;

/** The widest step of at most so many checks: a power of two, and never under sixteen. */
function lanesWithin(checks: number): number {
  return 1 << (31 - Math.clz32(Math.max(LANES, checks)));
}

/**
 * The steps that the LDPC kernels run, and the memory that they run on.
 *
 * A step reads a vector of neighbouring bits of a group, which may wrap round its end. So each group is followed by a
 * copy of its first vector, and an edge near either end has a second address at which that copy is updated.
 *
 * A step is wider than sixteen checks only where they share no bit, so the result is the same for any width of vector.
 */
export class LdpcSchedule {
  readonly program: Int32Array;
  readonly posteriors: Int8Array;
  /** The bytes from one group to the next: the copy, and a vector each side for writes that run over. */
  readonly pitch: number;
  /** Counted in sixteens of checks. */
  readonly steps: number;
  readonly firstStepLanes: number;
  readonly firstStepWords: number;
  /** In `posteriors`: the first bit that the first step's last edge reads. */
  readonly firstStepEnd: number;
  readonly messageBytes: number;
  private readonly maxLanes: number;

  constructor(
    arena: Arena,
    private readonly code: LdpcCode,
    vectorBytes: number,
  ) {
    const { layers, length, circulantSize: size } = code;
    assert(
      size % 8 === 0 && size >= 2 * LANES,
      "The circulant size must be a multiple of 8, and at least 32",
    );
    const layerSteps = Math.ceil(size / LANES);
    this.maxLanes = lanesWithin(Math.min(vectorBytes, size / 2));
    this.pitch = size + 3 * this.maxLanes;
    this.posteriors = arena.array(Int8Array, this.address(length / size + SPARE_GROUPS, 0));
    const words: number[] = [];
    for (const layer of layers) this.addLayer(words, layer);
    this.program = arena.copy(Int32Array, words);
    this.steps = layers.length * layerSteps;
    this.firstStepLanes = words[1];
    this.firstStepWords = STEP_WORDS + layers[0].length + 2 * words[STEP_WORDS - 1];
    this.firstStepEnd = words[STEP_WORDS + layers[0].length - 1] - this.posteriors.byteOffset;
    this.messageBytes = LANES * layerSteps * layers.reduce((edges, layer) => edges + layer.length, 0);
  }

  /** The first vector of the memory belongs to no group: it takes the second write of edges that need none. */
  address(group: number, bit: number): number {
    return 2 * this.maxLanes + group * this.pitch + bit;
  }

  private addLayer(words: number[], layer: Circulant[]): void {
    const size = this.code.circulantSize;
    const distance = this.minDistance(layer);
    for (let check = 0; check < size;) {
      const lanes = lanesWithin(Math.min(this.maxLanes, distance, size - check + LANES - 1));
      this.addStep(words, layer, check, lanes, distance < LANES);
      check += lanes;
    }
  }

  /** Where edges overlap, each has its copy made at once, and so has one listed. */
  private addStep(
    words: number[],
    layer: Circulant[],
    firstCheck: number,
    lanes: number,
    overlaps: boolean,
  ): void {
    const size = this.code.circulantSize;
    const base = this.posteriors.byteOffset;
    const copiesAt = words.push(layer.length, Math.min(lanes, size - firstCheck), Number(overlaps), 0) - 1;
    for (const { group, shift } of layer) words.push(base + this.address(group, (firstCheck + shift) % size));
    for (let edge = 0; edge < layer.length; edge++) {
      const mirror = this.mirror(layer[edge].group, (firstCheck + layer[edge].shift) % size, lanes);
      if (mirror === 0 && !overlaps) continue;
      words.push(words[copiesAt + 1 + edge], base + mirror);
      words[copiesAt]++;
    }
  }

  private mirror(group: number, bit: number, lanes: number): number {
    const size = this.code.circulantSize;
    if (bit < this.maxLanes) return this.address(group, bit + size);
    return bit + lanes > size ? this.address(group, bit - size) : 0;
  }

  /** The least distance between two checks of the layer that share a bit. */
  private minDistance(layer: Circulant[]): number {
    const size = this.code.circulantSize;
    let least = size;
    for (const a of layer) {
      for (const b of layer) {
        if (a !== b && a.group === b.group) least = Math.min(least, (a.shift - b.shift + size) % size);
      }
    }
    return least;
  }
}
