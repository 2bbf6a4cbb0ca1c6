import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { StandingView } from "../../../api/routes/archive.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { type RunAction, path, post, useAction, usePolled } from "../api.js";
import { serviceLabel } from "../availability-text.js";
import { duration, NOTHING, pidText, utc } from "../format.js";
import { Badge, Card, Problem, severityTone, Table } from "../parts/basics.js";
import { momentOf } from "./archive.js";

function Outcome({ alarm, act }: { alarm: Alarm; act: RunAction }): JSX.Element {
  const { id, raisedAt, clearedAt, startedAt, endedAt, acknowledgedAt, abandoned } = alarm;
  if (clearedAt !== undefined)
    return (
      <>
        {abandoned ? "Left" : "Cleared"} after {duration((endedAt ?? clearedAt) - (startedAt ?? raisedAt))}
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

function Subject({ alarm }: { alarm: Alarm }): JSX.Element {
  const { serviceId: id, serviceName: name, serviceIds, pid } = alarm;
  const many = serviceIds ? counted(serviceIds.length, "service") : NOTHING;
  return (
    <>
      <bdi>{(id ?? name) === undefined ? many : serviceLabel({ id, name })}</bdi>
      {pid !== undefined && <div class="quiet tight">{pidText(pid)}</div>}
    </>
  );
}

/** An alarm that an earlier release stored does not list its files. */
function CaptureLinks({ alarm, moment }: { alarm: Alarm; moment?: string }): JSX.Element {
  const { capture, captureFiles } = alarm;
  const files = captureFiles ?? (capture ? [`${capture}.sigmf-meta`, `${capture}.sigmf-data`] : []);
  return (
    <div class="row tight">
      {moment !== undefined && (
        <a href={moment} aria-label={`Watch alarm ${alarm.id}`}>
          Watch
        </a>
      )}
      {files.map((file) => (
        <a href={path`/api/captures/${file}`}>{file.split(".").at(-1)}</a>
      ))}
    </div>
  );
}

interface TableProps {
  alarms: Alarm[];
  standing: StandingView[];
  empty: string;
  act: RunAction;
}

function AlarmTable({ alarms, standing, empty, act }: TableProps): JSX.Element {
  return (
    <Table
      heads={["Began (UTC)", "Severity", "Channel", "Service", "Alarm", "Capture", "State"]}
      empty={empty}
    >
      {alarms.map((alarm) => (
        <tr key={alarm.id}>
          <td class="tight">{utc(alarm.startedAt ?? alarm.raisedAt)}</td>
          <td>
            <Badge tone={alarm.clearedAt === undefined ? severityTone(alarm) : "plain"}>
              {alarm.severity ?? NOTHING}
            </Badge>
          </td>
          <td>
            <a href={path`#/tuner/${alarm.tuner}`}>{alarm.channel}</a>
          </td>
          <td>
            <Subject alarm={alarm} />
          </td>
          <td class="prose">
            <Badge tone="plain">{alarm.kind}</Badge> {alarm.text}
          </td>
          <td>
            <CaptureLinks alarm={alarm} moment={momentOf(alarm, standing)} />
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
  const { data: standing = [] } = usePolled<StandingView[]>("/api/archive", 10);
  const [act, problem] = useAction(refresh);
  return (
    <>
      <h1>Alarms</h1>
      <Problem text={problem} />
      <Card title="Active">
        <AlarmTable
          alarms={alarms.filter(({ clearedAt }) => clearedAt === undefined)}
          empty="No active alarms."
          standing={standing}
          act={act}
        />
      </Card>
      <Card title="Over">
        <AlarmTable
          alarms={alarms.filter(({ clearedAt }) => clearedAt !== undefined)}
          empty="None has cleared."
          standing={standing}
          act={act}
        />
      </Card>
    </>
  );
}
