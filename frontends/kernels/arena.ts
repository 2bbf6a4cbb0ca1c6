import { CANARY_BYTES, SLACK_BYTES } from "./guard.js";
import { allocate, type Block, free } from "./heap.js";
import { guard, kernelRuntime, kernels } from "./runtime.js";

/** The room on each side of an array for the guard. */
const MARGIN_BYTES = guard ? CANARY_BYTES : 0;
/** Large arrays that all started on a page would compete for the same cache sets, so each starts this much later. */
const STAGGER_BYTES = 23 * 64;
const CACHE_WAY_BYTES = 4096;

export interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

let stagger = 0;
let currentOwner: Arena | undefined;

/** Runs `work`, and makes `owner` the owner of every arena that it constructs. */
export function withOwner<T>(owner: Arena | undefined, work: () => T): T {
  const outer = currentOwner;
  currentOwner = owner;
  try {
    return work();
  } finally {
    currentOwner = outer;
  }
}

/**
 * Zeroed arrays in the kernels' memory that are freed together. An arena is also released with its owner, so
 * whoever owns a front end gets all its memory back, even if a constructor throws half way.
 */
export class Arena {
  private readonly owner = currentOwner;
  private readonly owned = new Set<Arena>();
  private readonly cleanUps: (() => void)[] = [];
  private readonly blocks: Block[] = [];

  /** Runs `work` with scratch arrays that last no longer than it does. */
  static scoped<T>(work: (arena: Arena) => T): T {
    const arena = new Arena();
    try {
      return work(arena);
    } finally {
      arena.release();
    }
  }

  array<T>(type: ArrayType<T>, length: number): T {
    const address = this.reserve(length * type.BYTES_PER_ELEMENT);
    return new type(kernelRuntime.memory.buffer, address, length);
  }

  copy<T extends { set(values: ArrayLike<number>): void }>(type: ArrayType<T>, values: ArrayLike<number>): T {
    const array = this.array(type, values.length);
    array.set(values);
    return array;
  }

  /** Room for `count` complex values, real part first. */
  complex(count: number): Float32Array {
    return this.array(Float32Array, 2 * count);
  }

  /** Has `cleanUp` called at the next release, before any array is freed. */
  onRelease(cleanUp: () => void): void {
    this.cleanUps.push(cleanUp);
    this.register();
  }

  /** The arena can be used again afterwards. */
  release(): void {
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    for (const arena of this.owned) arena.release();
    for (const block of this.blocks.splice(0)) {
      guard?.release(block);
      free(block);
    }
    this.owner?.owned.delete(this);
  }

  /** An owner lists only the arenas that hold something, so that its list does not grow with time. */
  private register(): void {
    this.owner?.owned.add(this);
    this.owner?.register();
  }

  /** Returns the address of so many zeroed bytes. */
  private reserve(bytes: number): number {
    const staggerRoom = bytes >= CACHE_WAY_BYTES ? CACHE_WAY_BYTES : 0;
    const block = allocate(bytes + SLACK_BYTES + staggerRoom + 2 * MARGIN_BYTES);
    this.blocks.push(block);
    this.register();
    stagger = (stagger + STAGGER_BYTES) % CACHE_WAY_BYTES;
    const start = block.address + MARGIN_BYTES;
    const address = start + (staggerRoom && (stagger - start) & (CACHE_WAY_BYTES - 1));
    if (block.isUsed) clear(address, bytes + SLACK_BYTES);
    guard?.watch(block, address, bytes);
    return address;
  }
}

/** A typed array's own fill goes byte by byte on shared memory. */
function clear(address: number, bytes: number): void {
  kernels.clearBytes(new Int8Array(kernelRuntime.memory.buffer, address), 16 * Math.floor(bytes / 16));
}

/** For tables that a thread builds once and keeps. */
export const permanent = new Arena();
