import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SpanView, StandingView } from "../../../api/routes/archive.js";
import type { TypedTimes } from "../../../api/routes/typed-times.js";
import type { TvService } from "../../../probe/tv/lineup.js";
import { linkTo, useQuery } from "../address.js";
import { path, preload, queryOf, request, usePolled } from "../api.js";
import { duration, exactLocalTime, NOTHING, prefixed, zoneName } from "../format.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { awaited, type Result } from "../forms/result.js";
import { ALARM_SECONDS } from "../parts/alarm-links.js";
import { ArchivePlayer } from "../parts/archive-player.js";
import { Badge, Card, Problem, Table } from "../parts/basics.js";
import { KeepMarks } from "../parts/keep-marks.js";
import { transcodingFor } from "../parts/player.js";
import { worstFirst } from "../severity.js";

/** What is shown stays as it was asked for, so it is not polled in earnest. */
const ONCE_SECONDS = 86400;
const MAX_SHOWN_GAPS = 500;

/** A link has seconds since 1970. The Swedish form of a date is ISO 8601's, which the probe reads. */
const typedText = (time?: string): string | undefined =>
  /^\d{10}$/.test(time ?? "") ? new Date(1000 * Number(time)).toLocaleString("sv") : time;
const spanQuery = ({ from = "24h ago", to }: Values): string => queryOf({ from, to, zone: zoneName() });
const spanText = ({ start, end }: TypedTimes): string => `${exactLocalTime(start)} to ${exactLocalTime(end)}`;

function Overview({ all }: { all: StandingView[] }): JSX.Element {
  return (
    <Card title="Standing recordings">
      <Table
        heads={["Name", "Of", "State", "Since", "Size"]}
        empty="The probe's config has no standing recordings."
      >
        {worstFirst(all, ({ problem }) => (problem === undefined ? 1 : 0)).map(
          ({ name, channel, service, multiplex, state, problem, oldest, bytes }) => (
            <tr key={name}>
              <td>
                <a href={linkTo("archive", name, { from: "1h ago" })}>{name}</a>
              </td>
              <td>
                <bdi>{multiplex ? `All of ${channel ?? ""}` : (service ?? NOTHING)}</bdi>
              </td>
              <td class="prose">
                <Badge tone={problem === undefined ? "good" : "bad"}>{state}</Badge> {problem}
              </td>
              <td class="tight">{exactLocalTime(oldest)}</td>
              <td class="tight">{prefixed(bytes, "B")}</td>
            </tr>
          ),
        )}
      </Table>
    </Card>
  );
}

function clipUrl(
  name: string,
  { start, end }: SpanView,
  service: number | undefined,
  extension: string,
): string {
  const query = queryOf({ from: Math.floor(start), to: Math.ceil(end), service });
  return `${path`/api/archive/${name}/clip.${extension}`}?${query}`;
}

function spanResult(span: SpanView, download: string): Result {
  const verdict = span.incomplete ? `incomplete, ${duration(span.missingSeconds)} missing` : "complete";
  const text = (
    <>
      {spanText(span)}: {verdict}. {span.segments.length > 0 && <a href={download}>Download</a>}
    </>
  );
  return { tone: span.incomplete ? "warn" : "good", text };
}

function Playback(props: {
  span: SpanView;
  playlist: string;
  at?: string;
  service?: TvService;
}): JSX.Element {
  const { span, playlist, at, service } = props;
  const [target, setTarget] = useState({
    time: Number(at) || Math.max(span.start, span.segments.at(0)?.start ?? 0),
  });
  const hasSegments = span.segments.length > 0;
  return (
    <>
      {hasSegments && (
        <ArchivePlayer
          url={playlist}
          transcoding={service ? transcodingFor(service) : "all"}
          target={target}
        />
      )}
      <Card title="Gaps">
        <Table heads={["From", "Length", "Cause", "Action"]} empty="None." tall>
          {span.gaps.slice(0, MAX_SHOWN_GAPS).map(({ start, end, cause }) => (
            <tr key={start}>
              <td class="tight">{exactLocalTime(start)}</td>
              <td class="tight">{end - start < 1 ? "under 1 s" : duration(end - start)}</td>
              <td class="prose">{cause}</td>
              <td class="actions">
                {hasSegments && (
                  <button onClick={() => setTarget({ time: start - ALARM_SECONDS.lead })}>Go there</button>
                )}
              </td>
            </tr>
          ))}
        </Table>
      </Card>
    </>
  );
}

function spanFields({ from, to }: Values): Field[] {
  return [
    {
      name: "from",
      label: `From (${zoneName()})`,
      initial: typedText(from),
      placeholder: "yesterday 20:00",
      required: true,
      refusals: /hours at a time|1970/,
    },
    {
      name: "to",
      label: "To",
      initial: typedText(to),
      placeholder: "now",
      refusals: /must end|hours at a time/,
    },
  ];
}

function Recording({ recording }: { recording: StandingView }): JSX.Element {
  const { name, channel, multiplex } = recording;
  const [query, setQuery] = useQuery();
  const urlOf = (values: Values): string => `${path`/api/archive/${name}`}?${spanQuery(values)}`;
  const { data: span, error, refresh } = usePolled<SpanView>(urlOf(query), ONCE_SECONDS);
  const { data: lineup } = usePolled<TvService[]>("/api/services", ONCE_SECONDS);
  const services = lineup?.filter((each) => each.channel === channel) ?? [];
  const chosen =
    query.service === undefined
      ? services.find(({ playable }) => playable)?.serviceId
      : Number(query.service);
  const service = services.find(({ serviceId }) => serviceId === (multiplex ? chosen : recording.serviceId));
  const clip = (extension: string): string =>
    span ? clipUrl(name, span, multiplex ? chosen : undefined, extension) : "";
  const options = services.map((each): [string, string] => [String(each.serviceId), each.name]);
  const choice: Field[] = multiplex
    ? [{ name: "service", label: "Service", options, initial: String(chosen) }]
    : [];
  const show = async (values: Values): Promise<undefined> => {
    await preload(urlOf(values));
    setQuery(values);
    if (urlOf(values) === urlOf(query)) await refresh();
  };
  return (
    <>
      <Card title={name}>
        <Form
          verb="Show"
          fields={[...spanFields(query), ...choice]}
          submit={show}
          explain={(values) => request<TypedTimes>(`/api/times/span?${spanQuery(values)}`).then(spanText)}
          status={span ? spanResult(span, clip("ts")) : awaited(error)}
        />
      </Card>
      {span && lineup && (
        <Playback key={clip("m3u8")} span={span} playlist={clip("m3u8")} at={query.at} service={service} />
      )}
      {span && <KeepMarks name={name} span={span} />}
    </>
  );
}

export function ArchivePage({ name }: { name: string }): JSX.Element {
  const { data: all, error } = usePolled<StandingView[]>("/api/archive", 5);
  const recording = all?.find((each) => each.name === name);
  const absence = name && !recording ? `There is no standing recording "${name}".` : undefined;
  return (
    <>
      <h1>Archive</h1>
      <Problem text={all ? absence : error?.message} />
      {recording && <Recording recording={recording} />}
      {all && <Overview all={all} />}
    </>
  );
}
