import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SpanView, StandingView } from "../../../api/routes/archive.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { TvService } from "../../../probe/tv/lineup.js";
import type { Mark } from "../../../store/archive/keep-marks.js";
import { path, post, remove, useAction, usePolled } from "../api.js";
import { duration, NOTHING, prefixed } from "../format.js";
import { ArchivePlayer } from "../parts/archive-player.js";
import { Badge, Card, Form, Note, Problem, Table } from "../parts/basics.js";
import { transcodingFor } from "../parts/player.js";

const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
/** An alarm's link shows this much around its start, and plays from just before it. */
const ALARM_SECONDS = { before: 120, after: 480, lead: 5 };
/** What is shown stays as it was asked for, so it is not polled in earnest. */
const ONCE_SECONDS = 86400;
const MAX_SHOWN_GAPS = 500;

type Query = Partial<Record<"from" | "to" | "at" | "service", string>>;

const timeText = (time?: number): string =>
  time === undefined ? NOTHING : new Date(1000 * time).toLocaleString();
/** A link has seconds since 1970. The Swedish form of a date is ISO 8601's, which the probe reads. */
const typedText = (time?: string): string | undefined =>
  /^\d{10}$/.test(time ?? "") ? new Date(1000 * Number(time)).toLocaleString("sv") : time;
const queryText = (query: object): string =>
  new URLSearchParams(
    Object.entries(query as Record<string, string>).filter(([, value]) => Boolean(value)),
  ).toString();
const linkTo = (name: string, query: Query): string => `${path`#/archive/${name}`}/${queryText(query)}`;

/** The link to an alarm's moment, if a standing recording still has it. */
export function momentOf(
  { channel, serviceId, startedAt, raisedAt }: Alarm,
  all: StandingView[],
): string | undefined {
  const time = Math.floor(startedAt ?? raisedAt);
  const held = all.filter((each) => each.channel === channel && (each.oldest ?? Infinity) <= raisedAt);
  const own = held.find((each) => serviceId === undefined || each.serviceId === serviceId);
  const recording = own ?? held.find(({ multiplex }) => multiplex);
  const { before, after, lead } = ALARM_SECONDS;
  const service = recording?.multiplex ? serviceId?.toString() : undefined;
  return (
    recording &&
    linkTo(recording.name, { from: `${time - before}`, to: `${time + after}`, at: `${time - lead}`, service })
  );
}

