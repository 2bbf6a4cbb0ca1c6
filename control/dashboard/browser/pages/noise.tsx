import type { JSX } from "preact";
import type { NoiseWatchView, ReturnPathPlots } from "../../../api/routes/return-path.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { useQuery } from "../address.js";
import { path, usePolled } from "../api.js";
import { utc } from "../format.js";
import type { Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { AlarmNotes } from "../parts/alarm-links.js";
import { Card, Note, Problem, Stale } from "../parts/basics.js";
import { HeatFigure, Plots } from "../parts/figures.js";
import { spanField, spanOf, useAlarmMark } from "../parts/trends.js";
import { alarmRank, RANK, worstFirst } from "../severity.js";

interface BandProps {
  probe: string;
  watch: NoiseWatchView;
  /** The band's active ones. */
  alarms: Alarm[];
  query: Values;
}

function BandFigures({ watch: { name, state }, query }: BandProps): JSX.Element {
  const seconds = spanOf(query);
  const { data, error } = usePolled<ReturnPathPlots>(
    path`/api/noise/${name}/plots?seconds=${seconds}`,
    Math.min(60, seconds / 200),
  );
  const plots = useAlarmMark(data?.plots, query);
  if (!data) return <Problem text={error?.message} />;
  const isOld = state !== "measuring" && data.plots.length > 0;
  return (
    <div class="grid">
      <Stale
        reason={isOld ? "The band is not being measured now. These plots end where it last was." : undefined}
      >
        {data.heatMap && <HeatFigure map={data.heatMap} />}
        <Plots plots={plots} />
      </Stale>
    </div>
  );
}

function Band(props: BandProps): JSX.Element {
  const { name, state, problem, time, report, facts } = props.watch;
  const heading = (
    <h2>
      {name} <span class="quiet">{time !== undefined && `at ${utc(time)}`}</span>
    </h2>
  );
  return (
    <Card title={name} heading={heading}>
      <Problem text={problem} />
      <AlarmNotes probe={props.probe} alarms={props.alarms} />
      {state === "starting" && <p class="quiet">Waiting for the first samples.</p>}
      {report?.findings.length === 0 && <Note tone="good">No fault was found in the last second.</Note>}
      {report?.findings.map(({ text }) => (
        <Note tone="warn">In the last second: {text}</Note>
      ))}
      {facts.map((fact) => (
        <p class="quiet">{fact}</p>
      ))}
      <BandFigures {...props} />
    </Card>
  );
}

/** Each return band that the probe watches, the worst first, or only the one that `name` gives. */
export function NoisePage({
  probe,
  name,
  alarms,
}: {
  probe: string;
  name: string;
  alarms: Alarm[];
}): JSX.Element {
  const [query, setQuery] = useQuery();
  const { data: watches, error } = usePolled<NoiseWatchView[]>("/api/noise", 2);
  const bands = (watches ?? [])
    .filter((watch) => name === "" || watch.name === name)
    .map((watch) => ({ probe, watch, query, alarms: alarms.filter(({ tuner }) => tuner === watch.name) }));
  const rank = (band: BandProps): number =>
    Math.min(band.watch.state === "failed" ? RANK.noCarrier : RANK.good, ...band.alarms.map(alarmRank));
  return (
    <>
      <div class="row">
        <h1>Return path</h1>
        {name !== "" && <a href="#/noise">All return bands</a>}
        <Form fields={[spanField(query)]} onChange={({ seconds }) => setQuery({ ...query, seconds })} />
      </div>
      {!watches && <Problem text={error?.message} />}
      {watches?.length === 0 && (
        <Note tone="plain">
          This probe watches no return band. Add one to the noise section of its config.
        </Note>
      )}
      {worstFirst(bands, rank).map((band) => (
        <Band key={band.watch.name} {...band} />
      ))}
    </>
  );
}
