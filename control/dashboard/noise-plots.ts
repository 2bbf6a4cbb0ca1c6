// The noise of a return band in sentences and plots, for the terminal, the page and the probe alike.
import { range } from "../../common/maths.js";
import { counted, rounded, withPrefix } from "../../common/units.js";
import type { NoiseSpectra } from "../../pnm/noise/log.js";
import { bandText } from "../../pnm/noise/options.js";
import type { ListedImpulse, NoiseReport } from "../../pnm/noise/report.js";
import { chartOf, traceOf } from "./line-plots.js";
import type { Chart, HeatMap } from "./plot.js";

const MAX_MARKS = 12;

type Scale = Pick<NoiseReport, "bandHz" | "absolute" | "unit">;

const frequencyLabel = ({ absolute }: Scale): string => (absolute ? "MHz" : "MHz from the centre");

export function noiseFacts({
  floor,
  unit,
  channels,
  impulseNoise,
  resolutionHz,
  notes,
}: NoiseReport): string[] {
  const levels = floor.byFrequency.slice(2, -2).map(({ densityDb }) => densityDb);
  const from = (low: number, high: number): string => `from ${low.toFixed(1)} to ${high.toFixed(1)}`;
  const spread = `${from(Math.min(...levels), Math.max(...levels))} across the band, and ${from(floor.minDb, floor.maxDb)} over time`;
  return [
    `Floor ${floor.densityDb.toFixed(1)} ${unit}/Hz: ${spread}`,
    ...channels.map(
      ({ bandHz, duty }) =>
        `Taken for an upstream channel: ${bandText(bandHz)}, in use for ${rounded(100 * duty, 1)} % of the time`,
    ),
    ...(impulseNoise?.count === 0 ? [`No impulse in ${bandText(impulseNoise.bandHz)}`] : []),
    `Levels over the floor are in bins of ${withPrefix(resolutionHz, "Hz")}`,
    ...notes,
  ];
}

export function noiseHeading(report: NoiseReport): string {
  return `${bandText(report.bandHz)}${report.absolute ? "" : " from the centre"}, for ${report.seconds} s`;
}

export function spectrumChart(
  report: Scale & Pick<NoiseReport, "findings">,
  { mean, maxHold, floor }: NoiseSpectra,
): Chart {
  const [low, high] = report.bandHz;
  const x = range(0, mean.length - 1).map((k) => rounded((low + ((high - low) * k) / mean.length) / 1e6, 4));
  const traces = [
    traceOf("maximum hold", maxHold, "faint"),
    traceOf("mean", mean),
    traceOf("floor", floor, "limit"),
  ];
  const marks = report.findings.flatMap(({ frequencyHz, frequencyOffsetHz, beatsHz = [], services = [] }) => {
    const hertz = frequencyHz ?? frequencyOffsetHz;
    const beats = beatsHz.map((hz) => ({ x: hz / 1e6, label: "CPD" }));
    return hertz === undefined ? beats : { x: hertz / 1e6, label: services.at(-1) ?? "ingress" };
  });
  return {
    ...chartOf("Spectrum", frequencyLabel(report), `${report.unit}/Hz`, x, traces),
    marks: marks.slice(0, MAX_MARKS),
    leastSpan: 20,
  };
}

/** With an empty `xLabel`, the impulses' times count from 1970. */
export function impulseCharts(impulses: ListedImpulse[], xLabel: string): Chart[] {
  if (impulses.length === 0) return [];
  const x = impulses.map(({ seconds }) => seconds);
  const chart = (title: string, yLabel: string, key: "levelDb" | "durationUs"): Chart => {
    const values = impulses.map((impulse) => impulse[key]);
    const traces = [traceOf(yLabel, values, "bars")];
    return {
      ...chartOf(`${title}: ${counted(x.length, "impulse")}`, xLabel, yLabel, x, traces),
      fromZero: true,
    };
  };
  return [
    chart("Impulse level", "dB over the floor", "levelDb"),
    chart("Impulse length", "µs", "durationUs"),
  ];
}

export function waterfallOf(scale: Scale, rows: { time: number; levelsDb: Float32Array }[]): HeatMap {
  return {
    title: "Waterfall with maximum hold",
    xLabel: frequencyLabel(scale),
    unit: `${scale.unit}/Hz`,
    x: [scale.bandHz[0] / 1e6, scale.bandHz[1] / 1e6],
    rows: rows.map(({ time, levelsDb }) => ({
      time,
      levels: Array.from(levelsDb, (level) => Math.round(2 * level) / 2),
    })),
  };
}