function Overview({ all }: { all: StandingView[] }): JSX.Element {
  return (
    <Card title="Standing recordings">
      <Table
        heads={["Name", "Of", "State", "Since", "Size"]}
        empty="The probe's config has no standing recordings."
      >
        {all.map(({ name, channel, service, multiplex, state, problem, oldest, bytes }) => (
          <tr key={name}>
            <td>
              <a href={linkTo(name, { from: "1h ago" })}>{name}</a>
            </td>
            <td>
              <bdi>{multiplex ? `All of ${channel ?? ""}` : (service ?? NOTHING)}</bdi>
            </td>
            <td class="prose">
              <Badge tone={problem === undefined ? "good" : "bad"}>{state}</Badge> {problem}
            </td>
            <td class="tight">{timeText(oldest)}</td>
            <td class="tight">{prefixed(bytes, "B")}</td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

function Marks({ name, span }: { name: string; span: SpanView }): JSX.Element {
  const url = path`/api/archive/${name}/keep`;
  const { data: marks = [], refresh } = usePolled<Mark[]>(url, 20);
  const [act, problem] = useAction(refresh);
  return (
    <Card title="Kept from deletion">
      <Problem text={problem} />
      <Form
        submit={({ note }) => act(post(url, { from: Math.floor(span.start), to: Math.ceil(span.end), note }))}
      >
        <input name="note" aria-label="Note" placeholder="Why it is kept" />
        <button>Keep this span</button>
      </Form>
      <Table heads={["From", "To", "Note", ""]} empty="Nothing is marked.">
        {marks.map(({ id, start, end, note }) => (
          <tr key={id}>
            <td class="tight">
              <a href={linkTo(name, { from: `${start}`, to: `${end}` })}>{timeText(start)}</a>
            </td>
            <td class="tight">{timeText(end)}</td>
            <td class="prose">{note}</td>
            <td>
              <button
                onClick={() => confirm("Let retention delete this span?") && act(remove(url + path`/${id}`))}
              >
                Release
              </button>
            </td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

function Span({
  name,
  span,
  query,
  service,
}: {
  name: string;
  span: SpanView;
  query: Query;
  service?: TvService;
}): JSX.Element {
  const [target, setTarget] = useState({ time: Number(query.at) || span.start });
  const asked = queryText({
    from: `${Math.floor(span.start)}`,
    to: `${Math.ceil(span.end)}`,
    service: query.service,
  });
  const url = (extension: string): string => `${path`/api/archive/${name}/clip.${extension}`}?${asked}`;
  const hasSegments = span.segments.length > 0;
  return (
    <>
      <Note tone={span.incomplete ? "warn" : "good"}>
        {timeText(span.start)} to {timeText(span.end)}:{" "}
        {span.incomplete ? `incomplete, ${duration(span.missingSeconds)} missing` : "complete"}.{" "}
        {hasSegments && <a href={url("ts")}>Download</a>}
      </Note>
      {hasSegments && (
        <ArchivePlayer
          url={url("m3u8")}
          transcoding={service ? transcodingFor(service) : "all"}
          target={target}
        />
      )}
      <Card title="Gaps">
        <Table heads={["From", "Length", "Cause", ""]} empty="None." tall>
          {span.gaps.slice(0, MAX_SHOWN_GAPS).map(({ start, end, cause }) => (
            <tr key={start}>
              <td class="tight">{timeText(start)}</td>
              <td class="tight">{end - start < 1 ? "under 1 s" : duration(end - start)}</td>
              <td class="prose">{cause}</td>
              <td>
                {hasSegments && (
                  <button onClick={() => setTarget({ time: start - ALARM_SECONDS.lead })}>Go there</button>
                )}
              </td>
            </tr>
          ))}
        </Table>
      </Card>
      <Marks name={name} span={span} />
    </>
  );
}

function Recording({ recording, query }: { recording: StandingView; query: Query }): JSX.Element {
  const { name, channel, multiplex } = recording;
  const { from, to } = query;
  const { data: span, error } = usePolled<SpanView>(
    `${path`/api/archive/${name}`}?${queryText({ from, to, zone: ZONE })}`,
    ONCE_SECONDS,
  );
  const { data: lineup } = usePolled<TvService[]>("/api/services", ONCE_SECONDS);
  const services = lineup?.filter((each) => each.channel === channel) ?? [];
  const id = multiplex
    ? (query.service ?? services.find(({ playable }) => playable)?.serviceId)
    : recording.serviceId;
  const service = services.find(({ serviceId }) => serviceId === Number(id));
  return (
    <>
      <Card title={name}>
        <Form submit={(fields) => (location.hash = linkTo(name, fields))}>
          <label>
            From <input name="from" defaultValue={typedText(from)} placeholder="yesterday 20:00" required />
          </label>
          <label>
            To <input name="to" defaultValue={typedText(to)} placeholder="now" />
          </label>
          {multiplex && (
            <select name="service" aria-label="Service">
              {services.map((each) => (
                <option value={each.serviceId} selected={each === service}>
                  {each.name}
                </option>
              ))}
            </select>
          )}
          <button>Show</button>
        </Form>
        <Problem text={error?.message} />
      </Card>
      {span && lineup && (
        <Span
          name={name}
          span={span}
          query={{ ...query, service: multiplex ? id?.toString() : undefined }}
          service={service}
        />
      )}
    </>
  );
}

export function ArchivePage({ name, search }: { name: string; search: string }): JSX.Element {
  const { data: all } = usePolled<StandingView[]>("/api/archive", 5);
  const recording = all?.find((each) => each.name === name);
  return (
    <>
      <h1>Archive</h1>
      {recording && (
        <Recording recording={recording} query={Object.fromEntries(new URLSearchParams(search))} />
      )}
      {all && <Overview all={all} />}
    </>
  );
}
