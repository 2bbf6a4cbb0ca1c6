// Runs in the browser, where uPlot is a global. It imports only types, so its compiled text can stand in a page.
import type UPlot from "uplot";
import type { Chart, Plot, Scatter, Trace } from "./plot.js";

declare const uPlot: typeof UPlot;

const COLOURS = ["#1f6fb2", "#2a8a5b", "#8455b5", "#b8860b", "#e8731a", "#222222"];
const [FAULT, FAINT] = ["#c8362d", "#a9c4dc"];
const HEIGHT = 280;
// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot's enums exist only as types
const LOGARITHMIC: UPlot.Scale.Distr = 3;

function seriesOf({ label, style }: Trace, colour: string, isSparse: boolean): UPlot.Series {
  const stroke = style === "fault" ? FAULT : style === "faint" ? FAINT : colour;
  const points = { show: isSparse || style === "fault", size: 5, fill: stroke };
  if (style === "bars")
    return { label, stroke, fill: stroke, points: { show: false }, paths: uPlot.paths.bars?.() };
  return {
    label,
    stroke,
    points,
    width: style === "limit" ? 1.5 : 1,
    dash: style === "limit" ? [6, 4] : undefined,
  };
}

function drawMarks(chart: UPlot, marks: NonNullable<Chart["marks"]>): void {
  const { ctx, bbox } = chart;
  ctx.save();
  ctx.fillStyle = FAULT;
  ctx.font = `${12 * devicePixelRatio}px sans-serif`;
  ctx.textBaseline = "top";
  marks.forEach(({ x, label }, i) => {
    const at = chart.valToPos(x, "x", true);
    if (at < bbox.left || at > bbox.left + bbox.width) return;
    const isRight = at > bbox.left + 0.75 * bbox.width;
    ctx.globalAlpha = 0.35;
    ctx.fillRect(at, bbox.top, devicePixelRatio, bbox.height);
    ctx.globalAlpha = 1;
    ctx.textAlign = isRight ? "right" : "left";
    ctx.fillText(label, at + (isRight ? -4 : 4), bbox.top + (i % 3) * 14 * devicePixelRatio);
  });
  ctx.restore();
}

function drawChart(parent: HTMLElement, chart: Chart): void {
  const { x, traces, marks = [], leastSpan = 0 } = chart;
  const coloured = traces.filter(({ style }) => style !== "faint" && style !== "fault");
  const range = (_: UPlot, low: number, high: number): UPlot.Range.MinMax => {
    const pad = Math.max(0.12 * (high - low), (leastSpan - (high - low)) / 2) || 1;
    return [low - pad, high + pad];
  };
  const options: UPlot.Options = {
    width: parent.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), "Etc/UTC"),
    scales: { x: { time: chart.xLabel === "" }, y: chart.logarithmic ? { distr: LOGARITHMIC } : { range } },
    axes: [
      { label: chart.xLabel || "UTC" },
      { label: chart.yLabel, size: chart.logarithmic ? 90 : 55, grid: { show: !chart.logarithmic } },
    ],
    series: [
      { label: chart.xLabel || "UTC" },
      ...traces.map((trace) =>
        seriesOf(trace, COLOURS[coloured.indexOf(trace) % COLOURS.length], x.length < 60),
      ),
    ],
    hooks: { draw: [(drawn) => drawMarks(drawn, marks)] },
  };
  const drawn = new uPlot(options, [x, ...traces.map(({ values }) => values)], parent);
  new ResizeObserver(() => drawn.setSize({ width: parent.clientWidth, height: HEIGHT })).observe(parent);
}

function drawScatter(parent: HTMLElement, { points }: Scatter): void {
  const canvas = parent.appendChild(document.createElement("canvas"));
  const size = (canvas.width = canvas.height = 900);
  const scale = (0.48 * size) / points.reduce((most, part) => Math.max(most, Math.abs(part)), 1e-6);
  const context = canvas.getContext("2d");
  canvas.className = "scatter";
  if (!context) return;
  context.fillStyle = COLOURS[0];
  for (let i = 0; i < points.length; i += 2)
    context.fillRect(size / 2 + scale * points[i] - 1, size / 2 - scale * points[i + 1] - 1, 2.5, 2.5);
}

/** Adds a figure for each plot. Dragging across a chart zooms in, and a double click zooms out. */
export function drawPlots(parent: HTMLElement, plots: Plot[]): void {
  const figures = plots.map(({ title }) => {
    const figure = parent.appendChild(document.createElement("figure"));
    figure.appendChild(document.createElement("figcaption")).textContent = title;
    return figure.appendChild(document.createElement("div"));
  });
  plots.forEach((plot, i) =>
    plot.kind === "chart" ? drawChart(figures[i], plot) : drawScatter(figures[i], plot),
  );
}
