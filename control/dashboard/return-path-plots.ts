// A probe's return bands and upstreams over time.
import { z } from "zod";
import { holdMax } from "../../pnm/noise/sweep.js";
import type { NoiseTrend } from "../probe/noise/noise-record.js";
import type { HistoryRecord } from "../store/record.js";
import { chartOf, traceOf } from "./line-plots.js";
import { waterfallOf } from "./noise-plots.js";
import type { Chart, HeatMap } from "./plot.js";

const MAX_ROWS = 150;

/** Those from before a change of the band or of the unit cannot be shown with the rest. */
export function comparableTrends(trends: NoiseTrend[]): NoiseTrend[] {
  const scaleOf = (trend?: NoiseTrend): string =>
    JSON.stringify([trend?.bandHz, trend?.unit, trend?.levelsDb.length]);
  const last = scaleOf(trends.at(-1));
  return trends.filter((trend) => scaleOf(trend) === last);
}

/** There must be at least one trend, here and below. */
export function heldLevels(trends: NoiseTrend[]): Float32Array {
  return trends.reduce<Float32Array>(
    (held, { levelsDb }) => holdMax(held, levelsDb),
    trends[0].levelsDb.slice(),
  );
}

export function trendWaterfall(trends: NoiseTrend[]): HeatMap {
  const perRow = Math.ceil(trends.length / MAX_ROWS);
  const rows = trends.flatMap(({ time }, i) =>
    i % perRow ? [] : { time, levelsDb: heldLevels(trends.slice(i, i + perRow)) },
  );
  return waterfallOf(trends[0], rows);
}

export function trendCharts(trends: NoiseTrend[]): Chart[] {
  const times = trends.map(({ time }) => time);
  const floor = traceOf(
    "floor",
    trends.map((trend) => trend.floor.densityDb),
  );
  const rate = traceOf(
    "impulses",
    trends.map(({ impulseNoise }) => impulseNoise?.rateHz ?? NaN),
  );
  return [
    { ...chartOf("Noise floor", "", `${trends[0].unit}/Hz`, times, [floor]), leastSpan: 10 },
    { ...chartOf("Rate of impulses", "", "impulses a second", times, [rate]), fromZero: true },
  ];
}

const loadsSchema = z.object({
  upstreams: z.array(z.object({ channelId: z.number(), data: z.number(), peakData: z.number() })),
});

/** From records of the series "upstreams". */
export function loadCharts(records: HistoryRecord[]): Chart[] {
  const minutes = records.map(({ data }) => loadsSchema.safeParse(data).data?.upstreams ?? []);
  const ids = [...new Set(minutes.flat().map(({ channelId }) => channelId))].sort((a, b) => a - b);
  const times = records.map(({ time }) => time);
  const chart = (title: string, key: "data" | "peakData"): Chart => {
    const sharesOf = (id: number): number[] =>
      minutes.map((loads) => 100 * (loads.find(({ channelId }) => channelId === id)?.[key] ?? NaN));
    const traces = ids.map((id) => traceOf(`upstream ${id}`, sharesOf(id)));
    return { ...chartOf(title, "", "% of the minislots", times, traces), leastSpan: 10, fromZero: true };
  };
  return ids.length > 0
    ? [chart("Upstream load", "data"), chart("Upstream load at its peak", "peakData")]
    : [];
}
