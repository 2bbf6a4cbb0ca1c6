// Makes time in which nothing was measured show as a gap, where a line or a heat map would close over it.
import type { Chart, HeatMap } from "../plot.js";

/** A wait of more than this many usual intervals is a gap. */
const MAX_INTERVALS = 3.5;
/** A gap in a heat map takes at most this many rows. */
const MAX_GAP_ROWS = 60;

/** The median, or the lower of two. */
function usualInterval(times: number[]): number {
  const intervals = times.slice(1).map((time, i) => time - times[i]);
  const sorted = intervals.filter((interval) => interval > 0).sort((a, b) => a - b);
  return sorted.at((sorted.length - 1) >> 1) ?? Infinity;
}

/** `ageSeconds` is that of the last point. The time since then is a gap too, of at most the chart's own length. */
export function chartWithGaps(chart: Chart, ageSeconds = 0): Chart {
  if (chart.xLabel !== "") return chart;
  const { x, traces } = chart;
  const step = usualInterval(x);
  const points: { time: number; index?: number }[] = x.flatMap((time, index) =>
    index > 0 && time - x[index - 1] > MAX_INTERVALS * step
      ? [{ time: time - step }, { time, index }]
      : [{ time, index }],
  );
  const last = x.at(-1) ?? 0;
  if (ageSeconds > MAX_INTERVALS * step) points.push({ time: last + Math.min(ageSeconds, last - x[0]) });
  return {
    ...chart,
    x: points.map(({ time }) => time),
    traces: traces.map((trace) => ({
      ...trace,
      values: points.map(({ index }) => (index === undefined ? null : trace.values[index])),
    })),
  };
}

export function heatMapWithGaps(map: HeatMap): HeatMap {
  const step = usualInterval(map.rows.map(({ time }) => time));
  const rows = map.rows.flatMap((row, i) => {
    const wait = i > 0 ? row.time - map.rows[i - 1].time : 0;
    if (wait <= MAX_INTERVALS * step) return [row];
    const length = Math.min(MAX_GAP_ROWS, Math.round(wait / step) - 1);
    const timeOf = (k: number): number => row.time - (wait * (length - k)) / (length + 1);
    return [...Array.from({ length }, (_, k) => ({ time: timeOf(k), levels: [] })), row];
  });
  return { ...map, rows };
}
