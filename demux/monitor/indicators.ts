import { z } from "zod";
import type { FaultLog } from "./fault-log.js";

/** The indicators of TR 101 290 clause 5.2. Where it has split or replaced one, only the newer ones are here. */
// prettier-ignore
const NUMBERS = {
  TS_sync_loss: "1.1", Sync_byte_error: "1.2", PAT_error_2: "1.3.a", Continuity_count_error: "1.4",
  PMT_error_2: "1.5.a", PID_error: "1.6",
  Transport_error: "2.1", CRC_error: "2.2", PCR_repetition_error: "2.3.a", PCR_discontinuity_indicator_error: "2.3.b",
  PCR_accuracy_error: "2.4", PTS_error: "2.5", CAT_error: "2.6",
  NIT_actual_error: "3.1.a", NIT_other_error: "3.1.b", SI_repetition_error: "3.2", Unreferenced_PID: "3.4.a",
  SDT_actual_error: "3.5.a", SDT_other_error: "3.5.b", EIT_actual_error: "3.6.a", EIT_other_error: "3.6.b",
  EIT_PF_error: "3.6.c", RST_error: "3.7", TDT_error: "3.8",
};
const MAX_LISTED_PIDS = 16;

export type IndicatorName = keyof typeof NUMBERS;

export const indicatorSchema = z.object({
  number: z.string(),
  name: z.string(),
  priority: z.number(),
  count: z.number(),
  measured: z
    .boolean()
    .optional()
    .describe("false if it could not be judged, so that a count of 0 says nothing"),
  firstSeconds: z.number().optional().describe("of the first occurrence, by the stream's clock"),
  pids: z.array(z.number()).describe("the first sixteen concerned"),
});

export type Indicator = z.infer<typeof indicatorSchema>;

/** Counts the TR 101 290 indicators, and holds the stream time that all checks share. */
export class Indicators {
  /** The stream time of the packet being checked. It stands still in a stream with no PCR. */
  seconds = 0;
  timed = false;
  private readonly entries = Object.fromEntries(
    Object.entries(NUMBERS).map(([name, number]) => [
      name,
      { number, name, priority: Number(number[0]), count: 0, pids: [] as number[] },
    ]),
  ) as Record<IndicatorName, Indicator>;

  constructor(private readonly faults: FaultLog) {}

  /** Counts single errors. They happened now, unless the times of the first and the last are given. */
  raise(
    name: IndicatorName,
    pid?: number,
    times = 1,
    startSeconds = this.seconds,
    endSeconds = startSeconds,
  ): void {
    if (times <= 0) return;
    this.faults.event({ kind: name, pid }, times, startSeconds, endSeconds);
    const entry = this.entries[name];
    entry.count += times;
    if (this.timed) entry.firstSeconds ??= Number(this.seconds.toFixed(3));
    if (pid !== undefined && entry.pids.length < MAX_LISTED_PIDS && !entry.pids.includes(pid))
      entry.pids.push(pid);
  }

  count(name: IndicatorName): number {
    return this.entries[name].count;
  }

  list(): Indicator[] {
    return structuredClone(Object.values(this.entries));
  }
}
