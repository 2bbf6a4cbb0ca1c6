// This runs in the browser, where uPlot is a global. It imports only types, so that it can be inlined in a page.
import type UPlot from "uplot";
import type { Chart, Plot, Scatter, Trace } from "../plot.js";

declare const uPlot: typeof UPlot;

/** The default colours. A page's style may override them, as --plot-text and so on. */
const COLOURS = {
  traces: "#1f6fb2 #2a8a5b #8455b5 #b8860b #e8731a #222222",
  fault: "#c8362d",
  faint: "#86a9c9",
  text: "#1c2430",
  grid: "#00000014",
};
const INSTANT_PADDING_SECONDS = 30;
/** The seconds between two ticks. uPlot's own steps jump from one minute to five, which may leave a single tick. */
const TIME_STEPS = [
  ...[1, 60].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((hours) => 3600 * hours),
  ...[1, 2, 4, 7, 14, 30, 90, 180, 365, 3650, 36500].map((days) => 86400 * days),
];
/** An axis that spans more than this shows the date too. */
const DATED_SECONDS = 43200;
/** The share of the values' range that is kept clear above and below them. */
const Y_PADDING = 0.12;
const MAX_ZOOM = 1024;
/** The pixels that the axes take from a figure's width and height. */
const AXES = { width: 85, height: 68 };
// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot's enums exist only as types
const LOGARITHMIC: UPlot.Scale.Distr = 3;

function colour(name: keyof typeof COLOURS): string {
  return getComputedStyle(document.body).getPropertyValue(`--plot-${name}`).trim() || COLOURS[name];
}

export function axis(label: string, more: UPlot.Axis = {}): UPlot.Axis {
  const lines = { stroke: colour("grid"), width: 1 };
  const sizes = { labelSize: 18, labelFont: "12px system-ui, sans-serif" };
  return { label, stroke: colour("text"), grid: lines, ticks: lines, ...sizes, ...more };
}

/** On a narrow plot the ticks stand closer, or there would be only one. A frequency has no mark for thousands. */
export function xAxis(label: string): UPlot.Axis {
  return axis(label, {
    size: 32,
    space: (_chart, _axis, _min, _max, width) => (width < 300 ? 55 : 75),
    values: (_, ticks) => ticks.map((tick) => String(Number(tick.toPrecision(10)))),
  });
}

type ChartOptions = Omit<UPlot.Options, "width" | "height">;

/** The content of a figure. Its chart is rebuilt only when `shape` changes, so that a zoom survives new data. */
export interface Drawing {
  shape: string;
  options(): ChartOptions;
  data: UPlot.AlignedData;
  paint(chart: UPlot): void;
  isSquare?: boolean;
}

/** uPlot's own three decimals would show an error ratio as zero. */
function formatValue(value: number | null): string {
  if (value === null) return "";
  return value !== 0 && Math.abs(value) < 0.01
    ? Number(value.toPrecision(2)).toExponential()
    : value.toLocaleString();
}

/** A value between two gaps has no line, so it is drawn as a point. */
function lonePoints(values: ArrayLike<number | null | undefined>): number[] {
  const isGap = (i: number): boolean => typeof values[i] !== "number";
  return Array.from(values, (_, i) => i).filter((i) => !isGap(i) && isGap(i - 1) && isGap(i + 1));
}

function seriesOf({ label, style, bridged }: Trace, index: number): UPlot.Series {
  const palette = colour("traces").split(" ");
  const stroke = style === "fault" || style === "faint" ? colour(style) : palette[index % palette.length];
  const points = {
    show: (chart: UPlot) => style === "fault" || chart.data[0].length < 60,
    filter: (chart: UPlot, series: number, isShown: boolean) =>
      isShown || bridged ? null : lonePoints(chart.data[series]),
    size: 5,
    fill: stroke,
  };
  if (style === "bars")
    return { label, stroke, fill: stroke, points: { show: false }, paths: uPlot.paths.bars?.() };
  return {
    label,
    stroke,
    points,
    value: (_, value) => formatValue(value),
    spanGaps: bridged,
    width: style === "limit" ? 1.5 : 1,
    dash: style === "limit" ? [6, 4] : undefined,
  };
}

function drawMarks(chart: UPlot, marks: NonNullable<Chart["marks"]>): void {
  const { ctx, bbox } = chart;
  ctx.fillStyle = colour("fault");
  ctx.font = `${12 * devicePixelRatio}px sans-serif`;
  ctx.textBaseline = "top";
  marks.forEach(({ x, label }, i) => {
    const at = chart.valToPos(x, "x", true);
    if (at < bbox.left || at > bbox.left + bbox.width) return;
    const isRight = at + ctx.measureText(label).width + 4 > bbox.left + bbox.width;
    ctx.globalAlpha = 0.35;
    ctx.fillRect(at, bbox.top, devicePixelRatio, bbox.height);
    ctx.globalAlpha = 1;
    ctx.textAlign = isRight ? "right" : "left";
    ctx.fillText(label, at + (isRight ? -4 : 4), bbox.top + (i % 3) * 14 * devicePixelRatio);
  });
}

