// The pages of `--html`.
import { basename } from "node:path";
import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { ReceptionOutcome } from "../../../receiver/reception.js";
import type { Report } from "../../../receiver/report.js";
import { analysisPage } from "../../dashboard/analysis-page.js";
import { linePlots } from "../../dashboard/line-plots.js";
import { assessmentFacts, levelFacts } from "../../dashboard/line-text.js";
import { pageOf } from "../../dashboard/page.js";
import type { Plot, Section } from "../../dashboard/plot.js";
import { intervalPlots } from "../../dashboard/time-plots.js";
import type { MemoryHistory } from "../../store/memory-history.js";
import { streamLines } from "./analysis.js";
import { signalLines } from "./summary.js";

/** By the second, or by the minute once the seconds no longer reach back to the start. */
function historyPlots(history: MemoryHistory): Plot[] {
  const series = history.read("seconds").at(0)?.number === 0 ? "seconds" : "minutes";
  return intervalPlots(
    history.read(series).map(({ record }) => record),
    series,
  );
}

export function receptionPage(
  inputName: string,
  { report, line }: ReceptionOutcome,
  history: MemoryHistory,
): string {
  const { pnm, failure } = report;
  const findings = pnm?.findings ?? [];
  const [heading = "No signal", ...signal] = signalLines(report);
  const faults = [...(failure === undefined ? [] : [failure]), ...findings.map(({ text }) => text)];
  const section: Section = {
    heading,
    faults: faults.length > 0 || pnm?.rxMer ? faults : undefined,
    facts: [...signal, ...(pnm ? [...assessmentFacts(pnm), ...levelFacts(pnm)] : [])],
    plots: [...linePlots({ record: line.record(), findings }, line.options), ...historyPlots(history)],
  };
  return pageOf(`settop: ${basename(inputName)}`, [section]);
}

/** `startedAt` is when a live input began to be read. */
export function faultPage(inputName: string, report: Report, analysis: Analysis, startedAt?: Date): string {
  const about = [
    ...signalLines(report),
    ...streamLines(analysis),
    ...(startedAt ? [`The first packets came at ${startedAt.toISOString()}`] : []),
    ...(report.warnings ?? []).map(({ text }) => text),
  ];
  return analysisPage(`settop: ${startedAt ? inputName : basename(inputName)}`, about, analysis);
}
