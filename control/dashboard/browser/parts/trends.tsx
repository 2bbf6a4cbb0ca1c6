import type { JSX } from "preact";
import type { TrendPlots } from "../../../api/routes/history.js";
import { path, usePolled } from "../api.js";
import { HeatFigure, Plots } from "./figures.js";

const SPANS = { "10 minutes": 600, "an hour": 3600, "a day": 86400, "a week": 604800 };
export const DEFAULT_SPAN_SECONDS = 600;

export function SpanChoice(props: { seconds: number; choose: (seconds: number) => void }): JSX.Element {
  const { seconds, choose } = props;
  return (
    <label>
      History
      <select value={seconds} onChange={({ currentTarget }) => choose(Number(currentTarget.value))}>
        {Object.entries(SPANS).map(([name, span]) => (
          <option value={span}>{name}</option>
        ))}
      </select>
    </label>
  );
}

export function TrendFigures(props: {
  probe: string;
  tuner: string;
  channel: string;
  seconds: number;
}): JSX.Element {
  const { probe, tuner, channel, seconds } = props;
  const url = path`/api/plots/trends?probe=${probe}&tuner=${tuner}&channel=${channel}&seconds=${seconds}`;
  const { data } = usePolled<TrendPlots>(url, Math.min(60, seconds / 300));
  return (
    <>
      <Plots plots={data?.plots} />
      {data?.heatMap && <HeatFigure map={data.heatMap} />}
    </>
  );
}
