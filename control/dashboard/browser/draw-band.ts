// A band's spectrum, with each carrier's place marked in the colour of its health.
import type UPlot from "uplot";
import type { Chart } from "../plot.js";
import { type Drawing, drawingOf } from "./draw-plots.js";
import type { Tone } from "./severity.js";

/** The share of the plot's height that is kept clear above the trace, for the labels. */
const LABEL_SHARE = 0.3;
const MIN_RANGE_DB = 10;
const MAX_RANGE_DB = 80;
const FONT_PIXELS = 13;
const MIN_MARK_PIXELS = 8;

export interface CarrierMark {
  lowMhz: number;
  highMhz: number;
  label: string;
  tone: Tone;
  isAbsent: boolean;
}

function levelRange(_: UPlot, low: number, high: number): UPlot.Range.MinMax {
  const top = 5 * Math.ceil(high / 5);
  const bottom = Math.max(top - MAX_RANGE_DB, Math.min(top - MIN_RANGE_DB, 5 * Math.floor(low / 5)));
  return [bottom, bottom + (top - bottom) / (1 - LABEL_SHARE)];
}

/** A label that does not fit across its carrier runs down it. One that has no room even so waits for a zoom. */
function drawLabel({ ctx, bbox }: UPlot, label: string, centre: number, width: number): void {
  const isAcross = ctx.measureText(label).width < width;
  const size = FONT_PIXELS * devicePixelRatio;
  if (width < size / 2) return;
  ctx.translate(centre, bbox.top + size / 2);
  ctx.rotate(isAcross ? 0 : Math.PI / 2);
  ctx.textAlign = isAcross ? "center" : "left";
  ctx.textBaseline = isAcross ? "top" : "middle";
  ctx.fillText(label, 0, 0);
}

function drawMark(chart: UPlot, { lowMhz, highMhz, label, tone, isAbsent }: CarrierMark): void {
  const { ctx, bbox } = chart;
  const [low, high] = [lowMhz, highMhz].map((x) => chart.valToPos(x, "x", true));
  const width = Math.max(MIN_MARK_PIXELS * devicePixelRatio, high - low);
  const left = (low + high - width) / 2;
  ctx.save();
  ctx.font = `${FONT_PIXELS * devicePixelRatio}px system-ui, sans-serif`;
  ctx.fillStyle = ctx.strokeStyle = getComputedStyle(chart.root).getPropertyValue(
    tone === "plain" ? "--quiet" : `--${tone}`,
  );
  ctx.globalAlpha = isAbsent ? 0 : 0.14;
  ctx.fillRect(left, bbox.top, width, bbox.height);
  ctx.globalAlpha = 1;
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash(isAbsent ? [5, 4] : []);
  ctx.strokeRect(left, bbox.top, width, bbox.height);
  drawLabel(chart, label, left + width / 2, tone === "good" || tone === "plain" ? high - low : width);
  ctx.restore();
}

export function bandDrawing(spectrum: Chart, marks: CarrierMark[]): Drawing {
  const plain = drawingOf(spectrum);
  return {
    ...plain,
    options: () => ({ ...plain.options(), scales: { x: { time: false }, y: { range: levelRange } } }),
    paint: (chart) => marks.forEach((mark) => drawMark(chart, mark)),
  };
}
