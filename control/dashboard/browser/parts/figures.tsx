import type { ComponentChildren, JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { HeatMap, Plot } from "../../plot.js";
import { heatDrawing, levelRangeOf } from "../draw-heat-map.js";
import { Canvas, type Drawing, drawingOf } from "../draw-plots.js";
import { chartWithGaps, heatMapWithGaps } from "../plot-gaps.js";
import { addGestures, ZOOM_STEP } from "../plot-gestures.js";

const HEIGHT = 215;
/** A chart has a legend beneath it, and a heat map has none. */
const LEGEND_HEIGHT = 28;
const KEYS_TEXT = "Plus and minus zoom, the arrow keys pan, and 0 shows all.";

interface FigureProps {
  /** The figure is redrawn when the identity of this object changes. */
  subject: { title: string };
  draw: () => Drawing;
  height: number;
  children?: ComponentChildren;
}

/** The buttons are for a finger or a mouse. Tab skips them, since the plot itself takes keys. */
export function Figure({ subject, draw, height, children }: FigureProps): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const canvas = useRef<Canvas | undefined>(undefined);
  const [zoom, setZoom] = useState(1);
  useEffect(() => {
    if (!element.current) return undefined;
    canvas.current = new Canvas(element.current, height, setZoom);
    addGestures(element.current, canvas.current);
    return () => canvas.current?.close();
  }, []);
  useEffect(() => canvas.current?.show(draw()), [subject]);
  const enlargement = `${zoom.toFixed(1)}× ↺`;
  const button = (label: string, text: string, onClick: () => void): JSX.Element => (
    <button type="button" tabIndex={-1} aria-label={label} title={label} onClick={onClick}>
      {text}
    </button>
  );
  return (
    <figure class="card">
      <figcaption>
        <span>{subject.title}</span>
        {children}
        <span class="zoom">
          {zoom > 1 && button(`${enlargement} Show all`, enlargement, () => canvas.current?.reset())}
          {button("Zoom out", "−", () => canvas.current?.zoom(1 / ZOOM_STEP))}
          {button("Zoom in", "+", () => canvas.current?.zoom(ZOOM_STEP))}
        </span>
      </figcaption>
      <div
        ref={element}
        class="plot"
        role="img"
        tabIndex={0}
        aria-label={subject.title}
        aria-description={KEYS_TEXT}
      />
      <small class="keys" aria-hidden="true">
        {KEYS_TEXT}
      </small>
    </figure>
  );
}

/** `ageSeconds` is that of the last point of a plot over time. */
export function PlotFigure({ plot, ageSeconds }: { plot: Plot; ageSeconds?: number }): JSX.Element {
  const draw = (): Drawing => drawingOf(plot.kind === "chart" ? chartWithGaps(plot, ageSeconds) : plot);
  return <Figure subject={plot} draw={draw} height={HEIGHT} />;
}

export function HeatFigure(props: { map: HeatMap }): JSX.Element {
  const map = useMemo(() => heatMapWithGaps(props.map), [props.map]);
  const latest = useRef(map);
  latest.current = map;
  const [min, max] = levelRangeOf(map);
  return (
    <Figure subject={map} draw={() => heatDrawing(map, () => latest.current)} height={HEIGHT + LEGEND_HEIGHT}>
      <span class="quiet">
        {min}
        <span class="ramp" />
        {max} {map.unit}
      </span>
    </Figure>
  );
}

/** A title may end in a colon and a changing count, so only the part before the colon identifies the figure. */
export function Plots({ plots = [], ageSeconds }: { plots?: Plot[]; ageSeconds?: number }): JSX.Element {
  return (
    <>
      {plots.map((plot) => (
        <PlotFigure key={plot.title.split(":")[0]} plot={plot} ageSeconds={ageSeconds} />
      ))}
    </>
  );
}
