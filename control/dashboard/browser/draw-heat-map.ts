import type UPlot from "uplot";
import type { HeatMap } from "../plot.js";
import { axis, formatTime, type Drawing, frameOf, xAxis } from "./draw-plots.js";

/** The viridis colour map brightens evenly, so it reads without colour vision too. plots.css repeats it. */
const RAMP = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const MIN_SPAN_DB = 10;
/** The stop band of the filter that cuts a carrier out of a band would otherwise take most of the scale. */
export const MAX_SPAN_DB = 70;
/** The map is at least this many rows high, since a few rows would each be a broad band. */
const MIN_ROWS = 24;

function shade(share: number): number[] {
  const place = Math.min(1, Math.max(0, share)) * (RAMP.length - 1);
  const index = Math.min(RAMP.length - 2, Math.floor(place));
  return RAMP[index].map((part, i) => part + (place - index) * (RAMP[index + 1][i] - part));
}

/** Returns the levels at the two ends of the colour scale. */
export function levelRangeOf({ rows }: HeatMap): [number, number] {
  let min = Infinity;
  let max = -Infinity;
  for (const level of rows.flatMap(({ levels }) => levels)) {
    min = Math.min(min, level ?? min);
    max = Math.max(max, level ?? max);
  }
  if (min > max) return [0, 0];
  const top = Math.ceil(max);
  return [Math.max(top - MAX_SPAN_DB, Math.min(Math.floor(min), top - MIN_SPAN_DB)), top];
}

function imageOf(map: HeatMap, height: number): OffscreenCanvas {
  const [min, max] = levelRangeOf(map);
  const width = Math.max(1, map.rows.at(-1)?.levels.length ?? 0);
  const image = new ImageData(width, height);
  map.rows.toReversed().forEach(({ levels }, row) => {
    levels.forEach((level, column) => {
      if (level !== null)
        image.data.set([...shade((level - min) / (max - min)), 255], 4 * (row * width + column));
    });
  });
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** Rows have equal height, with the newest on top. The y axis counts rows, and is labelled with their times. */
export function heatDrawing(map: HeatMap, latest: () => HeatMap): Drawing {
  const height = Math.max(MIN_ROWS, map.rows.length);
  const image = imageOf(map, height);
  const times = (_: UPlot, places: number[]): string[] => {
    const { rows } = latest();
    return places.map((place) => {
      const time = rows.toReversed().at(Math.abs(place))?.time;
      return time === undefined ? "" : formatTime(time, rows.at(-1)?.time ?? 0, rows[0].time);
    });
  };
  return {
    shape: map.xLabel,
    options: () => frameOf(xAxis(map.xLabel), axis("UTC", { size: 82, values: times })),
    data: [map.x, [-height, 0]],
    paint: (chart) => {
      const [left, right] = map.x.map((x) => chart.valToPos(x, "x", true));
      chart.ctx.imageSmoothingEnabled = false;
      chart.ctx.drawImage(image, left, chart.bbox.top, right - left, chart.bbox.height);
    },
  };
}
