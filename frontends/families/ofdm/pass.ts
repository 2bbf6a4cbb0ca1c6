import type { Recording } from "../../dsp/samples/recording.js";
import type { PilotTracker, Tracked } from "./symbols/pilot-tracker.js";

/** Work that yields whenever it needs more input. */
export type Process<Result> = Generator<void, Result>;

/** Offers a tracker's symbols to `take` until that returns false, and then says so. Otherwise the input has ended. */
export function* follow(
  recording: Recording,
  tracker: PilotTracker,
  take: (tracked: Tracked) => boolean,
): Process<boolean> {
  try {
    for (;;) {
      const tracked = tracker.next();
      if (tracked && !take(tracked)) return true;
      if (tracked) continue;
      if (recording.ended) return false;
      yield;
    }
  } finally {
    tracker.cutter.finish();
  }
}

/** Waits for the input to reach `end`, and says whether it did. */
export function* inputUntil(recording: Recording, end: number): Process<boolean> {
  while (recording.samples.end < end && !recording.ended) yield;
  return recording.samples.end >= end;
}

/** Counts how long a signal has been away. A few symbols that seem present by chance do not end that. */
export class Absence {
  /** The last symbol before it. */
  since = 0;
  private symbols = 0;

  constructor(private readonly mostSymbols: number) {}

  /** Says whether the signal is still to be waited for. */
  add({ symbol, present }: Tracked): boolean {
    this.symbols = Math.max(0, this.symbols + (present ? -2 : 1));
    if (this.symbols === 0) this.since = symbol;
    return this.symbols <= this.mostSymbols;
  }
}
