import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { PicturesEvent } from "../../../api/routes/events.js";
import type { Chart, HeatMap, Scatter } from "../../plot.js";
import { path, useEvents } from "../api.js";
import { MAX_SPAN_DB } from "../draw-heat-map.js";
import { duration } from "../format.js";
import { Stale } from "./basics.js";
import { HeatFigure, PlotFigure } from "./figures.js";

const WATERFALL_ROWS = 120;
/** A spectrum comes each second while there are samples. */
const MAX_AGE_SECONDS = 10;

interface Shown {
  last?: PicturesEvent;
  rows: HeatMap["rows"];
}

function withEvent({ rows }: Shown, event: PicturesEvent): Shown {
  const { earlier = rows, spectrum, time } = event;
  const isNew = spectrum && time !== earlier.at(-1)?.time;
  return {
    last: event,
    rows: isNew ? [...earlier, { time, levels: spectrum.levelsDb }].slice(-WATERFALL_ROWS) : earlier,
  };
}

export function spectrumChart({
  firstHz,
  lastHz,
  absolute,
  levelsDb,
}: NonNullable<PicturesEvent["spectrum"]>): Chart {
  const xLabel = absolute ? "MHz" : "MHz from the centre";
  const x = levelsDb.map((_, k) => (firstHz + ((lastHz - firstHz) * k) / (levelsDb.length - 1)) / 1e6);
  const traces = [{ label: "level", values: levelsDb }];
  return {
    kind: "chart",
    title: "Spectrum",
    xLabel,
    yLabel: "dBFS a bin",
    leastSpan: 20,
    mostSpan: MAX_SPAN_DB,
    x,
    traces,
  };
}

function spectrumFigures({ last, rows }: Shown): [Chart, HeatMap] | undefined {
  if (!last?.spectrum) return undefined;
  const chart = spectrumChart(last.spectrum);
  const { x, xLabel } = chart;
  return [chart, { title: "Waterfall", xLabel, unit: "dBFS", x: [x[0], x[x.length - 1]], rows }];
}

/** The spectrum, its waterfall and the constellation, as the tuner sends them. `now` is by the probe's clock. */
export function LivePictures(props: { tuner: string; now: number; onlyWaterfall?: boolean }): JSX.Element {
  const { tuner, now, onlyWaterfall } = props;
  const [shown, setShown] = useState<Shown>({ rows: [] });
  useEvents(path`/api/events?pictures=on&tuner=${tuner}`, "pictures", (event) =>
    setShown((old) => withEvent(old, event as PicturesEvent)),
  );
  const spectra = useMemo(() => spectrumFigures(shown), [shown]);
  const points = shown.last?.constellation;
  const scatter = useMemo(
    (): Scatter | undefined => points && { kind: "scatter", title: "Constellation", points },
    [points],
  );
  const age = spectra ? now - (shown.last?.time ?? now) : 0;
  return (
    <Stale reason={age > MAX_AGE_SECONDS ? `The last spectrum came ${duration(age)} ago.` : undefined}>
      {spectra && !onlyWaterfall && <PlotFigure plot={spectra[0]} />}
      {spectra && <HeatFigure map={spectra[1]} />}
      {scatter && <PlotFigure plot={scatter} />}
    </Stale>
  );
}
