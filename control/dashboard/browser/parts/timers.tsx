import type { JSX } from "preact";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { TimerView } from "../../../api/routes/timers.js";
import type { Repeat } from "../../../probe/tv/timers/timer.js";
import { path, remove, usePolled } from "../api.js";
import { duration, localTime, zoneName } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { timeOfDay } from "../forms/readers.js";
import { type Result, success } from "../forms/result.js";
import { worstFirst } from "../severity.js";
import { Card, Problem, Table } from "./basics.js";
import { bookTimer, ClashLines, useServiceField } from "./booking.js";

type Done = () => Promise<unknown>;

const DAY_NAMES: Record<Repeat["days"][number], string> = {
  mon: "Mon",
  tue: "Tue",
  wed: "Wed",
  thu: "Thu",
  fri: "Fri",
  sat: "Sat",
  sun: "Sun",
};

function repeatText({ days, start, end, durationSeconds = 0, timeZone }: Repeat): string {
  const when = days.length === 7 ? "Every day" : days.map((day) => DAY_NAMES[day]).join(", ");
  return `${when}, ${start} ${end === undefined ? `for ${duration(durationSeconds)}` : `to ${end}`} (${timeZone})`;
}

function ruleText({ repeat, series: { title, titleContains, link } = {} }: TimerView): string {
  if (repeat) return repeatText(repeat);
  if (link !== undefined) return `The series ${link}`;
  return title === undefined ? `Titles with "${titleContains ?? ""}"` : `The title "${title}"`;
}

function TimerRow({ timer, service, done }: { timer: TimerView; service: string; done: Done }): JSX.Element {
  const { id, title, problem, clashes, coming } = timer;
  const next = coming.at(0);
  const discard = async (): Promise<Result> => {
    await remove(path`/api/timers/${id}`);
    await done();
    return success(`Timer ${id} has been deleted.`);
  };
  return (
    <tr>
      <td class="tight">{id}</td>
      <td>
        <bdi>{ruleText(timer)}</bdi> <span class="quiet">{title}</span>
        <Problem text={problem} />
        <ClashLines clashes={clashes} />
      </td>
      <td>{service}</td>
      <td>{next ? `${localTime(next.start)}: ${next.title}` : "Nothing yet"}</td>
      <td class="actions">
        <ActionButton
          label={`Delete timer ${id}`}
          question={`Delete timer ${id}, and cancel its recordings to come?`}
          work={discard}
        >
          Delete
        </ActionButton>
      </td>
    </tr>
  );
}

/** The times are the viewer's, like all others on the page. */
function RepeatForm({ done }: { done: Done }): JSX.Element {
  const clock = { reader: timeOfDay, required: true, size: 14 };
  const days = { options: Object.entries(DAY_NAMES), initial: Object.keys(DAY_NAMES).join(), required: true };
  const fields: Field[] = [
    useServiceField(),
    { name: "start", label: "From", placeholder: "20:00", ...clock },
    { name: "end", label: "Until", placeholder: "21:00", ...clock },
    { name: "days", label: "Days", type: "checkboxes", ...days },
  ];
  const submit = ({ service, ...repeat }: Values): Promise<Result> =>
    bookTimer({ service, repeat: { ...repeat, timeZone: zoneName() } }, done);
  return <Form verb="Repeat" fields={fields} submit={submit} />;
}

function SeriesForm({ done }: { done: Done }): JSX.Element {
  const matches = { title: "The title is", titleContains: "The title contains" };
  const fields: Field[] = [
    useServiceField("any"),
    { name: "match", label: "How to match", options: Object.entries(matches) },
    { name: "title", label: "Title", required: true },
  ];
  const submit = ({ service, match = "title", title }: Values): Promise<Result> =>
    bookTimer({ service, series: { [match]: title } }, done);
  return <Form verb="Follow the series" fields={fields} submit={submit} />;
}

export function TimersCard({ onChange }: { onChange: Done }): JSX.Element {
  const { data: timers, refresh } = usePolled<TimerView[]>("/api/timers", 3);
  const { data: services = [] } = usePolled<ServiceListing[]>("/api/services", 10);
  const done = (): Promise<unknown> => Promise.all([refresh(), onChange()]);
  const nameOf = ({ service }: TimerView): string =>
    services.find(({ id }) => id === service)?.name ?? service ?? "any";
  const rank = ({ problem, clashes }: TimerView): number => (problem ? 0 : clashes.length > 0 ? 1 : 2);
  return (
    <Card title="Timers">
      <h3>At the same time on some days</h3>
      <RepeatForm done={done} />
      <h3>Every programme with a title</h3>
      <SeriesForm done={done} />
      <Table
        heads={["Timer", "Records", "Service", "Next", "Action"]}
        empty="There is no repeating timer or series."
        isAwaited={!timers}
      >
        {worstFirst(timers ?? [], rank).map((timer) => (
          <TimerRow key={timer.id} timer={timer} service={nameOf(timer)} done={done} />
        ))}
      </Table>
    </Card>
  );
}