function yRange({ leastSpan = 0, mostSpan = Infinity, fromZero }: Chart): UPlot.Range.Function {
  return (_, lowest, high) => {
    const low = Math.max(lowest, high - mostSpan);
    if (fromZero) return [0, Math.max((1 + Y_PADDING) * high, leastSpan) || 1];
    const pad = Math.max(Y_PADDING * (high - low), (leastSpan - (high - low)) / 2) || 1;
    return [low - pad, high + pad];
  };
}

/** Pads the time of a single point, which uPlot would spread over years. */
function timeRange({ data: [times] }: UPlot, first: number, last: number): UPlot.Range.MinMax {
  const isInstant = times.length > 0 && times[0] === times[times.length - 1];
  return isInstant ? [times[0] - INSTANT_PADDING_SECONDS, times[0] + INSTANT_PADDING_SECONDS] : [first, last];
}

function timeAxis(): UPlot.Axis {
  const values = (_: UPlot, times: number[]): string[] => {
    const texts = times.map((time) => formatTime(time, times.at(-1) ?? 0, times[0]));
    const areMinutes = times.every((time) => time % 60 === 0);
    return areMinutes ? texts.map((text) => text.replace(/(:\d\d):00$/, "$1")) : texts;
  };
  const space: UPlot.Axis.Space = (_chart, _axis, first, last) => (last - first > DATED_SECONDS ? 90 : 62);
  return axis("UTC", { size: 32, space, incrs: TIME_STEPS, values });
}

function chartOptions(chart: Chart): ChartOptions {
  const { xLabel, yLabel, traces, logarithmic } = chart;
  const coloured = traces.filter(({ style }) => style !== "faint" && style !== "fault");
  const byTime = xLabel === "";
  const yAxis: UPlot.Axis = logarithmic
    ? { size: 75, grid: { show: false }, values: (_, ticks) => ticks.map(formatValue) }
    : { size: 58 };
  return {
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), "Etc/UTC"),
    scales: {
      x: byTime ? { time: true, range: timeRange } : { time: false },
      y: logarithmic ? { distr: LOGARITHMIC } : { range: yRange(chart) },
    },
    axes: [byTime ? timeAxis() : xAxis(xLabel), axis(yLabel, yAxis)],
    series: [{ label: xLabel || "UTC" }, ...traces.map((trace) => seriesOf(trace, coloured.indexOf(trace)))],
  };
}

/** Formats a time for an axis, with the date if the axis spans more than half a day. */
export function formatTime(seconds: number, last: number, first: number): string {
  const text = new Date(1000 * seconds).toISOString();
  return last - first > DATED_SECONDS ? text.slice(5, 16).replace("T", " ") : text.slice(11, 19);
}

function chartDrawing(chart: Chart): Drawing {
  const { x, xLabel, yLabel, traces, marks = [] } = chart;
  return {
    shape: JSON.stringify([xLabel, yLabel, traces.map(({ label }) => label)]),
    options: () => chartOptions(chart),
    data: [x, ...traces.map(({ values }) => values)],
    paint: (drawn) => drawMarks(drawn, marks),
  };
}

/** Chart options for a custom picture, for which uPlot draws only the axes. */
export function frameOf(x: UPlot.Axis, y: UPlot.Axis): ChartOptions {
  const exactly = (_: UPlot, low: number, high: number): UPlot.Range.MinMax => [low, high];
  return {
    scales: { x: { time: false, range: exactly }, y: { range: exactly } },
    axes: [x, y],
    series: [{}, { paths: () => null, points: { show: false } }],
    legend: { show: false },
    cursor: { show: false },
  };
}

function scatterDrawing({ points }: Scatter): Drawing {
  // The scale follows the RMS amplitude in coarse steps, so that it holds still between updates.
  const rms = Math.sqrt((2 * points.reduce((total, part) => total + part * part, 0)) / points.length) || 1;
  const reach = 1.6 * 2 ** (Math.round(4 * Math.log2(rms)) / 4);
  const paint = (chart: UPlot): void => {
    const size = 1.6 * devicePixelRatio;
    chart.ctx.fillStyle = colour("traces").split(" ")[0];
    for (let i = 0; i < points.length; i += 2) {
      const x = chart.valToPos(points[i], "x", true);
      const y = chart.valToPos(points[i + 1], "y", true);
      if (Math.max(Math.abs(points[i]), Math.abs(points[i + 1])) < reach)
        chart.ctx.fillRect(x - size / 2, y - size / 2, size, size);
    }
  };
  const options = (): ChartOptions =>
    frameOf(axis("I (amplitude)", { size: 32, space: 40 }), axis("Q (amplitude)", { size: 45, space: 40 }));
  const span = [-reach, reach];
  return { shape: "scatter", options, data: [span, span], paint, isSquare: true };
}

