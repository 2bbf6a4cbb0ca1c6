// Messages about choosing one of several streams.
import { SettopError } from "../common/failure.js";
import type { StreamSummary } from "./baseband/stream-selector.js";

export { streamSchema, type StreamSummary } from "./baseband/stream-selector.js";

export function streamChoiceLines(streams: StreamSummary[], heading: string, flag: string): string[] {
  if (streams.length < 2) return [];
  const names = streams.map(
    ({ id, format, selected }) => `${id ?? "-"} (${format}${selected ? ", received" : ""})`,
  );
  return [`${heading}: ${names.join(", ")}; choose with ${flag}`];
}

export function missingStream(name: string, streams: StreamSummary[]): SettopError {
  const ids = streams.flatMap(({ id }) => id ?? []);
  const remedy =
    ids.length > 0 ? `Choose one of ${ids.join(", ")}.` : "It has only one, so leave the choice out.";
  return new SettopError("no-signal", `The input has no ${name}. ${remedy}`);
}
