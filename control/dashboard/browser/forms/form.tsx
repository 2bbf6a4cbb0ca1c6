// The one form of the dashboard. It reads its fields, acts once, and shows the outcome or the field at fault.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import { ApiError } from "../api.js";
import { isRepeatedClick, useAction } from "./action.js";
import { FieldControl } from "./field-control.js";
import { type Field, mistakeOf, readFields, textOf, type Values } from "./fields.js";
import { type Result, ResultLine } from "./result.js";

/** What depends on the text follows it when the typing pauses for this long. */
const TYPING_MS = 250;
/** The statuses with which the API refuses what a request says, and not the request as such. */
const FIELD_STATUSES = [400, 401, 404];

export interface Submission {
  tell: (text: string) => void;
  files: File[];
}

interface Props {
  fields: Field[];
  /** The text of its button. Without one, a form is a filter, or is submitted by choosing files. */
  verb?: string;
  busyText?: string;
  /** Throws to refuse. Returns undefined if `status` or the page shows the outcome. */
  submit?: (values: Values, submission: Submission) => Promise<Result | undefined>;
  /** Receives a filter's values as they change. */
  onChange?: (values: Values) => void;
  /** Says how the values will be read, where only the probe can tell. */
  explain?: (values: Values) => Promise<string>;
  /** The state of something that goes on after the answer, such as a scan. */
  status?: Result;
  /** The button waits for that to end. */
  isWaiting?: boolean;
  /** Further controls, which stand beside the button. */
  children?: ComponentChildren;
}

function useExplanation(explain: Props["explain"], values: Values): string | undefined {
  const [text, setText] = useState<string>();
  useEffect(() => {
    if (!explain) return undefined;
    let isCurrent = true;
    const ask = async (): Promise<void> => {
      const answer = await explain(values).then(
        (meaning) => `Read as ${meaning}`,
        () => "Not understood yet",
      );
      if (isCurrent) setText(answer);
    };
    const timer = setTimeout(() => void ask(), TYPING_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [JSON.stringify(values)]);
  return text;
}

export function Form(props: Props): JSX.Element {
  const { fields, verb, submit, onChange, status, isWaiting = false } = props;
  const form = useRef<HTMLFormElement>(null);
  const resultId = useId();
  const [typed, setTyped] = useState<Values>({});
  const [faulty, setFaulty] = useState<string[]>([]);
  const { isBusy, result, run, show } = useAction(props.busyText);
  const { values, mistake } = readFields(fields, typed);
  const explanation = useExplanation(props.explain, values);

  useEffect(() => form.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus(), [faulty]);
  useEffect(() => {
    if (!onChange || Object.keys(typed).length === 0) return undefined;
    const timer = setTimeout(() => onChange(values), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  const refuse = (error: unknown): never => {
    if (!(error instanceof ApiError && FIELD_STATUSES.includes(error.status))) throw error;
    const { names, text } = mistakeOf(error.message, fields, values);
    setFaulty(names);
    throw new Error(text);
  };
  const send = (files: File[] = []): void => {
    if (!submit || isBusy || isWaiting) return;
    setFaulty(mistake?.names ?? []);
    if (mistake) show({ tone: "bad", text: mistake.text });
    else run((tell) => submit(values, { tell, files }).catch(refuse));
  };
  const onSubmit = (event: SubmitEvent): void => {
    event.preventDefault();
    send();
  };
  const edit = (name: string, text: string): void => {
    setTyped((old) => ({ ...old, [name]: text }));
    setFaulty([]);
    if (result?.tone === "bad") show(undefined);
  };
  return (
    <form ref={form} noValidate onSubmit={onSubmit}>
      {fields.map((field) => (
        <FieldControl
          key={field.name}
          field={field}
          text={textOf(field, typed)}
          mistakeId={faulty.includes(field.name) ? resultId : undefined}
          onText={(text) => edit(field.name, text)}
          isBusy={isBusy}
          onFiles={send}
        />
      ))}
      {verb !== undefined && (
        <button
          aria-disabled={isBusy || isWaiting}
          onClick={(event) => isRepeatedClick(event) && event.preventDefault()}
        >
          {verb}
        </button>
      )}
      {props.children}
      {props.explain && <small aria-live="polite">{explanation}</small>}
      {submit && <ResultLine id={resultId} result={result ?? status} />}
    </form>
  );
}
