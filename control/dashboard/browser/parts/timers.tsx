import type { JSX } from "preact";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { TimerView } from "../../../api/routes/timers.js";
import type { Repeat } from "../../../probe/tv/timers/timer.js";
import { path, remove, type RunAction, useAction, usePolled } from "../api.js";
import { duration, localTime } from "../format.js";
import { Card, Form, Problem, Table } from "./basics.js";
import { type Book, ClashLines, ServiceChoice, useBooking } from "./booking.js";

type Fields = Partial<Record<string, string>>;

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

function TimerRow({
  timer,
  service,
  act,
}: {
  timer: TimerView;
  service: string;
  act: RunAction;
}): JSX.Element {
  const { id, title, problem, clashes, coming } = timer;
  const next = coming.at(0);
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
      <td>
        <button aria-label={`Delete timer ${id}`} onClick={() => act(remove(path`/api/timers/${id}`))}>
          Delete
        </button>
      </td>
    </tr>
  );
}

/** The times are the viewer's, like all others on the page. */
function RepeatForm({ book }: { book: Book }): JSX.Element {
  const submit = ({ service, start, end, ...ticked }: Fields): void => {
    const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
    book("/api/timers", { service, repeat: { start, end, days: Object.keys(ticked), timeZone } });
  };
  return (
    <Form submit={submit}>
      <ServiceChoice />
      <label>
        From <input name="start" type="time" required />
      </label>
      <label>
        Until <input name="end" type="time" required />
      </label>
      {Object.entries(DAY_NAMES).map(([day, name]) => (
        <label key={day}>
          <input name={day} type="checkbox" defaultChecked /> {name}
        </label>
      ))}
      <button>Repeat</button>
    </Form>
  );
}

function SeriesForm({ book }: { book: Book }): JSX.Element {
  const submit = ({ service, match = "title", words }: Fields): void =>
    book("/api/timers", { service, series: { [match]: words } });
  return (
    <Form submit={submit}>
      <ServiceChoice anyText="any" />
      <select name="match" aria-label="How to match">
        <option value="title">The title is</option>
        <option value="titleContains">The title contains</option>
      </select>
      <input name="words" aria-label="Title" required maxLength={255} />
      <button>Follow the series</button>
    </Form>
  );
}

export function TimersCard({ onChange }: { onChange: () => void }): JSX.Element {
  const { data: timers = [], refresh } = usePolled<TimerView[]>("/api/timers", 3);
  const { data: services = [] } = usePolled<ServiceListing[]>("/api/services", 10);
  const done = (): void => {
    refresh();
    onChange();
  };
  const [act, problem] = useAction(done);
  const [book, outcome] = useBooking(done);
  const nameOf = ({ service }: TimerView): string =>
    services.find(({ id }) => id === service)?.name ?? service ?? "any";
  return (
    <Card title="Timers">
      <RepeatForm book={book} />
      <SeriesForm book={book} />
      {outcome}
      <Problem text={problem} />
      <Table
        heads={["Timer", "Records", "Service", "Next", "Action"]}
        empty="There is no repeating timer or series."
      >
        {timers.map((timer) => (
          <TimerRow key={timer.id} timer={timer} service={nameOf(timer)} act={act} />
        ))}
      </Table>
    </Card>
  );
}
