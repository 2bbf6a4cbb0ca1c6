import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Field } from "./fields.js";

const MAX_TEXT_LENGTH = 200;

interface Props {
  field: Field;
  text: string;
  /** The id of the message that says what is wrong with it, if anything is. */
  mistakeId?: string;
  isBusy: boolean;
  onText: (text: string) => void;
  onFiles: (files: File[]) => void;
}

function Checkboxes({ field: { label, options = [] }, text, mistakeId, onText }: Props): JSX.Element {
  const isTicked = (value: string): boolean => text.split(",").includes(value);
  const toggle = (changed: string): void =>
    onText(options.flatMap(([value]) => (isTicked(value) !== (value === changed) ? [value] : [])).join(","));
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      {options.map(([value, name]) => (
        <label key={value}>
          <input
            type="checkbox"
            checked={isTicked(value)}
            aria-invalid={mistakeId !== undefined}
            aria-describedby={mistakeId}
            onChange={() => toggle(value)}
          />
          {name}
        </label>
      ))}
    </fieldset>
  );
}

function Input({ field, text, mistakeId, isBusy, onText, onFiles, id }: Props & { id: string }): JSX.Element {
  const { name, type = "text", options, placeholder, size, required, reader } = field;
  const shared = {
    id,
    name,
    "aria-required": required,
    "aria-invalid": mistakeId !== undefined,
    "aria-describedby": mistakeId ?? (reader && `${id}-meaning`),
  };
  if (options)
    return (
      <select {...shared} value={text} onChange={({ currentTarget }) => onText(currentTarget.value)}>
        {options.map(([value, words]) => (
          <option key={value} value={value}>
            {words}
          </option>
        ))}
      </select>
    );
  if (type === "file" || type === "files") {
    const take = (input: HTMLInputElement): void => {
      const files = [...(input.files ?? [])];
      input.value = "";
      if (files.length > 0) onFiles(files);
    };
    return (
      <input
        {...shared}
        type="file"
        multiple={type === "files"}
        aria-disabled={isBusy}
        onClick={(event) => isBusy && event.preventDefault()}
        onChange={(event) => take(event.currentTarget)}
      />
    );
  }
  return (
    <input
      {...{ ...shared, placeholder, size }}
      type={type as "text"}
      value={text}
      maxLength={MAX_TEXT_LENGTH}
      autocomplete={type === "password" ? "current-password" : "off"}
      autofocus={type === "password"}
      onInput={({ currentTarget }) => onText(currentTarget.value)}
    />
  );
}

/** A field under its label, and beneath it how its text is being read. */
export function FieldControl(props: Props): JSX.Element {
  const id = useId();
  const { label, type, reader } = props.field;
  if (type === "checkboxes") return <Checkboxes {...props} />;
  const text = props.text.trim();
  const meaning = reader?.read(text)?.meaning;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <Input {...props} id={id} />
      {reader && (
        <small id={`${id}-meaning`} aria-live="polite">
          {text !== "" && (meaning === undefined ? "Not understood yet" : `Read as ${meaning}`)}
        </small>
      )}
    </div>
  );
}
