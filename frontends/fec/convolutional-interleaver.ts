// The convolutional (Forney) interleaver. Successive bytes take successive branches, and each branch is `step` bytes longer than the last.
import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { ByteQueue } from "./byte-queue.js";

export interface Interleaving {
  branches: number;
  step: number;
}

/** The longest delay, in bytes of the stream. */
export function interleaverSpan({ branches, step }: Interleaving): number {
  return branches * (branches - 1) * step;
}

export class Interleaver {
  private readonly queue: ByteQueue;
  private branch = 0;

  /** It starts full of `filler`. */
  constructor(
    arena: Arena,
    private readonly interleaving: Interleaving,
    maxBytes: number,
    filler: (count: number) => Uint8Array,
  ) {
    const span = interleaverSpan(interleaving);
    this.queue = new ByteQueue(arena, span + maxBytes);
    this.queue.extend(span).set(filler(span));
  }

  /** Works in place, in kernel memory. */
  interleave(bytes: Uint8Array): void {
    const { branches, step } = this.interleaving;
    this.queue.append(bytes);
    const newest = this.queue.bytes.subarray(-bytes.length);
    kernels.gatherBranches(newest, branches, -branches * step, this.branch, bytes.length, bytes);
    this.queue.discard(bytes.length);
    this.branch = (this.branch + bytes.length) % branches;
  }
}

/** Holds bytes back until their codeword is complete, so nothing comes out that was never received. */
export class Deinterleaver {
  readonly input: ByteQueue;
  private readonly output: Uint8Array;

  /** `branch` is the one that the first byte took. */
  constructor(
    arena: Arena,
    private readonly interleaving: Interleaving,
    maxBytes: number,
    private branch = 0,
  ) {
    this.input = new ByteQueue(arena, interleaverSpan(interleaving) + 2 * maxBytes);
    this.output = arena.array(Uint8Array, 2 * maxBytes);
  }

  /** As many whole units as are ready, valid until the next call. */
  take(unitBytes: number): Uint8Array {
    const { branches, step } = this.interleaving;
    const ready = Math.max(0, this.input.length - interleaverSpan(this.interleaving));
    const count = ready - (ready % unitBytes);
    kernels.gatherBranches(this.input.bytes, branches, branches * step, this.branch, count, this.output);
    this.input.discard(count);
    this.branch = (this.branch + count) % branches;
    return this.output.subarray(0, count);
  }
}
