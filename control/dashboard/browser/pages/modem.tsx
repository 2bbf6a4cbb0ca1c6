import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Device } from "../../../../pnm/snmp/device.js";
import type { ModemDetailView } from "../../../api/routes/pnm.js";
import type { Section } from "../../plot.js";
import { path, preload, queryOf, usePolled } from "../api.js";
import { duration } from "../format.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { utcDateAndTime } from "../forms/readers.js";
import { type Result, success } from "../forms/result.js";
import { Card, Note, Problem, Stale, Table } from "../parts/basics.js";
import { Plots } from "../parts/figures.js";
import { MeasureNow } from "../parts/measure-now.js";
import {
  ageOf,
  HealthBadge,
  isOld,
  OrderTable,
  PlaceLink,
  POLL_SECONDS,
  toneOf,
} from "../parts/plant-basics.js";
import { when } from "../plant-words.js";

const REPAIRED_AT: Field = {
  name: "repairedAt",
  label: "Repaired at (UTC)",
  placeholder: "yesterday 14:05",
  size: 24,
  reader: utcDateAndTime,
};

function LineCard({ heading, faults, facts, plots }: Section): JSX.Element {
  return (
    <Card title={heading}>
      {faults?.map((fault) => (
        <Note tone={fault.startsWith("Bad:") ? "bad" : "warn"}>{fault}</Note>
      ))}
      {facts.map((fact) => (
        <p class="quiet">{fact}</p>
      ))}
      <div class="grid">
        <Plots plots={plots} />
      </div>
    </Card>
  );
}

function EventLog({ events }: Device): JSX.Element {
  return (
    <Card title="Event log">
      <Table
        heads={["Time, in the modem's own zone", "Level", "Count", "Event"]}
        empty="The modem has logged no event."
        tall
      >
        {events.toReversed().map(({ time, level, count, text }) => (
          <tr>
            <td class="tight">{when(time)}</td>
            <td>{level}</td>
            <td>{count}</td>
            <td class="prose">{text}</td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

function Summary({
  health,
  reason,
  path: points,
  address,
  description,
  device,
  collectedAt,
  workOrders,
}: ModemDetailView): JSX.Element {
  const facts = [
    address,
    description,
    device?.uptimeSeconds !== undefined && `up for ${duration(device.uptimeSeconds)}`,
    collectedAt !== undefined && `last collected at ${when(collectedAt)} UTC`,
  ];
  return (
    <>
      <Note tone={toneOf(health)}>{reason}</Note>
      <p class="quiet">
        <PlaceLink path={points} />
        {points.length > 0 && " · "}
        {facts.filter(Boolean).join(" · ")}
      </p>
      {workOrders.length > 0 && (
        <Card title="Work orders">
          <OrderTable orders={workOrders} />
        </Card>
      )}
    </>
  );
}

export function ModemPage({ modem }: { modem: string }): JSX.Element {
  const [repairedAt, setRepairedAt] = useState<string>();
  const { data, error, refresh } = usePolled<ModemDetailView>(path`/api/pnm/modems/${modem}`, POLL_SECONDS);
  const plotsUrl = (time?: string): string =>
    `${path`/api/plots/pnm/${modem}`}?${queryOf({ repairedAt: time })}`;
  const sections = usePolled<Section[]>(plotsUrl(repairedAt), 4 * POLL_SECONDS);
  const compare = async ({ repairedAt: time }: Values): Promise<Result> => {
    if (time !== repairedAt) await preload(plotsUrl(time));
    setRepairedAt(time);
    return success(
      time ? `Each line below is compared before and after ${when(time)} UTC.` : "Nothing is compared.",
    );
  };
  const staleness =
    data?.collectedAt && isOld(data.collectedAt)
      ? `It was last measured ${ageOf(data.collectedAt)} ago.`
      : undefined;
  return (
    <>
      <div class="row">
        <h1>
          Modem {modem} {data && <HealthBadge health={data.health} />}
        </h1>
        <a href="#/modems">All modems</a>
      </div>
      <Problem text={error?.message ?? sections.error?.message} />
      <Stale reason={staleness}>{data && <Summary {...data} />}</Stale>
      <div class="card forms">
        <Form verb="Compare before and after" fields={[REPAIRED_AT]} submit={compare} />
        <MeasureNow modem={modem} onDone={() => Promise.all([refresh(), sections.refresh()])} />
      </div>
      {sections.data?.map((section) => (
        <LineCard key={section.heading.split(": ")[0]} {...section} />
      ))}
      {data?.device && <EventLog {...data.device} />}
    </>
  );
}
