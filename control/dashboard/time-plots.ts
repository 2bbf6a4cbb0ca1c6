// The plots of measurements over time.
import { NCP_PROFILE } from "../../demux/docsis/dpd.js";
import type { FecInterval, FecSummary } from "../../pnm/measurements/measurement.js";
import type { NetworkReading } from "../probe/service-reading.js";
import type { IntervalData } from "../store/history-sink.js";
import type { HistoryRecord } from "../store/record.js";
import { chartOf, traceOf } from "./line-plots.js";
import type { Plot, Trace } from "./plot.js";

/** A gap of more than this many intervals is an outage. Output comes in bursts, so one or two may be empty. */
const MAX_GAP_INTERVALS = 3.5;

interface MerPoint {
  time: number;
  merDb?: number;
  leastMerDb?: number;
}

/** `minLabel` names the lower trace, which shows `leastMerDb`. */
export function merOverTime(points: MerPoint[], minLabel: string): Plot[] {
  if (points.length < 2) return [];
  const column = (key: keyof MerPoint): number[] => points.map((point) => point[key] ?? NaN);
  const traces = [traceOf(minLabel, column("leastMerDb"), "faint"), traceOf("MER", column("merDb"))];
  return [{ ...chartOf("MER over time", "", "dB", column("time"), traces), leastSpan: 4 }];
}

/** `corrected` is NaN where a standard does not count it. */
function errorsOverTime(intervals: FecInterval[], unit: string): Plot[] {
  if (!intervals.some(({ total }) => total > 0)) return [];
  const column = (key: keyof FecInterval): number[] => intervals.map((each) => each[key] || NaN);
  const failed = intervals.reduce((sum, { uncorrectable }) => sum + uncorrectable, 0);
  const traces = [
    traceOf("all", column("total")),
    traceOf("corrected", column("corrected"), "limit"),
    traceOf("uncorrectable", column("uncorrectable"), "fault"),
  ];
  const title = `Errors over time: ${failed || "none"} uncorrectable`;
  const times = intervals.map(({ time }) => time);
  return [{ ...chartOf(title, "", `codewords a ${unit}`, times, traces), logarithmic: true }];
}

/** Plots the FEC counts of all data profiles together. */
export function fecOverTime({ profiles, intervalSeconds }: FecSummary): Plot[] {
  const sums = new Map<number, FecInterval>();
  for (const interval of profiles.flatMap(({ id, intervals }) => (id === NCP_PROFILE ? [] : intervals))) {
    const sum = sums.get(interval.time) ?? { time: interval.time, total: 0, corrected: 0, uncorrectable: 0 };
    for (const key of ["total", "corrected", "uncorrectable"] as const) sum[key] += interval[key];
    sums.set(interval.time, sum);
  }
  const inOrder = [...sums.values()].sort((a, b) => a.time - b.time);
  return errorsOverTime(inOrder, intervalSeconds === 1 ? "second" : "minute");
}

/** Returns no plot if none of its traces has a value. */
function plotOverTime(title: string, unit: string, times: number[], traces: Trace[]): Plot[] {
  const measured = traces.filter(({ values }) => values.some((value) => value !== null));
  if (times.length < 2 || measured.length === 0) return [];
  return [{ ...chartOf(title, "", unit, times, measured), fromZero: true }];
}

function deliveryOverTime(points: (IntervalData & { time: number })[]): Plot[] {
  const times = points.map(({ time }) => time);
  const network = (key: keyof NetworkReading): number[] => points.map((point) => point.network?.[key] ?? NaN);
  const payload = points.map(({ bitRate = NaN }) => bitRate / 1e6);
  return [
    ...plotOverTime("Network loss over time", "packets a second", times, [
      traceOf("media loss rate", network("mediaLossRate")),
    ]),
    ...plotOverTime("Network delay over time", "ms", times, [
      traceOf("delay factor", network("delayFactorMs")),
      traceOf("jitter", network("jitterMs")),
    ]),
    ...plotOverTime("Payload over time", "Mbit/s", times, [traceOf("payload", payload)]),
  ];
}

/** Plots the payload, the network, errors and MER from the history's records of seconds or minutes. */
export function intervalPlots(records: HistoryRecord[], series: "seconds" | "minutes"): Plot[] {
  const step = series === "seconds" ? 1 : 60;
  const points = records.flatMap(({ time, data }, i): (IntervalData & { time: number })[] => {
    const point = { time, ...(data as IntervalData) };
    // An empty point breaks the lines, so that an outage is not drawn over.
    return i > 0 && time - records[i - 1].time > MAX_GAP_INTERVALS * step
      ? [{ time: time - step, counters: {} }, point]
      : [point];
  });
  const intervals = points.map(({ time, counters }) => {
    const { blocks = 0, failedBlocks = 0 } = counters as Partial<typeof counters>;
    const corrected = Object.entries(counters).reduce(
      (sum, [name, count]) => sum + (name.endsWith(".corrected") ? count : 0),
      0,
    );
    return { time, total: blocks, corrected, uncorrectable: failedBlocks };
  });
  const hasMer = points.some(({ merDb }) => merDb !== undefined);
  return [
    ...deliveryOverTime(points),
    ...errorsOverTime(intervals, series.slice(0, -1)),
    ...(hasMer ? merOverTime(points, "worst tenth of a second") : []),
  ];
}
