import { z } from "zod";
import { SettopError } from "../common/failure.js";
import { quantity } from "../common/options/option-types.js";
import type { ReceiverEvent } from "./events.js";
import { parseOptions } from "../common/options/parse-options.js";
import { receiveInput, type ReceiveOptions } from "./pipeline.js";
import { LineMonitor, lineOptions } from "./line/line-monitor.js";
import { type Report, ReportBuilder } from "./report.js";
import { OutputClosed } from "./sinks/output-file.js";
import type { Sink } from "./sinks/sink.js";
import type { Input } from "./sources/description.js";

/** The one-shot measurement of DOCSIS 3.1 PHY clause 9.3.7, for any standard. */
export const limitOptions = z.object({
  untilBlocks: quantity(1, 1e15).optional().describe("stop once this many FEC blocks have been counted"),
  untilErrors: quantity(1, 1e15).optional().describe("stop once this many were uncorrectable"),
});

function countdown({
  untilBlocks = Infinity,
  untilErrors = Infinity,
}: z.output<typeof limitOptions>): (counters: Partial<Record<string, number>>) => boolean {
  return ({ blocks = 0, failedBlocks = 0 }) => {
    untilBlocks -= blocks;
    untilErrors -= failedBlocks;
    return untilBlocks <= 0 || untilErrors <= 0;
  };
}

export interface Outcome {
  report: Report;
  line: LineMonitor;
  failure?: Error;
}

/** Runs the pipeline into sinks, at the pace of the slowest. However it ends, they are closed and there is a report. */
export async function runReception(
  input: Input,
  options: ReceiveOptions,
  sinks: Sink[],
  watch?: (event: ReceiverEvent) => void,
): Promise<Outcome> {
  const line = new LineMonitor(input.samples ?? {}, parseOptions(lineOptions, options));
  const builder = new ReportBuilder(line, input.samples?.frequency, input.samples?.mirrored);
  const isEnough = countdown(parseOptions(limitOptions, options));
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
      if (event.type === "measurement" && isEnough(event.counters)) stop.abort();
    })
    .catch(fail);
  const failed = failures.length > 0;
  await Promise.all(sinks.map((sink) => sink.close(failed).catch(fail)));
  const failure = failures.at(0);
  return {
    report: builder.build(failure instanceof SettopError ? failure.message : undefined),
    line,
    failure,
  };
}
