// What the commands that receive have in common.
import { STANDARDS } from "../../frontends/registry.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { type ReceiveOptions, receiveSchema } from "../../receiver/pipeline.js";
import { limitOptions, type ReceptionOutcome, runReception } from "../../receiver/reception.js";
import type { Sink } from "../../receiver/sinks/sink.js";
import type { Input } from "../../receiver/sources/description.js";
import { openInput } from "../../receiver/sources/input.js";
import { StatusLine } from "./status-line.js";

/** Checks every flag first, so that a mistake is reported before any file is touched. */
export function openFromFlags(path: string, flags: Record<string, unknown>): Promise<Input> {
  for (const schema of [receiveSchema, limitOptions, ...STANDARDS.map(({ options }) => options)])
    parseOptions(schema, flags);
  return openInput(path, flags);
}

/** Receives with a live line on the terminal. */
export async function watchReception(
  input: Input,
  options: ReceiveOptions,
  sinks: Sink[],
): Promise<ReceptionOutcome> {
  const status = new StatusLine();
  const outcome = await runReception(input, options, sinks, (event) => status.push(event));
  status.clear();
  return outcome;
}
