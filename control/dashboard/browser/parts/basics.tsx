import type { ComponentChildren, JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { CardResult, type Result, ResultLine, WAITING } from "../forms/result.js";
import { type Tone, toneOfRank, tunerRank, type TunerState } from "../severity.js";

export type { Tone };

/** A table with more columns than this, or with sentences, has no room for its columns on a phone. */
const MAX_NARROW_COLUMNS = 3;

interface Parent {
  children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function StateBadge({ state, settling, overdue }: TunerState): JSX.Element {
  const tone = toneOfRank(tunerRank({ state, settling, overdue }, []));
  return <Badge tone={settling ? "plain" : tone}>{overdue ? "not reporting" : state}</Badge>;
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

/** Stands where figures have not come, and says why if the probe has refused them. */
export function Awaited({ error }: { error: Error | undefined }): JSX.Element {
  return error ? <Problem text={error.message} /> : <p class="quiet whole-row">{WAITING}</p>;
}

interface CardProps extends Parent {
  title: string;
  /** Is shown in place of the title. */
  heading?: JSX.Element;
  class?: string;
  /** A button has opened it, so it is brought into view. */
  takesFocus?: boolean;
}

export function Card(props: CardProps): JSX.Element {
  const { title, heading = <h2>{title}</h2>, children } = props;
  const card = useRef<HTMLElement>(null);
  const [result, setResult] = useState<Result>();
  useEffect(() => {
    if (props.takesFocus) card.current?.focus();
  }, []);
  return (
    <section
      ref={card}
      class={`card ${props.class ?? ""}`}
      aria-label={title}
      tabIndex={-1}
      onClickCapture={() => setResult(undefined)}
    >
      {heading}
      <CardResult.Provider value={setResult}>{children}</CardResult.Provider>
      <div class="card-result">
        <ResultLine result={result} />
      </div>
    </section>
  );
}

/** Greys out figures that are no longer being measured, and says why. Without a reason, they are current. */
export function Stale({ reason, children }: Parent & { reason?: string }): JSX.Element {
  return (
    <div class={reason === undefined ? "contents" : "contents stale"}>
      {reason !== undefined && <p class="note plain whole-row">{reason}</p>}
      {children}
    </div>
  );
}

/** On a phone a row becomes a block, in which each cell shows its column's head. Keys must reach what scrolls. */
function prepareTable(frame: HTMLElement, { heads, narrow }: TableProps): void {
  const isWide = heads.length > MAX_NARROW_COLUMNS || frame.querySelector(".prose") !== null;
  frame.querySelector("table")?.classList.toggle("stacking", isWide && !narrow);
  for (const row of frame.querySelectorAll("tbody tr"))
    [...row.children].forEach((cell, i) => cell.setAttribute("data-head", heads[i] ?? ""));
  const scrolls = frame.scrollHeight > frame.clientHeight || frame.scrollWidth > frame.clientWidth;
  if (scrolls || frame.classList.contains("tall")) frame.tabIndex = 0;
}

interface TableProps {
  heads: string[];
  empty: string;
  /** The probe has not sent the rows yet, so it is not known that there are none. */
  isAwaited?: boolean;
  tall?: boolean;
  /** Its columns are so narrow that they all fit on a phone. */
  narrow?: boolean;
  /** Makes the cell of a head, where that is more than its text. */
  headCell?: (head: string) => JSX.Element;
  children: JSX.Element[];
}

/** A table whose children are its rows. With no rows, it shows the text `empty`. */
export function Table(props: TableProps): JSX.Element {
  const { heads, empty, tall, headCell, children } = props;
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (frame.current) prepareTable(frame.current, props);
  });
  if (children.length === 0) return <p class="quiet">{props.isAwaited ? WAITING : empty}</p>;
  return (
    <div ref={frame} class={tall ? "scroll tall" : "scroll"}>
      <table>
        <thead>
          <tr>{heads.map((head) => headCell?.(head) ?? <th scope="col">{head}</th>)}</tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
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
