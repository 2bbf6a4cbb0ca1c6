import { z } from "zod";
import { rounded } from "../../common/units.js";

const DELTA_T_MS = 10;
/** A receiver's synchronisation time plus three quarters of the jitter, as in EN 301 192 clause 9.2.3's example. */
const WAKING_MS = 250 + 0.75 * 10;

export const timeSlicingSchema = z.object({
  pid: z.number(),
  bursts: z.number().describe("those that were seen from start to end"),
  burstMs: z.number().describe("their mean length, from delta-t, which comes in steps of 10 ms"),
  periodMs: z.number(),
  burstKbit: z.number(),
  powerSavingPercent: z.number().describe("for a receiver that takes 250 ms to wake"),
});

export type TimeSlicing = z.infer<typeof timeSlicingSchema>;

/** Accumulates the time-slicing statistics of one PID. */
export class BurstLog {
  private readonly totals = { bursts: 0, length: 0, period: 0, bytes: 0 };
  private last?: number;
  private numbered = 0;

  /** Adds a burst. `first` and `last` are the delta-t of its first and last sections. */
  add(first: number, last: number, bytes: number): void {
    const { totals } = this;
    if (first === last && this.last !== undefined && first === (this.last + 1) % 4096) this.numbered++;
    this.last = last;
    // A delta-t of zero means that no burst follows.
    if (first === 0) return;
    totals.bursts++;
    totals.length += first - last;
    totals.period += first;
    totals.bytes += bytes;
  }

  /** Returns undefined if delta-t only numbers the frames. */
  summary(pid: number): TimeSlicing | undefined {
    const { bursts, length, period, bytes } = this.totals;
    if (bursts === 0 || (length === 0 && (bursts === 1 || this.numbered > 0))) return undefined;
    const burstMs = rounded((DELTA_T_MS * length) / bursts, 0);
    const periodMs = rounded((DELTA_T_MS * period) / bursts, 0);
    const powerSavingPercent = rounded(100 * Math.max(0, 1 - (burstMs + WAKING_MS) / periodMs), 1);
    const burstKbit = rounded((8 * bytes) / bursts / 1e3, 0);
    return { pid, bursts, burstMs, periodMs, burstKbit, powerSavingPercent };
  }
}
