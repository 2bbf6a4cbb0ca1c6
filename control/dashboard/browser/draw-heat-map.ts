import type UPlot from "uplot";
import type { HeatMap } from "../plot.js";
import { axis, clockOf, type Drawing, frameOf } from "./draw-plots.js";

/** It brightens evenly from dark violet to yellow, so it reads without colour vision too. style.css shows the same. */
const RAMP = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const MIN_SPAN_DB = 10;
/** A few rows would each be a broad band. */
const MIN_ROWS = 24;

function shade(share: number): number[] {
  const place = Math.min(1, Math.max(0, share)) * (RAMP.length - 1);
  const index = Math.min(RAMP.length - 2, Math.floor(place));
  return RAMP[index].map((part, i) => part + (place - index) * (RAMP[index + 1][i] - part));
}

/** The levels at the two ends of the colours. */
export function levelsOf({ rows }: HeatMap): [number, number] {
  let least = Infinity;
  let most = -Infinity;
  for (const level of rows.flatMap(({ levels }) => levels)) {
    least = Math.min(least, level ?? least);
    most = Math.max(most, level ?? most);
  }
  return least > most
    ? [0, 0]
    : [Math.min(Math.floor(least), Math.ceil(most) - MIN_SPAN_DB), Math.ceil(most)];
}

function imageOf(map: HeatMap, height: number): OffscreenCanvas {
  const [least, most] = levelsOf(map);
  const width = Math.max(1, map.rows.at(-1)?.levels.length ?? 0);
  const image = new ImageData(width, height);
  map.rows.toReversed().forEach(({ levels }, row) => {
    levels.forEach((level, column) => {
      if (level !== null)
        image.data.set([...shade((level - least) / (most - least)), 255], 4 * (row * width + column));
    });
  });
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** Rows are of one height, with the newest on top. The y values count them, and their labels are the rows' own times. */
export function heatDrawing(map: HeatMap, latest: () => HeatMap): Drawing {
  const height = Math.max(MIN_ROWS, map.rows.length);
  const image = imageOf(map, height);
  const times = (_: UPlot, places: number[]): string[] => {
    const { rows } = latest();
    return places.map((place) => {
      const time = rows.toReversed().at(Math.abs(place))?.time;
      return time === undefined ? "" : clockOf(time, rows.at(-1)?.time ?? 0, rows[0].time);
    });
  };
  return {
    shape: map.xLabel,
    options: () =>
      frameOf(axis(map.xLabel, { size: 32, space: 70 }), axis("UTC", { size: 82, values: times })),
    data: [map.x, [-height, 0]],
    paint: ({ ctx, bbox }) => {
      ctx.imageSmoothingEnabled = false;
      ctx.drawImage(image, bbox.left, bbox.top, bbox.width, bbox.height);
    },
  };
}
