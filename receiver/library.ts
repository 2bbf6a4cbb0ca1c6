// The library's functions. Inside, a message names an option by its flag; a program is told the key that it wrote.
import {
  catchError,
  map,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
  pipe,
  throwError,
} from "rxjs";
import { SettopError } from "../common/failure.js";
import { withKeys } from "../common/options/parse-options.js";
import type { BandEvent } from "./band/events.js";
import * as band from "./band/pipeline.js";
import * as bandReporting from "./band/report.js";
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

function bandEventWithKeys(event: BandEvent): BandEvent {
  if (event.type === "reception") return { ...event, event: eventWithKeys(event.event) };
  if (event.type === "turn-end") return { ...event, failure: event.failure && reworded(event.failure) };
  return event.type === "carrier" ? { ...event, problem: event.problem && reworded(event.problem) } : event;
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

/** Receives every carrier of a recording or a radio, as `settop receive --all` does. */
export const receiveBand: typeof band.receiveBand = (input, options) =>
  band.receiveBand(input, options).pipe(map(bandEventWithKeys), errorsWithKeys(input));

/** Turns blocks of a band's samples into the events of all its carriers, each with its carrier's number. */
export function decodeBand(options: band.DecodeBandOptions): OperatorFunction<ArrayBufferView, BandEvent> {
  return pipe(band.decodeBand(options), map(bandEventWithKeys), errorsWithKeys());
}

/** Emits, when a band's events end, the report that `settop receive --all --report` writes. */
export const reportBand: typeof bandReporting.reportBand = (...given) =>
  pipe(bandReporting.reportBand(...given), errorsWithKeys());
