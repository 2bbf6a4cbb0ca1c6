// The job that any thread can do: all the bursts of some frames, from their samples.
import { Arena } from "../../../kernels/arena.js";
import type { ProbeMeasurement } from "../../../modem-readings.js";
import type { Task } from "../../../task.js";
import { measureProbe } from "../equalising/probe-meter.js";
import type { Channel } from "../plan/channel.js";
import type { Allocation, ProbeAllocation } from "../plan/timetable.js";
import { type SymbolCut, SymbolRows } from "../sync/symbol-rows.js";
import { decodeGrant, type GrantOutcome } from "./grant-decoder.js";
import { decodeRanging, type RangingOutcome } from "./ranging-decoder.js";

export interface BurstJob {
  channel: Channel;
  /** It holds every frame that the allocations touch. */
  cut: SymbolCut;
  allocations: Allocation[];
  maxIterations: number;
  /** Whether to return some cells for a constellation's display. */
  wantsPoints?: boolean;
}

export interface ProbeOutcome {
  kind: "probe";
  allocation: ProbeAllocation;
  measurement?: ProbeMeasurement;
}

export type BurstOutcome = GrantOutcome | RangingOutcome | ProbeOutcome;

function readBurst(job: BurstJob, allocation: Allocation, rows: SymbolRows): BurstOutcome | undefined {
  const { channel } = job;
  if (allocation.kind === "probe")
    return { kind: "probe", allocation, measurement: measureProbe(channel, allocation, rows) };
  return allocation.kind === "data"
    ? decodeGrant(channel, allocation, rows, job)
    : decodeRanging(channel, allocation, rows);
}

export function readBursts(job: BurstJob): BurstOutcome[] {
  return Arena.scoped((arena) => {
    const rows = new SymbolRows(arena, job.channel, job.cut);
    return job.allocations.flatMap((allocation) => readBurst(job, allocation, rows) ?? []);
  });
}

export const task: Task<BurstJob, BurstOutcome[]> = {
  module: "standards/docsis31-upstream/decoding/burst-reader",
  run: readBursts,
};
