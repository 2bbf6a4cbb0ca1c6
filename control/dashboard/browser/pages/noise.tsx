import type { JSX } from "preact";
import type { NoiseWatchView, ReturnPathPlots } from "../../../api/routes/return-path.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { useQuery } from "../address.js";
import { path, usePolled } from "../api.js";
import { utc } from "../format.js";
import type { Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { AlarmNotes, unlessInAlarms } from "../parts/alarm-links.js";
import { Awaited, Card, Note, Problem, Stale } from "../parts/basics.js";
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
  if (!data) return <Awaited error={error} />;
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

/** It changes every second, so it stands below the plots, which would otherwise jump. */
function LastSecond({ report, facts }: NoiseWatchView): JSX.Element {
  return (
    <div class={report && "last-second"}>
      {report && <h3>The last second</h3>}
      {report?.findings.length === 0 && <Note tone="good">No fault was found.</Note>}
      {report?.findings.map(({ text }) => (
        <Note tone="warn">{text}</Note>
      ))}
      {facts.map((fact) => (
        <p class="quiet">{fact}</p>
      ))}
    </div>
  );
}

function Band(props: BandProps): JSX.Element {
  const { name, state, problem, time } = props.watch;
  const heading = (
    <h2>
      {name} <span class="quiet">{time !== undefined && `at ${utc(time)}`}</span>
    </h2>
  );
  return (
    <Card title={name} heading={heading}>
      <Problem text={unlessInAlarms(problem, props.alarms)} />
      <AlarmNotes probe={props.probe} alarms={props.alarms} />
      {state === "starting" && <p class="quiet">Waiting for the first samples.</p>}
      <BandFigures {...props} />
      <LastSecond {...props.watch} />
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
      {!watches && <Awaited error={error} />}
      {watches?.length === 0 && (
        <Note tone="plain">
          This probe watches no return band. Add one to the noise section of its config.
        </Note>
      )}
      {name !== "" && watches?.every((watch) => watch.name !== name) && (
        <Problem text={`There is no return band "${name}".`} />
      )}
      {worstFirst(bands, rank).map((band) => (
        <Band key={band.watch.name} {...band} />
      ))}
    </>
  );
}
