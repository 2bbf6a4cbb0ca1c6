import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { HeatMap, Plot } from "../../plot.js";
import { heatDrawing, levelRangeOf } from "../draw-heat-map.js";
import { Canvas, type Drawing, drawingOf } from "../draw-plots.js";

const HEIGHT = 215;
/** A chart has a legend beneath it, and a heat map has none. */
const LEGEND_HEIGHT = 28;

interface FigureProps {
  /** The figure is redrawn when the identity of this object changes. */
  subject: { title: string };
  draw: () => Drawing;
  height: number;
  children?: ComponentChildren;
}

function Figure({ subject, draw, height, children }: FigureProps): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const canvas = useRef<Canvas | undefined>(undefined);
  useEffect(() => {
    canvas.current = element.current ? new Canvas(element.current, height) : undefined;
    return () => canvas.current?.close();
  }, [height]);
  useEffect(() => canvas.current?.show(draw()), [subject]);
  return (
    <figure class="card">
      <figcaption>
        {subject.title}
        {children}
      </figcaption>
      <div ref={element} role="img" aria-label={subject.title} />
    </figure>
  );
}

export function PlotFigure({ plot }: { plot: Plot }): JSX.Element {
  return <Figure subject={plot} draw={() => drawingOf(plot)} height={HEIGHT} />;
}

export function HeatFigure({ map }: { map: HeatMap }): JSX.Element {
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
export function Plots({ plots = [] }: { plots?: Plot[] }): JSX.Element {
  return (
    <>
      {plots.map((plot) => (
        <PlotFigure key={plot.title.split(":")[0]} plot={plot} />
      ))}
    </>
  );
}
