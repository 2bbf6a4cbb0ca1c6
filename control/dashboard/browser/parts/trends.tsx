import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { TrendPlots } from "../../../api/routes/history.js";
import type { Plot } from "../../plot.js";
import { queryOf, usePolled } from "../api.js";
import { duration } from "../format.js";
import type { Field, Values } from "../forms/fields.js";
import { Awaited, Stale } from "./basics.js";
import { HeatFigure, Plots } from "./figures.js";

const SPANS = { "10 minutes": 600, "an hour": 3600, "a day": 86400, "a week": 604800 };
const [DEFAULT_SECONDS] = Object.values(SPANS);
/** A plot is stale when its last record is older than this. Beyond an hour, its records are minutes. */
const MAX_AGE_SECONDS = { seconds: 15, minutes: 240 };
/** A plot of an alarm shows at least this much of the time before it. */
const LEAD_SECONDS = 60;

export function spanField({ seconds }: Values): Field {
  const options = Object.entries(SPANS).map(([name, span]): [string, string] => [String(span), name]);
  return { name: "seconds", label: "History", options, initial: seconds };
}

/** The shortest span that reaches back to a time, if any does. */
export function spanBackTo(time: number): number | undefined {
  return Object.values(SPANS).find((span) => Date.now() / 1000 - time + LEAD_SECONDS < span);
}

export const spanOf = ({ seconds }: Values): number =>
  Object.values(SPANS).find((span) => span === Number(seconds)) ?? DEFAULT_SECONDS;

/** Marks the time `at`, to which an alarm's link leads, on each plot over time. */
export function useAlarmMark(plots: Plot[] | undefined, { at }: Values): Plot[] | undefined {
  const marked = (plot: Plot): Plot =>
    plot.kind === "chart" && plot.xLabel === ""
      ? { ...plot, marks: [{ x: Number(at), label: "alarm" }] }
      : plot;
  return useMemo(() => (at === undefined ? plots : plots?.map(marked)), [plots, at]);
}

interface Props {
  probe: string;
  tuner: string;
  channel: string;
  /** The page's query. `seconds` is the span, and `at` is the time of an alarm to mark. */
  query: Values;
}

export function TrendFigures({ query, ...source }: Props): JSX.Element {
  const seconds = spanOf(query);
  const url = `/api/plots/trends?${queryOf({ ...source, seconds })}`;
  const { data, error } = usePolled<TrendPlots>(url, Math.min(60, seconds / 300));
  const plots = useAlarmMark(data?.plots, query);
  if (!data) return <Awaited error={error} />;
  const { ageSeconds, heatMap } = data;
  if (ageSeconds === undefined)
    return <p class="quiet whole-row">This channel has no history in this span.</p>;
  const isOld = ageSeconds > MAX_AGE_SECONDS[seconds > SPANS["an hour"] ? "minutes" : "seconds"];
  return (
    <Stale reason={isOld ? `${source.channel} was last measured ${duration(ageSeconds)} ago.` : undefined}>
      <Plots plots={plots} ageSeconds={isOld ? ageSeconds : 0} />
      {heatMap && <HeatFigure map={heatMap} />}
    </Stale>
  );
}
