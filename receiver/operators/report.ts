import type { OperatorFunction } from "rxjs";
import type { ReceiverEvent } from "../events.js";
import { type Report, ReportBuilder } from "../report.js";
import { stage } from "./stage.js";

/** Emits, when the events end, the report that `settop receive --report` writes. */
export function report(): OperatorFunction<ReceiverEvent, Report> {
  return stage((emit) => {
    const builder = new ReportBuilder();
    return { push: (event) => builder.add(event), flush: () => emit(builder.build()) };
  });
}
