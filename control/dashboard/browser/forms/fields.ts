// A form's fields as data: how their text is read, and which of them a refusal is about.
import type { Reader } from "./readers.js";

export interface Field {
  /** The key of its value. Where the API has a key for it, this is the last part of that key. */
  name: string;
  label: string;
  type?: "text" | "search" | "password" | "file" | "files" | "checkboxes";
  /** Makes it a choice. Checkboxes give the values that are ticked, with commas between. */
  options?: [value: string, text: string][];
  reader?: Reader;
  initial?: string;
  placeholder?: string;
  required?: boolean;
  /** Its width in characters. */
  size?: number;
  /** Matches the refusals that are about this field, though they name neither its key nor its text. */
  refusals?: RegExp;
}

export type Values = Partial<Record<string, string>>;

export interface Mistake {
  /** The names of the fields at fault, if any is known. */
  names: string[];
  text: string;
}

export const optionsOf = (values: readonly string[]): [string, string][] =>
  values.map((value) => [value, value]);

/** A choice shows its first option until another is chosen, and again if the chosen one is withdrawn. */
export function textOf({ name, type, initial = "", options }: Field, typed: Values): string {
  const text = typed[name] ?? initial;
  if (!options || type === "checkboxes" || options.some(([value]) => value === text)) return text;
  return options.at(0)?.[0] ?? "";
}

/** Reads the fields that are filled in. `mistake` is that of the first field that cannot be read. */
export function readFields(fields: Field[], typed: Values): { values: Values; mistake?: Mistake } {
  const values: Values = {};
  for (const field of fields) {
    const { name, label, reader, required, options } = field;
    const text = textOf(field, typed).trim();
    const mistake = (text: string): Mistake => ({ names: [name], text });
    if (text === "" && required)
      return { values, mistake: mistake(`${label} ${options ? "must be chosen" : "must be filled in"}.`) };
    if (text === "") continue;
    values[name] = reader ? reader.read(text)?.value : text;
    if (values[name] === undefined)
      return { values, mistake: mistake(`${label} must be ${reader?.expected ?? ""}.`) };
  }
  return { values };
}

/** Puts a refusal of the API in the form's words, and finds the fields that it is about. */
export function mistakeOf(refusal: string, fields: Field[], values: Values): Mistake {
  const [, key, rest] = /^(?:\w+\.)*(\w+) ((?:must|is) .*)/s.exec(refusal) ?? [];
  const named = fields.find(({ name }) => name === key);
  if (named) return { names: [named.name], text: `${named.label} ${rest}` };
  const filled = fields.filter(({ name }) => values[name] !== undefined);
  const quoted = filled.filter(
    ({ name, options }) => !options && refusal.includes(`"${values[name] ?? ""}"`),
  );
  const matching = (among: Field[]): Field[] => among.filter(({ refusals }) => refusals?.test(refusal));
  const blamed = [quoted, matching(filled), matching(fields)].find((each) => each.length > 0) ?? [];
  const labelOf = (word: string): string => fields.find(({ name }) => name === word)?.label ?? word;
  return { names: blamed.map(({ name }) => name), text: refusal.replace(/\b[a-z]+[A-Z]\w*/g, labelOf) };
}
