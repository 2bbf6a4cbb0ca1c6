import type { JSX } from "preact";
import type { Clash } from "../../../probe/tv/clashes.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { type RunAction, path, post, remove, useAction, usePolled } from "../api.js";
import { duration, localTime } from "../format.js";
import { Badge, Card, Form, Problem, Table, type Tone } from "../parts/basics.js";
import { ClashLines, ServiceChoice, useBooking } from "../parts/booking.js";
import { Services } from "../parts/services.js";
import { TimersCard } from "../parts/timers.js";

const TONES: Record<Recording["state"], Tone> = {
  scheduled: "plain",
  recording: "warn",
  done: "good",
  failed: "bad",
};

function RecordingRow(props: { recording: Recording; clashes: Clash[]; act: RunAction }): JSX.Element {
  const { recording, clashes, act } = props;
  const { id, title, start, end, state, problem, files, timer, incomplete, missingSeconds = 0 } = recording;
  const url = path`/api/recordings/${id}`;
  const discard = (): void => {
    if (files.length === 0 || confirm(`Delete the recording of ${title}?`)) act(remove(url));
  };
  const [verb, action] =
    state === "recording" ? ["Stop", () => act(post(`${url}/stop`))] : ["Delete", discard];
  return (
    <tr>
      <td>
        <bdi>{title}</bdi> {timer !== undefined && <span class="quiet">by timer {timer}</span>}
        <div class="quiet">{problem}</div>
        <ClashLines clashes={clashes.filter((clash) => clash.recording === id)} />
      </td>
      <td class="tight">{localTime(start)}</td>
      <td class="tight">{duration(end - start)}</td>
      <td>
        <Badge tone={TONES[state]}>{state}</Badge>{" "}
        {incomplete && <Badge tone="warn">incomplete: {duration(missingSeconds)} missing</Badge>}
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

function RecordingForm({ done }: { done: () => void }): JSX.Element {
  const [book, outcome] = useBooking(done);
  const submit = ({ service, start, minutes }: Partial<Record<string, string>>): void => {
    const times = { start: start && new Date(start).toISOString(), durationSeconds: 60 * Number(minutes) };
    book("/api/recordings", { service, ...times });
  };
  return (
    <>
      <Form submit={submit}>
        <ServiceChoice />
        <label>
          Start <input name="start" type="datetime-local" />
        </label>
        <label>
          Minutes <input name="minutes" type="number" min={1} max={10080} defaultValue="60" required />
        </label>
        <button>Schedule</button>
      </Form>
      {outcome}
    </>
  );
}

export function TelevisionPage(): JSX.Element {
  const { data: recordings = [], refresh } = usePolled<Recording[]>("/api/recordings", 2);
  const { data: clashes = [] } = usePolled<Clash[]>("/api/clashes?limit=1000", 3);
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
      <TimersCard onChange={refresh} />
      <Card title="Recordings">
        <RecordingForm done={refresh} />
        <Problem text={problem} />
        <Table
          heads={["Title", "Start", "Length", "State", "Actions"]}
          empty="Nothing has been recorded or scheduled."
        >
          {recordings.toReversed().map((recording) => (
            <RecordingRow key={recording.id} recording={recording} clashes={clashes} act={act} />
          ))}
        </Table>
      </Card>
    </>
  );
}
