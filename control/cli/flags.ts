import { type Command, Option } from "commander";
import { z } from "zod";
import { flagOf } from "../../common/options/parse-options.js";

/** A plain boolean is a switch. Every other key takes a value, which its schema reads from the text. */
function isSwitch(schema: z.ZodType): boolean {
  const isWrapped = schema instanceof z.ZodDefault || schema instanceof z.ZodOptional;
  return (isWrapped ? schema.unwrap() : schema) instanceof z.ZodBoolean;
}

function isRepeatable(schema: z.ZodType): boolean {
  return schema instanceof z.ZodOptional && schema.unwrap() instanceof z.ZodArray;
}

function helpOf(schema: z.ZodType): string {
  const fallback: unknown = schema.safeParse(undefined).data;
  const shown = fallback === undefined || isSwitch(schema) ? "" : ` (default: ${JSON.stringify(fallback)})`;
  return `${schema.description ?? ""}${shown}`;
}

/** Gives the command a flag for each key of the schema. A flag that it has already gains any new help. */
export function addFlags(command: Command, heading: string, schema: z.ZodObject): void {
  command.optionsGroup(heading);
  for (const [key, field] of Object.entries(schema.shape) as [string, z.ZodType][]) {
    const flag = flagOf(key);
    const known = command.options.find(({ long }) => long === flag);
    if (known && !known.description.includes(helpOf(field)))
      known.description += `\n${heading} ${helpOf(field)}`;
    if (known) continue;
    const option = new Option(isSwitch(field) ? flag : `${flag} <value>`, helpOf(field));
    if (isRepeatable(field))
      option.argParser((value, earlier: string[] | undefined) => [...(earlier ?? []), value]);
    command.addOption(option);
  }
}

export function addExamples(command: Command, examples: string[]): void {
  command.addHelpText("after", ["", "Examples:", ...examples.map((example) => `  ${example}`)].join("\n"));
}
