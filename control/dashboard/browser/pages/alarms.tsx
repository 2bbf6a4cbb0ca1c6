import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { StandingView } from "../../../api/routes/archive.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { TvService } from "../../../probe/tv/lineup.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { linkTo, useQuery } from "../address.js";
import { path, post, usePolled } from "../api.js";
import { serviceLabel } from "../availability-text.js";
import { duration, NOTHING, pidText, utc } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import { type Field, optionsOf, type Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { type Result, success } from "../forms/result.js";
import { OwnProbe } from "../own-probe.js";
import { AlarmLinks, type Recorded } from "../parts/alarm-links.js";
import { Awaited, Badge, Card, Table } from "../parts/basics.js";
import { alarmRank, SEVERITIES, toneOfRank, worstAlarmsFirst } from "../severity.js";

/** Only this many of each list are shown. The filters find the rest. */
const MAX_ROWS = 200;
const ANY: [string, string] = ["", "any"];

interface Context {
  probe: string;
  recorded: Recorded;
  refresh: () => Promise<void>;
}

function State({ alarm, refresh }: Context & { alarm: Alarm }): JSX.Element {
  const { id, raisedAt, clearedAt, startedAt, endedAt, acknowledgedAt, abandoned } = alarm;
  if (clearedAt !== undefined)
    return (
      <>
        {abandoned ? "Left" : "Cleared"} after {duration((endedAt ?? clearedAt) - (startedAt ?? raisedAt))}
      </>
    );
  if (acknowledgedAt !== undefined) return <Badge tone="plain">acknowledged</Badge>;
  const acknowledge = async (): Promise<Result> => {
    await post(path`/api/alarms/${id}/acknowledge`);
    await refresh();
    return success(`Alarm ${id} is marked as seen.`);
  };
  return (
    <ActionButton label={`Acknowledge alarm ${id}`} work={acknowledge}>
      Acknowledge
    </ActionButton>
  );
}

function subjectOf({ serviceId: id, serviceName: name, serviceIds }: Alarm): string {
  if ((id ?? name) !== undefined) return serviceLabel({ id, name });
  return serviceIds ? counted(serviceIds.length, "service") : NOTHING;
}

function AlarmRow(props: Context & { alarm: Alarm }): JSX.Element {
  const { alarm } = props;
  const isReturnBand = useContext(OwnProbe)?.returnBands.includes(alarm.tuner);
  const tone = alarm.clearedAt === undefined ? toneOfRank(alarmRank(alarm)) : "plain";
  return (
    <tr>
      <td class="tight">{utc(alarm.startedAt ?? alarm.raisedAt)}</td>
      <td>
        <Badge tone={tone}>{alarm.severity ?? NOTHING}</Badge>
      </td>
      <td>
        <a href={linkTo(isReturnBand ? "noise" : "tuner", alarm.tuner)}>{alarm.channel}</a>
      </td>
      <td>
        <bdi>{subjectOf(alarm)}</bdi>
        {alarm.pid !== undefined && <div class="quiet tight">{pidText(alarm.pid)}</div>}
      </td>
      <td class="prose">
        <Badge tone="plain">{alarm.kind}</Badge> {alarm.text}
      </td>
      <td>
        <AlarmLinks {...props} />
      </td>
      <td class="tight">
        <State {...props} />
      </td>
    </tr>
  );
}

function AlarmCard({
  title,
  alarms,
  empty,
  ...context
}: Context & { title: string; alarms: Alarm[]; empty: string }): JSX.Element {
  return (
    <Card title={title}>
      <Table heads={["Began", "Severity", "Channel", "Service", "Alarm", "Links", "State"]} empty={empty}>
        {alarms.slice(0, MAX_ROWS).map((alarm) => (
          <AlarmRow key={alarm.id} alarm={alarm} {...context} />
        ))}
      </Table>
      {alarms.length > MAX_ROWS && <p class="quiet">The filters find {alarms.length - MAX_ROWS} more.</p>}
    </Card>
  );
}

function filterFields(alarms: Alarm[], query: Values): Field[] {
  const choice = (name: "kind" | "tuner", label: string): Field => {
    const values = new Set([...alarms.map((alarm) => alarm[name]), query[name] ?? []].flat());
    return { name, label, options: [ANY, ...optionsOf([...values].sort())] };
  };
  const severities = SEVERITIES.map((name, i): [string, string] => [name, i > 0 ? `${name} or worse` : name]);
  const fields: Field[] = [
    { name: "search", label: "Search", type: "search", placeholder: "Service, channel or text" },
    { name: "severity", label: "Severity", options: [ANY, ...severities] },
    choice("kind", "Kind"),
    choice("tuner", "Tuner"),
    { name: "state", label: "State", options: [ANY, ...optionsOf(["active", "not acknowledged", "over"])] },
  ];
  return fields.map((field) => ({ ...field, initial: query[field.name] }));
}

function passes(
  alarm: Alarm,
  { search = "", severity, kind = alarm.kind, tuner = alarm.tuner, state }: Values,
): boolean {
  const words = [subjectOf(alarm), alarm.channel, alarm.indicator, alarm.text].join("\n").toLowerCase();
  const mildest = SEVERITIES.find((each) => each === severity) ?? "warning";
  return (
    words.includes(search.toLowerCase()) &&
    alarmRank(alarm) <= alarmRank({ severity: mildest }) &&
    alarm.kind === kind &&
    alarm.tuner === tuner &&
    (state !== "not acknowledged" || alarm.acknowledgedAt === undefined)
  );
}

export function AlarmsPage({ probe }: { probe: string }): JSX.Element {
  const [query, setQuery] = useQuery();
  const { data: alarms, error, refresh } = usePolled<Alarm[]>("/api/alarms", 2);
  const { data: standing = [] } = usePolled<StandingView[]>("/api/archive", 10);
  const { data: recordings = [] } = usePolled<Recording[]>("/api/recordings", 10);
  const { data: lineup = [] } = usePolled<TvService[]>("/api/services", 30);
  const context = { probe, refresh, recorded: { standing, recordings, lineup } };
  const card = (title: string, isActive: boolean, none: string): JSX.Element => {
    const all = (alarms ?? []).filter(({ clearedAt }) => (clearedAt === undefined) === isActive);
    const shown = worstAlarmsFirst(all.filter((alarm) => passes(alarm, query)));
    const empty = all.length > 0 ? `The filters hide ${counted(all.length, "alarm")}.` : none;
    return <AlarmCard title={title} alarms={shown} empty={empty} {...context} />;
  };
  return (
    <>
      <div class="row">
        <h1>
          Alarms <span class="quiet">of {probe}</span>
        </h1>
        <Form fields={filterFields(alarms ?? [], query)} onChange={setQuery} />
      </div>
      {!alarms && <Awaited error={error} />}
      {alarms && query.state !== "over" && card("Active", true, "No active alarms.")}
      {alarms && (query.state ?? "over") === "over" && card("Over", false, "None has cleared.")}
    </>
  );
}
