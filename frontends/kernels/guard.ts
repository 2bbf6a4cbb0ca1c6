// Catches kernels that write outside their arrays. It is for tests, and is off unless SETTOP_KERNEL_GUARD names a log file.
//
// Overruns are logged rather than thrown, because a worker or a child process may swallow an exception.
import { subscribe } from "node:diagnostics_channel";
import { appendFileSync } from "node:fs";
import type { Kernels } from "./generated.js";

/** Kernels work in whole vectors, so they may read and write this far past the count that they are given. */
export const SLACK_BYTES = 64;
/** The length of the canary on each side of an array. It keeps the array aligned to a cache line. */
export const CANARY_BYTES = 64;
/** A terminated worker runs no exit handler, so each thread also checks all its arrays this often. */
const CALLS_PER_SWEEP = 1 << 15;
/** Naming the kernel is slow, so only so many calls of each test pay for it. A later overrun is found by a sweep. */
const NAMED_CALLS = 1 << 14;

/** A canary depends on its address, so that a copy of one is not taken for one. */
const canaryAt = (address: number): number => Math.imul(address, 0x9e3779b1) | 1;
const slackEnd = (address: number, bytes: number): number => address + 4 * Math.ceil(bytes / 4) + SLACK_BYTES;

/** Keeps a canary before each array, and another after its slack. */
export class OverrunGuard {
  private readonly arrays = new Map<object, { address: number; bytes: number; origin: Error }>();
  private words: Int32Array = new Int32Array(0);
  private calls = 0;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly logPath: string,
  ) {
    const sweep = (): void => {
      this.sweep();
      this.calls = 0;
    };
    process.on("exit", sweep);
    subscribe("settop:kernel-guard", sweep);
  }

  /** The caller must have left room for both canaries in the array's `block`. */
  watch(block: object, address: number, bytes: number): void {
    this.arrays.set(block, { address, bytes, origin: new Error("It was allocated") });
    this.restore(address - CANARY_BYTES);
    this.restore(slackEnd(address, bytes));
  }

  /** Checks an array for the last time. */
  release(block: object): void {
    this.check(block);
    this.arrays.delete(block);
  }

  /** The same kernels, each of which is named in the log if it breaks a canary next to one of its arguments. */
  wrap(kernels: Kernels): Kernels {
    const entries = Object.entries(kernels) as [string, (...values: unknown[]) => unknown][];
    const wrapped = entries.map(([name, kernel]) => [
      name,
      (...values: unknown[]) => {
        const before = this.calls < NAMED_CALLS ? this.intactEdges(values) : 0;
        const result = kernel(...values);
        const broken = before && before & ~this.intactEdges(values);
        if (broken) this.blame(name, 31 - Math.clz32(broken));
        if (++this.calls % CALLS_PER_SWEEP === 0) this.sweep();
        return result;
      },
    ]);
    return Object.fromEntries(wrapped) as Kernels;
  }

  /** Two bits for each argument: whether a canary lies just before it, and just after its slack. */
  private intactEdges(values: unknown[]): number {
    let edges = 0;
    for (let i = 0; i < values.length; i++) {
      const view = values[i];
      if (!ArrayBuffer.isView(view)) continue;
      if (this.isIntact((view.byteOffset & ~3) - 4)) edges |= 1 << (2 * i);
      if (this.isIntact(slackEnd(0, view.byteOffset + view.byteLength))) edges |= 2 << (2 * i);
    }
    return edges;
  }

  private blame(kernel: string, edge: number): void {
    const where = edge & 1 ? "past the end" : "before the start";
    this.log(new Error(`The kernel ${kernel} wrote ${where} of its argument ${(edge >> 1) + 1}`).stack);
  }

  private sweep(): void {
    for (const block of this.arrays.keys()) this.check(block);
  }

  private check(block: object): void {
    const array = this.arrays.get(block);
    if (!array) return;
    const { address, bytes, origin } = array;
    if (this.restore(address - CANARY_BYTES))
      this.log(`An array of ${bytes} bytes was overwritten before its start. ${origin.stack ?? ""}`);
    if (this.restore(slackEnd(address, bytes)))
      this.log(`An array of ${bytes} bytes was overwritten past its slack. ${origin.stack ?? ""}`);
  }

  /** Writes the canary that begins at `start`, and returns whether that changed anything. */
  private restore(start: number): boolean {
    let wasBroken = false;
    for (let address = start; address < start + CANARY_BYTES; address += 4) {
      if (this.isIntact(address)) continue;
      this.words[address >> 2] = canaryAt(address);
      wasBroken = true;
    }
    return wasBroken;
  }

  private isIntact(address: number): boolean {
    if (address >= this.words.byteLength) this.words = new Int32Array(this.memory.buffer);
    return this.words[address >> 2] === canaryAt(address);
  }

  private log(message = ""): void {
    appendFileSync(this.logPath, `${message}\n`);
  }
}
