import { z } from "zod";
import { rounded } from "../../common/units.js";
import type { Fault } from "./fault.js";
import type { FaultLog } from "./fault-log.js";
import type { InputTimeline } from "./input-watch.js";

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
export const INDICATOR_NAMES = Object.keys(NUMBERS) as IndicatorName[];
export const INDICATORS = INDICATOR_NAMES.map((name) => ({
  number: NUMBERS[name],
  name,
  priority: Number(NUMBERS[name][0]),
}));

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

/** Counts the TR 101 290 indicators, and enters each in the fault log. */
export class Indicators {
  private readonly entries = Object.fromEntries(
    INDICATORS.map((indicator) => [indicator.name, { ...indicator, count: 0, pids: [] as number[] }]),
  ) as Record<IndicatorName, Indicator>;

  constructor(
    readonly time: Readonly<InputTimeline>,
    private readonly faults: FaultLog,
  ) {}

  /** Counts single errors. They happened now, unless the times of the first and the last are given. */
  raise(
    name: IndicatorName,
    pid?: number,
    times = 1,
    startSeconds = this.time.seconds,
    endSeconds = startSeconds,
  ): void {
    if (times <= 0) return;
    this.add(name, pid, times);
    this.faults.event({ kind: name, pid }, times, startSeconds, endSeconds);
  }

  /** Counts an absence, which lasts until it is given to `end`. */
  begin(name: IndicatorName, pid: number | undefined, startSeconds: number, detail?: string): Fault {
    this.add(name, pid, 1);
    return this.faults.begin({ kind: name, pid, ...(detail !== undefined && { detail }) }, startSeconds);
  }

  end(fault: Fault, endSeconds?: number): void {
    this.faults.end(fault, endSeconds);
  }

  count(name: IndicatorName): number {
    return this.entries[name].count;
  }

  list(unmeasured: ReadonlySet<string>): Indicator[] {
    return INDICATOR_NAMES.map((name) => {
      const entry = this.entries[name];
      return { ...entry, pids: [...entry.pids], measured: entry.count > 0 || !unmeasured.has(name) };
    });
  }

  private add(name: IndicatorName, pid: number | undefined, times: number): void {
    const entry = this.entries[name];
    entry.count += times;
    if (this.time.isTimed) entry.firstSeconds ??= rounded(this.time.seconds, 3);
    if (pid !== undefined && entry.pids.length < MAX_LISTED_PIDS && !entry.pids.includes(pid))
      entry.pids.push(pid);
  }
}
