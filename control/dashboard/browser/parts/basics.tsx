import type { ComponentChildren, JSX } from "preact";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import type { Reading } from "../../../probe/reading.js";

export type Tone = "good" | "warn" | "bad" | "plain";

const STATE_TONES: Record<Reading["state"], Tone> = {
  locked: "good",
  searching: "warn",
  scanning: "plain",
  idle: "plain",
  ended: "bad",
  failed: "bad",
};

interface Parent {
  children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function StateBadge({ state }: Pick<Reading, "state">): JSX.Element {
  return <Badge tone={STATE_TONES[state]}>{state}</Badge>;
}

export function severityTone({ severity }: Pick<Alarm, "severity">): Tone {
  return severity === "minor" || severity === "warning" ? "warn" : "bad";
}

export function Note({ tone, children }: Parent & { tone: Tone }): JSX.Element {
  return <p class={`note ${tone}`}>{children}</p>;
}

/** An error message, which screen readers announce when it appears. */
export function Problem({ text }: { text: string | undefined }): JSX.Element | null {
  return text === undefined ? null : (
    <p class="note bad" role="alert">
      {text}
    </p>
  );
}

export function Card({ title, children }: Parent & { title: string }): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** A table whose children are its rows. With no rows, it shows the text `empty`. */
export function Table(props: {
  heads: string[];
  empty: string;
  tall?: boolean;
  children: JSX.Element[];
}): JSX.Element {
  const { heads, empty, tall, children } = props;
  if (children.length === 0) return <p class="quiet">{empty}</p>;
  return (
    <div class={tall ? "scroll tall" : "scroll"} tabIndex={tall ? 0 : undefined}>
      <table>
        <thead>
          <tr>
            {heads.map((head) => (
              <th scope="col">{head}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

/** A form that submits only the fields that are filled in. */
export function Form({
  submit,
  children,
}: Parent & { submit: (fields: Record<string, string>) => void }): JSX.Element {
  const onSubmit = (event: SubmitEvent): void => {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget as HTMLFormElement)] as [string, string][];
    submit(Object.fromEntries(fields.filter(([, value]) => value !== "")));
  };
  return (
    <form class="row" onSubmit={onSubmit}>
      {children}
    </form>
  );
}

/** Key figures, large enough to read across a room. */
export function Figures({ figures }: { figures: Record<string, string | number> }): JSX.Element {
  return (
    <dl class="card figures">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
