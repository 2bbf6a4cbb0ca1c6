import { catchError, EMPTY, lastValueFrom, tap } from "rxjs";
import { z } from "zod";
import { SettopError } from "../common/failure.js";
import { quantity } from "../common/options/option-types.js";
import type { ReceiverEvent } from "./events.js";
import { parseOptions } from "../common/options/parse-options.js";
import { receiveInput, type ReceiveOptions } from "./pipeline.js";
import { LineMonitor, lineOptions } from "./line/line-monitor.js";
import { report } from "./operators/report.js";
import type { Report } from "./report.js";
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

export interface ReceptionOutcome {
  report: Report;
  line: LineMonitor;
  failure?: Error;
}

/** Runs the pipeline into sinks, at the pace of the slowest. However it ends, they are closed and a report is made. */
export async function runReception(
  input: Input,
  options: ReceiveOptions,
  sinks: Sink[],
  watch?: (event: ReceiverEvent) => void,
): Promise<ReceptionOutcome> {
  const line = new LineMonitor(input.samples ?? {}, parseOptions(lineOptions, options));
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
  const deliver = (event: ReceiverEvent): void => {
    for (const sink of sinks) sink.push(event);
    watch?.(event);
    if (event.type === "measurement" && isEnough(event.counters)) stop.abort();
  };
  const reports = receiveInput(input, { ...options, ready, signal: stop.signal }).pipe(
    tap(deliver),
    catchError((error: unknown) => {
      fail(error);
      return EMPTY;
    }),
    report({ frequency: input.samples?.frequency }, { line, mirrored: input.samples?.mirrored }),
  );
  const result = await lastValueFrom(reports).finally(() => {
    const failed = failures.length > 0;
    return Promise.all(sinks.map((sink) => sink.close(failed).catch(fail)));
  });
  const failure = failures.at(0);
  return {
    report: { ...result, failure: failure instanceof SettopError ? failure.message : undefined },
    line,
    failure,
  };
}
