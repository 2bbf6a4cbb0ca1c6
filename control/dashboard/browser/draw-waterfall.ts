// A heat map of a recording, whose rows are timed in seconds from its start.
import type UPlot from "uplot";
import type { HeatMap } from "../plot.js";
import { heatDrawing, levelRangeOf } from "./draw-heat-map.js";
import { axis, Canvas, frameOf } from "./draw-plots.js";

const WATERFALL_HEIGHT = 420;

export function drawWaterfall(parent: HTMLElement, map: HeatMap): void {
  const [min, max] = levelRangeOf(map);
  const figure = parent.appendChild(document.createElement("figure"));
  figure.style.gridColumn = "1 / -1";
  const caption = `${map.title}, from ${min} (violet) to ${max} ${map.unit} (yellow)`;
  figure.appendChild(document.createElement("figcaption")).textContent = caption;
  const times = (_: UPlot, places: number[]): string[] =>
    places.map((place) => String(map.rows.toReversed().at(Math.abs(place))?.time ?? ""));
  const options = (): ReturnType<typeof frameOf> =>
    frameOf(axis(map.xLabel), axis("seconds", { size: 70, values: times }));
  const canvas = new Canvas(figure.appendChild(document.createElement("div")), WATERFALL_HEIGHT);
  canvas.show({ ...heatDrawing(map, () => map), options });
}