export function drawingOf(plot: Plot): Drawing {
  return plot.kind === "chart" ? chartDrawing(plot) : scatterDrawing(plot);
}

type Range = [low: number, high: number];

/** Zooms a range by `factor` about the place that is `share` of the way along it, and keeps it within `whole`. */
function moved([low, high]: Range, whole: Range, factor: number, share: number, shift = 0): Range {
  const wholeSpan = whole[1] - whole[0];
  const span = Math.min(wholeSpan, Math.max((high - low) / factor, wholeSpan / MAX_ZOOM));
  const start = low + (share + shift) * (high - low) - share * span;
  const kept = Math.min(whole[1] - span, Math.max(whole[0], start));
  return [kept, kept + span];
}

/** Draws in an element, at its width. Dragging across a chart zooms in, and a double click zooms out. */
export class Canvas {
  private readonly observer = new ResizeObserver(() => this.chart?.setSize(this.size));
  private chart?: UPlot;
  private drawing?: Drawing;
  /** What is shown while it is zoomed. Only a square picture zooms its y axis too. */
  private view?: { x: Range; y?: Range };

  /** `onZoom` is told how many times the picture is enlarged. */
  constructor(
    private readonly parent: HTMLElement,
    private readonly height: number,
    private readonly onZoom?: (factor: number) => void,
  ) {
    this.observer.observe(parent);
    parent.addEventListener("dblclick", () => this.reset());
  }

  get pansUpAndDown(): boolean {
    return this.view?.y !== undefined;
  }

  show(drawing: Drawing): void {
    const isSame = drawing.shape === this.drawing?.shape;
    this.drawing = drawing;
    if (isSame && this.chart) return this.pan(0, 0);
    const hooks = {
      draw: [(chart: UPlot) => this.paint(chart)],
      setSelect: [(chart: UPlot) => this.select(chart)],
    };
    this.chart?.destroy();
    this.chart = new uPlot({ ...drawing.options(), ...this.size, hooks }, drawing.data, this.parent);
    this.view = undefined;
    this.onZoom?.(1);
  }

  /** The point about which it zooms is given as shares of the width and the height. */
  zoom(factor: number, xShare = 0.5, yShare = 0.5): void {
    const { whole } = this;
    const { x = whole, y = whole } = this.view ?? {};
    this.look(moved(x, whole, factor, xShare), moved(y, whole, factor, yShare));
  }

  /** Moves by shares of what is shown. */
  pan(right: number, up: number): void {
    const { whole } = this;
    const { x = whole, y = whole } = this.view ?? {};
    this.look(moved(x, whole, 1, 0, right), moved(y, whole, 1, 0, up));
  }

  reset(): void {
    this.look(this.whole, this.whole);
  }

  close(): void {
    this.observer.disconnect();
    this.chart?.destroy();
  }

  private get size(): { width: number; height: number } {
    const width = this.parent.clientWidth;
    if (!this.drawing?.isSquare) return { width, height: this.height };
    const side = Math.min(width - AXES.width, this.height - AXES.height / 2);
    return { width: side + AXES.width, height: side + AXES.height };
  }

  private get whole(): Range {
    const x = this.drawing?.data[0] ?? [];
    return x.length > 0 ? [x[0], x[x.length - 1]] : [0, 0];
  }

  private select(chart: UPlot): void {
    const { left, width } = chart.select;
    if (width > 0) this.look([chart.posToVal(left, "x"), chart.posToVal(left + width, "x")], this.whole);
  }

  private look(x: Range, y: Range): void {
    const { chart, drawing, whole } = this;
    if (!chart || !drawing) return;
    const factor = (whole[1] - whole[0]) / (x[1] - x[0]);
    this.view = factor > 1.001 ? { x, y: drawing.isSquare ? y : undefined } : undefined;
    chart.setData(drawing.data);
    for (const [axis, range] of Object.entries<Range | undefined>(this.view ?? {}))
      if (range) chart.setScale(axis, { min: range[0], max: range[1] });
    this.onZoom?.(this.view ? factor : 1);
  }

  private paint(chart: UPlot): void {
    const { left, top, width, height } = chart.bbox;
    chart.ctx.save();
    chart.ctx.beginPath();
    chart.ctx.rect(left, top, width, height);
    chart.ctx.clip();
    this.drawing?.paint(chart);
    chart.ctx.restore();
  }
}

/** Adds a figure for each plot. */
export function drawPlots(parent: HTMLElement, plots: Plot[]): void {
  const figures = plots.map(({ title }) => {
    const figure = parent.appendChild(document.createElement("figure"));
    figure.appendChild(document.createElement("figcaption")).textContent = title;
    return figure.appendChild(document.createElement("div"));
  });
  plots.forEach((plot, i) => new Canvas(figures[i], 280).show(drawingOf(plot)));
}
