import type { OperatorFunction } from "rxjs";
import type { z } from "zod";
import type { ReceiverEvent } from "../events.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { LineMonitor, lineOptions, type RecordingOrigin } from "../line/line-monitor.js";
import { type Report, ReportBuilder } from "../report.js";
import { stage } from "./stage.js";

export type ReportOptions = RecordingOrigin & Partial<z.output<typeof lineOptions>>;

/**
 * Emits, when the events end, the report that `settop receive --report` writes. The second parameter is settop's own,
 * for a caller that reads the line's measurements too.
 */
export function report(
  options: ReportOptions = {},
  { line, mirrored }: { line?: LineMonitor; mirrored?: boolean } = {},
): OperatorFunction<ReceiverEvent, Report> {
  return stage((emit) => {
    const monitor = line ?? new LineMonitor(options, parseOptions(lineOptions, options));
    const builder = new ReportBuilder(monitor, options.frequency, mirrored);
    return { push: (event) => builder.add(event), flush: () => emit(builder.build()) };
  });
}
