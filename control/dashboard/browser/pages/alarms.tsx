import type { JSX } from "preact";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { type RunAction, path, post, useAction, usePolled } from "../api.js";
import { duration, utc } from "../format.js";
import { Badge, Card, Problem, Table } from "../parts/basics.js";

function Outcome({ alarm, act }: { alarm: Alarm; act: RunAction }): JSX.Element {
  const { id, raisedAt, clearedAt, acknowledgedAt, abandoned } = alarm;
  if (clearedAt !== undefined)
    return (
      <>
        {abandoned ? "Left" : "Cleared"} after {duration(clearedAt - raisedAt)}
      </>
    );
  if (acknowledgedAt !== undefined) return <Badge tone="plain">acknowledged</Badge>;
  return (
    <button
      aria-label={`Acknowledge alarm ${id}`}
      onClick={() => act(post(path`/api/alarms/${id}/acknowledge`))}
    >
      Acknowledge
    </button>
  );
}

function AlarmTable({ alarms, empty, act }: { alarms: Alarm[]; empty: string; act: RunAction }): JSX.Element {
  return (
    <Table heads={["Raised (UTC)", "Channel", "Alarm", "SigMF samples", "State"]} empty={empty}>
      {alarms.map((alarm) => (
        <tr key={alarm.id}>
          <td>{utc(alarm.raisedAt)}</td>
          <td>
            <a href={path`#/tuner/${alarm.tuner}`}>{alarm.channel}</a>
          </td>
          <td class="prose">
            <Badge tone={alarm.clearedAt === undefined ? "bad" : "plain"}>{alarm.kind}</Badge> {alarm.text}
          </td>
          <td>
            <div class="row">
              {alarm.capture &&
                ["meta", "data"].map((part) => (
                  <a href={path`/api/captures/${alarm.capture ?? ""}.sigmf-${part}`}>{part}</a>
                ))}
            </div>
          </td>
          <td class="tight">
            <Outcome alarm={alarm} act={act} />
          </td>
        </tr>
      ))}
    </Table>
  );
}

export function AlarmsPage(): JSX.Element {
  const { data: alarms = [], refresh } = usePolled<Alarm[]>("/api/alarms", 2);
  const [act, problem] = useAction(refresh);
  return (
    <>
      <h1>Alarms</h1>
      <Problem text={problem} />
      <Card title="Active">
        <AlarmTable
          alarms={alarms.filter(({ clearedAt }) => clearedAt === undefined)}
          empty="None stands."
          act={act}
        />
      </Card>
      <Card title="Over">
        <AlarmTable
          alarms={alarms.filter(({ clearedAt }) => clearedAt !== undefined)}
          empty="None has cleared."
          act={act}
        />
      </Card>
    </>
  );
}
