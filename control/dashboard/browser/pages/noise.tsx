import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { NoiseWatchView, ReturnPathPlots } from "../../../api/routes/return-path.js";
import { path, usePolled } from "../api.js";
import { Form } from "../forms/form.js";
import { Card, Note, Problem } from "../parts/basics.js";
import { HeatFigure, Plots } from "../parts/figures.js";
import { spanField } from "../parts/trends.js";

const DEFAULT_SECONDS = 600;

function BandFigures({ name, seconds }: { name: string; seconds: number }): JSX.Element {
  const { data } = usePolled<ReturnPathPlots>(
    path`/api/noise/${name}/plots?seconds=${seconds}`,
    Math.min(60, seconds / 200),
  );
  return (
    <div class="grid">
      {data?.heatMap && <HeatFigure map={data.heatMap} />}
      <Plots plots={data?.plots} />
    </div>
  );
}

function Band({ watch, seconds }: { watch: NoiseWatchView; seconds: number }): JSX.Element {
  const { name, state, problem, report, facts } = watch;
  return (
    <>
      <Card title={name}>
        <Problem text={problem} />
        {state === "starting" && <p class="quiet">Waiting for the first samples.</p>}
        {report?.findings.length === 0 && <Note tone="good">No fault was found in the last second.</Note>}
        {report?.findings.map(({ text }) => (
          <Note tone="warn">{text}</Note>
        ))}
        {facts.map((fact) => (
          <p class="quiet">{fact}</p>
        ))}
      </Card>
      <BandFigures name={name} seconds={seconds} />
    </>
  );
}

export function NoisePage(): JSX.Element {
  const [seconds, choose] = useState(DEFAULT_SECONDS);
  const { data: watches } = usePolled<NoiseWatchView[]>("/api/noise", 2);
  return (
    <>
      <h1>Return path</h1>
      {watches?.length === 0 ? (
        <Note tone="plain">
          This probe watches no return band. Add one to the noise section of its config.
        </Note>
      ) : (
        <Form fields={[spanField({})]} onChange={(values) => choose(Number(values.seconds))} />
      )}
      {watches?.map((watch) => (
        <Band key={watch.name} watch={watch} seconds={seconds} />
      ))}
    </>
  );
}
