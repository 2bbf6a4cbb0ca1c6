// This thread's part of the kernels' memory. Growing a shared memory is atomic, so each thread keeps a heap without locks.
import { kernelRuntime } from "./runtime.js";

const PAGE_BYTES = 65536;
const CACHE_LINE_BYTES = 64;
/** Memory grows by at least this much. Pages that are never touched cost nothing. */
const MIN_GROWTH_BYTES = 1 << 20;
/** Sizes are rounded up to one of this many in each octave, so that a freed block fits a later request. */
const SIZES_PER_OCTAVE = 4;

export interface Block {
  address: number;
  size: number;
  /** The block has been handed out before, so it no longer holds zeros. */
  isUsed: boolean;
}

const freeBlocks = new Map<number, Block[]>();
let unusedStart = 0;
let unusedEnd = 0;
let bytesInUse = 0;

/** The bytes that this thread has allocated and not freed. */
export function heapBytesInUse(): number {
  return bytesInUse;
}

function sizeClassOf(bytes: number): number {
  const step = Math.max(CACHE_LINE_BYTES, 2 ** Math.floor(Math.log2(bytes)) / SIZES_PER_OCTAVE);
  return step * Math.ceil(bytes / step);
}

function grow(bytes: number): void {
  const pages = Math.ceil(Math.max(bytes, MIN_GROWTH_BYTES) / PAGE_BYTES);
  const address = kernelRuntime.memory.grow(pages) * PAGE_BYTES;
  // Another thread may have grown the memory since this one last did.
  if (address !== unusedEnd) unusedStart = address;
  unusedEnd = address + pages * PAGE_BYTES;
}

function newBlock(size: number): Block {
  if (unusedEnd - unusedStart < size) grow(size);
  const address = unusedStart;
  unusedStart += size;
  return { address, size, isUsed: false };
}

export function allocate(bytes: number): Block {
  const size = sizeClassOf(bytes);
  const block = freeBlocks.get(size)?.pop() ?? newBlock(size);
  bytesInUse += size;
  return block;
}

export function free(block: Block): void {
  const sameSize = freeBlocks.get(block.size) ?? [];
  block.isUsed = true;
  sameSize.push(block);
  freeBlocks.set(block.size, sameSize);
  bytesInUse -= block.size;
}
