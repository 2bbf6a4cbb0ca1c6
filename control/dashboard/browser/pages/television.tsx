import type { JSX } from "preact";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { type RunAction, path, post, remove, useAction, usePolled } from "../api.js";
import { duration, localTime } from "../format.js";
import { Badge, Card, Form, Problem, Table, type Tone } from "../parts/basics.js";
import { Services } from "../parts/services.js";

const TONES: Record<Recording["state"], Tone> = {
  scheduled: "plain",
  recording: "warn",
  done: "good",
  failed: "bad",
};

function RecordingRow({ recording, act }: { recording: Recording; act: RunAction }): JSX.Element {
  const { id, title, start, end, state, problem, files } = recording;
  const url = path`/api/recordings/${id}`;
  const discard = (): void => {
    if (files.length === 0 || confirm(`Delete the recording of ${title}?`)) act(remove(url));
  };
  const [verb, action] =
    state === "recording" ? ["Stop", () => act(post(`${url}/stop`))] : ["Delete", discard];
  return (
    <tr>
      <td>
        {title}
        <div class="quiet">{problem}</div>
      </td>
      <td class="tight">{localTime(start)}</td>
      <td class="tight">{duration(end - start)}</td>
      <td>
        <Badge tone={TONES[state]}>{state}</Badge>
      </td>
      <td>
        <div class="row">
          <button aria-label={`${verb} the recording of ${title}`} onClick={action}>
            {verb}
          </button>
          {files.map((file, index) => (
            <a href={`${url}/files/${index}`} title={file}>
              {files.length > 1 ? `Part ${index + 1}` : "Download"}
            </a>
          ))}
        </div>
      </td>
    </tr>
  );
}

function TimerForm({ act }: { act: RunAction }): JSX.Element {
  const { data: services = [] } = usePolled<ServiceListing[]>("/api/services", 10);
  const submit = ({ service, start, minutes }: Partial<Record<string, string>>): void => {
    const times = { start: start && new Date(start).toISOString(), durationSeconds: 60 * Number(minutes) };
    act(post("/api/recordings", { service, ...times }));
  };
  return (
    <Form submit={submit}>
      <label>
        Service
        <select name="service" required>
          {services
            .filter(({ playable }) => playable)
            .map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
        </select>
      </label>
      <label>
        Start <input name="start" type="datetime-local" />
      </label>
      <label>
        Minutes <input name="minutes" type="number" min={1} max={10080} defaultValue="60" required />
      </label>
      <button>Schedule</button>
    </Form>
  );
}

export function TelevisionPage(): JSX.Element {
  const { data: recordings = [], refresh } = usePolled<Recording[]>("/api/recordings", 2);
  const [act, problem] = useAction(refresh);
  return (
    <>
      <div class="row">
        <h1>Television</h1>
        <a href="/playlist.m3u" download>
          M3U playlist
        </a>
        <a href="/xmltv.xml" download>
          XMLTV guide
        </a>
      </div>
      <Services onRecord={refresh} />
      <Card title="Recordings">
        <TimerForm act={act} />
        <Problem text={problem} />
        <Table
          heads={["Title", "Start", "Length", "State", "Actions"]}
          empty="Nothing has been recorded or scheduled."
        >
          {recordings.toReversed().map((recording) => (
            <RecordingRow key={recording.id} recording={recording} act={act} />
          ))}
        </Table>
      </Card>
    </>
  );
}
