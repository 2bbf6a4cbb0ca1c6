import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Clash } from "../../../probe/tv/clashes.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { useQuery } from "../address.js";
import { path, post, remove, usePolled } from "../api.js";
import { duration, localTime, zoneName } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import type { Field } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { length, localDateAndTime } from "../forms/readers.js";
import { type Result, success } from "../forms/result.js";
import { Badge, Card, Table, type Tone } from "../parts/basics.js";
import { bookRecording, ClashLines, useServiceField } from "../parts/booking.js";
import { Services } from "../parts/services.js";
import { TimersCard } from "../parts/timers.js";
import { worstFirst } from "../severity.js";

/** In the order of the list. */
const TONES: Record<Recording["state"], Tone> = {
  failed: "bad",
  recording: "warn",
  scheduled: "plain",
  done: "good",
};

interface RowProps {
  recording: Recording;
  clashes: Clash[];
  /** A link led to this one. */
  isWanted: boolean;
  refresh: () => Promise<void>;
}

function StopOrDelete({ recording: { id, title, state }, refresh }: RowProps): JSX.Element {
  const isRunning = state === "recording";
  const verb = isRunning ? "Stop" : "Delete";
  const work = async (): Promise<Result> => {
    await (isRunning ? post(path`/api/recordings/${id}/stop`) : remove(path`/api/recordings/${id}`));
    await refresh();
    return success(`The recording of ${title} has been ${isRunning ? "stopped, and is kept" : "deleted"}.`);
  };
  const label = `${verb} the recording of ${title}`;
  return (
    <ActionButton label={label} question={`${label}?`} work={work}>
      {verb}
    </ActionButton>
  );
}

function RecordingRow(props: RowProps): JSX.Element {
  const {
    id,
    title,
    start,
    end,
    state,
    problem,
    files,
    timer,
    incomplete,
    missingSeconds = 0,
  } = props.recording;
  const row = useRef<HTMLTableRowElement>(null);
  useEffect(() => {
    if (props.isWanted) row.current?.focus();
  }, []);
  return (
    <tr ref={row} tabIndex={props.isWanted ? -1 : undefined} class={props.isWanted ? "wanted" : undefined}>
      <td>
        <bdi>{title}</bdi> {timer !== undefined && <span class="quiet">by timer {timer}</span>}
        <div class="quiet">{problem}</div>
        <ClashLines clashes={props.clashes.filter((clash) => clash.recording === id)} />
      </td>
      <td class="tight">{localTime(start)}</td>
      <td class="tight">{duration(end - start)}</td>
      <td>
        <Badge tone={TONES[state]}>{state}</Badge>{" "}
        {incomplete && <Badge tone="warn">incomplete: {duration(missingSeconds)} missing</Badge>}
      </td>
      <td class="actions">
        <div class="row">
          <StopOrDelete {...props} />
          {files.map((file, index) => (
            <a href={path`/api/recordings/${id}/files/${index}`} title={file}>
              {files.length > 1 ? `Part ${index + 1}` : "Download"}
            </a>
          ))}
        </div>
      </td>
    </tr>
  );
}

function RecordingForm({ refresh }: Pick<RowProps, "refresh">): JSX.Element {
  const fields: Field[] = [
    useServiceField(),
    {
      name: "start",
      label: `Start (${zoneName()})`,
      placeholder: "now",
      reader: localDateAndTime,
      refusals: /over already/,
    },
    { name: "durationSeconds", label: "Length", reader: length, initial: "60 min", required: true, size: 10 },
  ];
  return <Form verb="Schedule" fields={fields} submit={(values) => bookRecording(values, refresh)} />;
}

export function TelevisionPage({ probe }: { probe: string }): JSX.Element {
  const [query] = useQuery();
  const { data: recordings, refresh } = usePolled<Recording[]>("/api/recordings", 2);
  const { data: clashes = [] } = usePolled<Clash[]>("/api/clashes?limit=1000", 3);
  const ordered = worstFirst(
    recordings ?? [],
    ({ state }) => Object.keys(TONES).indexOf(state),
    ({ incomplete }) => (incomplete ? 0 : 1),
    ({ state, start }) => (state === "scheduled" ? start : -start),
  );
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
      <Services probe={probe} onRecord={refresh} />
      <Card title="Recordings">
        <RecordingForm refresh={refresh} />
        <Table
          heads={["Title", "Start", "Length", "State", "Actions"]}
          empty="Nothing has been recorded or scheduled."
          isAwaited={!recordings}
          tall
        >
          {ordered.map((recording) => (
            <RecordingRow
              key={recording.id}
              {...{ recording, clashes, refresh }}
              isWanted={recording.id === Number(query.recording)}
            />
          ))}
        </Table>
      </Card>
      <TimersCard onChange={refresh} />
    </>
  );
}
