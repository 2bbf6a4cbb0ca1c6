import type { OperatorFunction } from "rxjs";
import type { z } from "zod";
import type { ReceiverEvent } from "../events.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { LineMonitor, lineOptions, type Provenance } from "../line/line-monitor.js";
import { type Report, ReportBuilder } from "../report.js";
import { stage } from "./stage.js";

export type ReportOptions = Provenance & Partial<z.output<typeof lineOptions>>;

/** Emits, when the events end, the report that `settop receive --report` writes. */
export function report(options: ReportOptions = {}): OperatorFunction<ReceiverEvent, Report> {
  return stage((emit) => {
    const builder = new ReportBuilder(
      new LineMonitor(options, parseOptions(lineOptions, options)),
      options.frequency,
    );
    return { push: (event) => builder.add(event), flush: () => emit(builder.build()) };
  });
}
