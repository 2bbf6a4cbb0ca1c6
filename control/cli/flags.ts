import { type Command, Option } from "commander";
import { z } from "zod";
import { flagOf } from "../../common/options/parse-options.js";
import { STANDARDS } from "../../frontends/registry.js";

/** A plain boolean is a switch. Every other key takes a value, which its schema reads from the text. */
function isSwitch(schema: z.ZodType): boolean {
  const isWrapped = schema instanceof z.ZodDefault || schema instanceof z.ZodOptional;
  return (isWrapped ? schema.unwrap() : schema) instanceof z.ZodBoolean;
}

function isRepeatable(schema: z.ZodType): boolean {
  return schema instanceof z.ZodOptional && schema.unwrap() instanceof z.ZodArray;
}

/** A default as it would be typed. The parts of a list's entry are separated by colons. */
function typedForm(value: unknown, separator = ","): string {
  if (Array.isArray(value)) return value.map((entry) => typedForm(entry, ":")).join(separator);
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value === "number" && value >= 1e6 && value % 1e3 === 0) return `${value / 1e6}M`;
  const text = String(value);
  return text.includes(" ") ? `"${text}"` : text;
}

function helpOf(schema: z.ZodType): string {
  const fallback: unknown = schema.safeParse(undefined).data;
  const shown = fallback === undefined || isSwitch(schema) ? "" : ` (default: ${typedForm(fallback)})`;
  return `${schema.description ?? ""}${shown}`;
}

const fieldsOf = (schema: z.ZodObject): [string, z.ZodType][] => Object.entries<z.ZodType>(schema.shape);

const findFlag = (command: Command, key: string): Option | undefined =>
  command.options.find(({ long }) => long === flagOf(key));

function addFlag(command: Command, key: string, field: z.ZodType, help: string): void {
  const option = new Option(isSwitch(field) ? flagOf(key) : `${flagOf(key)} <value>`, help);
  if (isRepeatable(field))
    option.argParser((value, earlier: string[] | undefined) => [...(earlier ?? []), value]);
  command.addOption(option);
}

/** Gives the command a flag for each key of the schema. A flag that it has already gains any new help. */
export function addFlags(command: Command, heading: string, schema: z.ZodObject): void {
  command.optionsGroup(heading);
  for (const [key, field] of fieldsOf(schema)) {
    const known = findFlag(command, key);
    const help = helpOf(field);
    if (!known) addFlag(command, key, field, help);
    else if (!known.description.includes(help)) known.description += `\n${heading} ${help}`;
  }
}

/** One line for each meaning of a key, headed by the standards that give it that meaning. */
function sharedHelp(uses: { name: string; field: z.ZodType }[]): string {
  const names = new Map<string, string[]>();
  for (const { name, field } of uses) {
    const help = helpOf(field);
    names.set(help, [...(names.get(help) ?? []), name]);
  }
  return [...names].map(([help, standards]) => `${standards.join(", ")}: ${help}`).join("\n");
}

/** Gives the command every standard's flags. Those that several standards take are listed once, before the others. */
export function addStandardFlags(command: Command, kind: "options" | "settings"): void {
  const fields = STANDARDS.flatMap(({ name, [kind]: schema }) =>
    fieldsOf(schema).map(([key, field]) => ({ name, key, field })),
  );
  command.optionsGroup("Shared by several standards:");
  for (const { key, field } of fields) {
    const uses = fields.filter((each) => each.key === key);
    if (uses.length > 1 && !findFlag(command, key)) addFlag(command, key, field, sharedHelp(uses));
  }
  for (const { name, [kind]: schema } of STANDARDS) addFlags(command, `${name}:`, schema);
}

export function addExamples(command: Command, examples: string[]): void {
  command.addHelpText("after", ["", "Examples:", ...examples.map((example) => `  ${example}`)].join("\n"));
}
