import { SettopError } from "../demux/failure.js";
import type { ReceiverEvent } from "./events.js";
import { receiveInput, type ReceiveOptions } from "./pipeline.js";
import { type Report, ReportBuilder } from "./report.js";
import { OutputClosed } from "./sinks/output-file.js";
import type { Sink } from "./sinks/sink.js";
import type { Input } from "./sources/input.js";

export interface Outcome {
  report: Report;
  failure?: Error;
}

/** Runs the pipeline into sinks, at the pace of the slowest. However it ends, they are closed and there is a report. */
export async function runReception(
  input: Input,
  options: ReceiveOptions,
  sinks: Sink[],
  watch?: (event: ReceiverEvent) => void,
): Promise<Outcome> {
  const builder = new ReportBuilder(input.samples?.frequency);
  const stop = new AbortController();
  const failures: Error[] = [];
  const fail = (error: unknown): void => {
    if (!(error instanceof OutputClosed)) failures.push(error as Error);
    stop.abort();
  };
  options.signal?.addEventListener("abort", () => stop.abort());
  const ready = async (): Promise<void> => {
    await Promise.all(sinks.map((sink) => sink.ready().catch(fail)));
  };
  await receiveInput(input, { ...options, ready, signal: stop.signal })
    .forEach((event) => {
      builder.add(event);
      for (const sink of sinks) sink.take(event);
      watch?.(event);
    })
    .catch(fail);
  const failed = failures.length > 0;
  await Promise.all(sinks.map((sink) => sink.close(failed).catch(fail)));
  const failure = failures.at(0);
  return { report: builder.build(failure instanceof SettopError ? failure.message : undefined), failure };
}
