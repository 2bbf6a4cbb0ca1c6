// What the forms and buttons that make recordings and timers share.
import type { JSX } from "preact";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { TimerView } from "../../../api/routes/timers.js";
import type { Clash } from "../../../probe/tv/clashes.js";
import type { Recording } from "../../../probe/tv/recording.js";
import { linkTo } from "../address.js";
import { post, usePolled } from "../api.js";
import { duration, localTime } from "../format.js";
import type { Field } from "../forms/fields.js";
import type { Result } from "../forms/result.js";
import { Badge } from "./basics.js";

const MAX_CLASH_LINES = 3;

type Done = () => Promise<unknown>;

export function ClashLines({ clashes }: { clashes: Clash[] }): JSX.Element {
  const more = clashes.length - MAX_CLASH_LINES;
  return (
    <>
      {clashes.slice(0, MAX_CLASH_LINES).map(({ with: { name, channel }, start, end }) => (
        <div>
          <Badge tone="warn">clash</Badge> with <bdi>{name}</bdi> on {channel}, for {duration(end - start)}{" "}
          from {localTime(start)}
        </div>
      ))}
      {more > 0 && <div class="quiet">It has more clashes.</div>}
    </>
  );
}

function resultOf(
  what: JSX.Element | string,
  { clashes, problem }: { clashes: Clash[]; problem?: string },
): Result {
  const text = (
    <>
      {what} {problem} {clashes.length > 0 && "There are too few tuners for it and others."}
      <ClashLines clashes={clashes} />
    </>
  );
  return { tone: clashes.length > 0 || problem !== undefined ? "warn" : "good", text };
}

export async function bookRecording(request: object, done?: Done): Promise<Result> {
  const answer = await post<Recording & { clashes: Clash[] }>("/api/recordings", request);
  await done?.();
  const { id, start, end } = answer;
  const link = <a href={linkTo("tv", "", { recording: id })}>Recording {id}</a>;
  return resultOf(
    <>
      {link} is set from {localTime(start)} to {localTime(end)}.
    </>,
    answer,
  );
}

function nextText({ coming }: TimerView): string {
  const next = coming.at(0);
  if (!next) return "It has nothing to record yet.";
  if (next.start <= Date.now() / 1000) return `It is recording now, until ${localTime(next.end)}.`;
  return `It next records on ${localTime(next.start)}, for ${duration(next.end - next.start)}.`;
}

export async function bookTimer(request: object, done?: Done): Promise<Result> {
  const answer = await post<TimerView>("/api/timers", request);
  await done?.();
  return resultOf(`Timer ${answer.id} is set. ${nextText(answer)}`, answer);
}

/** With `anyText`, the choice may be left open. */
export function useServiceField(anyText?: string): Field {
  const { data: services = [] } = usePolled<ServiceListing[]>("/api/services", 10);
  const playable = services.filter((each) => each.playable);
  const isShared = (name: string): boolean => playable.filter((each) => each.name === name).length > 1;
  const options = playable.map(({ id, name, channel }): [string, string] => [
    id,
    isShared(name) ? `${name} (${channel})` : name,
  ]);
  return {
    name: "service",
    label: "Service",
    required: anyText === undefined,
    options: anyText === undefined ? options : [["", anyText], ...options],
    refusals: /service/,
  };
}
