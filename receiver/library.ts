// The library's functions. Inside, a message names an option by its flag; a program is told the key that it wrote.
import { catchError, map, type MonoTypeOperatorFunction, pipe, throwError } from "rxjs";
import { SettopError } from "../common/failure.js";
import { withKeys } from "../common/options/parse-options.js";
import type { ReceiverEvent } from "./events.js";
import * as demodulation from "./operators/demodulate.js";
import * as demultiplexing from "./operators/demultiplex.js";
import * as reporting from "./operators/report.js";
import * as pipeline from "./pipeline.js";

/** The name of the input is left as it is, even if it looks like a flag. */
function reworded(text: string, input = ""): string {
  const parts = input.includes("--") ? text.split(input) : [text];
  return parts.map((part) => withKeys(part, "`")).join(input);
}

function errorsWithKeys<T>(input?: string): MonoTypeOperatorFunction<T> {
  return catchError((error: unknown) =>
    throwError(() =>
      error instanceof SettopError && error.message.includes("--")
        ? new SettopError(error.kind, reworded(error.message, input), error.details)
        : error,
    ),
  );
}

function eventWithKeys<Event extends ReceiverEvent>(event: Event): Event {
  if (event.type === "warning") return { ...event, text: reworded(event.text) };
  if (event.type !== "signalling" || !event.notes) return event;
  return { ...event, notes: event.notes.map((note) => reworded(note)) };
}

/**
 * Receives what `settop receive` would: a SigMF recording, a file of samples, packets or frames, udp://HOST:PORT, or "-" for
 * standard input. The options are that command's flags, in camel case. Nothing is read until it is subscribed to.
 */
export const receive: typeof pipeline.receive = (input, options) =>
  pipeline.receive(input, options).pipe(map(eventWithKeys), errorsWithKeys(input));

/** Turns blocks of samples, in any typed array and cut anywhere, into lock, signalling, measurement and payload events. */
export const demodulate: typeof demodulation.demodulate = (...given) =>
  pipe(demodulation.demodulate(...given), map(eventWithKeys), errorsWithKeys());

/** Unwraps payloads into the chosen transport stream, services and IP packets, and ends with a summary and analysis. */
export const demultiplex: typeof demultiplexing.demultiplex = (...given) =>
  pipe(demultiplexing.demultiplex(...given), errorsWithKeys());

/** Emits, when the events end, the report that `settop receive --report` writes. */
export const report: typeof reporting.report = (...given) =>
  pipe(reporting.report(...given), errorsWithKeys());
