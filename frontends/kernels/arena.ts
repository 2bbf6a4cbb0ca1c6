import { kernelRuntime, kernels } from "./runtime.js";

const PAGE_BYTES = 65536;
const SLAB_BYTES = 1 << 20;
/** Kernels work in whole vectors, so they may read and write this far past the count that they are given. */
const SLACK_BYTES = 64;
/** Arrays that all start on a page would fight over the same sets of the cache, so each starts this much later. */
const STAGGER_BYTES = 23 * 64;
const CACHE_WAY_BYTES = 4096;

interface Block {
  address: number;
  size: number;
}

/** Sizes are powers of two, so that any freed block fits a later request. Untouched pages cost nothing. */
const freeBlocks = new Map<number, Block[]>();
let stagger = 0;
let slab: Block = { address: 0, size: 0 };

/** Growing a shared memory is atomic, which lets every thread keep a heap of its own without locks. */
function grow(size: number): Block {
  return { address: kernelRuntime.memory.grow(size / PAGE_BYTES) * PAGE_BYTES, size };
}

function carve(size: number): Block {
  if (size >= PAGE_BYTES) return grow(size);
  if (slab.size < size) slab = grow(SLAB_BYTES);
  const block = { address: slab.address, size };
  slab = { address: slab.address + size, size: slab.size - size };
  return block;
}

/** Returns the block, and the address in it of zeroed room for so many bytes. */
function allocate(bytes: number): { block: Block; address: number } {
  const size = 2 ** Math.ceil(Math.log2(bytes + SLACK_BYTES));
  const used = freeBlocks.get(size)?.pop();
  const block = used ?? carve(size);
  stagger = (stagger + STAGGER_BYTES) % CACHE_WAY_BYTES;
  const address = block.address + (bytes + SLACK_BYTES + stagger <= size ? stagger : 0);
  // A typed array's own fill goes byte by byte on shared memory.
  if (used)
    kernels.clearBytes(
      new Int8Array(kernelRuntime.memory.buffer, address),
      16 * Math.floor((bytes + SLACK_BYTES) / 16),
    );
  return { block, address };
}

interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** Zeroed arrays in the kernels' memory that end their life together. */
export class Arena {
  private blocks: Block[] = [];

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
    const { block, address } = allocate(length * type.BYTES_PER_ELEMENT);
    this.blocks.push(block);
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

  release(): void {
    for (const block of this.blocks) {
      const peers = freeBlocks.get(block.size) ?? [];
      peers.push(block);
      freeBlocks.set(block.size, peers);
    }
    this.blocks = [];
  }
}

/** For tables that a thread builds once and keeps. */
export const permanent = new Arena();
