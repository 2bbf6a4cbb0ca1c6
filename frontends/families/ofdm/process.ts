import type { FrontEndHost } from "../../contract.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { Arena } from "../../kernels/arena.js";

/** Work that yields whenever it needs more input. */
export type Process<Result> = Generator<void, Result>;

/** Where a receiver's samples come from, and where its events and jobs go. */
export interface OfdmContext {
  recording: Recording;
  host: FrontEndHost;
}

/** Waits for the input to reach sample `end`. Returns false if it ends before that. */
export function* inputUntil(recording: Recording, end: number): Process<boolean> {
  while (recording.samples.end < end && !recording.ended) yield;
  return recording.samples.end >= end;
}

/** Runs a process with memory that lasts as long as it does. */
export function* withArena<Result>(work: (arena: Arena) => Process<Result>): Process<Result> {
  const arena = new Arena();
  try {
    return yield* work(arena);
  } finally {
    arena.release();
  }
}
