// The pages of `--html`.
import { basename } from "node:path";
import { counted } from "../../demux/units.js";
import type { AssessmentOptions } from "../../receiver/pnm/assessment.js";
import type { FileEntry } from "../../receiver/pnm/file-entry.js";
import { lastOfType } from "../../receiver/pnm/measurement.js";
import {
  type LineSummary,
  secondsOf,
  type SharedEcho,
  type Survey,
  type SurveyedLine,
} from "../../receiver/pnm/survey.js";
import type { Outcome } from "../../receiver/reception.js";
import { linePlots } from "../dashboard/line-plots.js";
import { pageOf, type Section } from "../dashboard/page.js";
import type { Plot } from "../dashboard/plot.js";
import { errorsOverTime, fecOverTime, merOverTime } from "../dashboard/time-plots.js";
import type { IntervalData } from "../store/history-sink.js";
import type { MemoryHistory } from "../store/memory-history.js";
import {
  assessmentFacts,
  isJudged,
  levelFacts,
  lineFacts,
  lineFaults,
  lineHeading,
  sharedEchoText,
} from "./line-text.js";
import { signalLines } from "./summary.js";

/** More would make a page that a browser chokes on. The others have their text. */
const MOST_PLOTTED_LINES = 16;

/** By the second, or by the minute once the seconds no longer reach back to the start. */
function historyPlots(history: MemoryHistory): Plot[] {
  const series = history.read("seconds").at(0)?.number === 0 ? "seconds" : "minutes";
  const points = history
    .read(series)
    .map(({ record }) => ({ time: record.time, ...(record.data as IntervalData) }));
  const intervals = points.map(({ time, counters }) => {
    const { blocks = 0, failedBlocks = 0 } = counters as Partial<typeof counters>;
    const corrected = Object.entries(counters).reduce(
      (sum, [name, count]) => sum + (name.endsWith(".corrected") ? count : 0),
      0,
    );
    return { time, total: blocks, corrected, uncorrectable: failedBlocks };
  });
  return [
    ...errorsOverTime(intervals, series.slice(0, -1)),
    ...merOverTime(points, "worst tenth of a second"),
  ];
}

export function receptionPage(inputName: string, { report, line }: Outcome, history: MemoryHistory): string {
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

function surveyedPlots(
  { summary, record, envelope, entries }: SurveyedLine,
  options: AssessmentOptions,
): Plot[] {
  const fec = lastOfType(record.measurements, "fec-summary");
  const points = entries.flatMap((entry) =>
    entry.rxMer
      ? { time: secondsOf(entry), merDb: entry.rxMer.meanDb, leastMerDb: entry.rxMer.percentile2Db }
      : [],
  );
  const findings = summary.findings.filter(({ current }) => current);
  return [
    ...linePlots({ record, findings, envelope }, options),
    ...(fec ? fecOverTime(fec) : []),
    ...merOverTime(points, "2nd percentile"),
  ];
}

export interface SurveyResult {
  survey: Survey;
  lines: { entries: FileEntry[]; summary: LineSummary }[];
  shared: SharedEcho[];
  failures: string[];
}

/** The lines with the most faults come first. */
export function surveyPage(
  { survey, lines, shared, failures }: SurveyResult,
  options: AssessmentOptions,
): string {
  const worstFirst = lines.toSorted((a, b) => b.summary.findings.length - a.summary.findings.length);
  const sections = worstFirst.map(({ entries, summary }, rank): Section => ({
    heading: lineHeading(summary),
    faults: isJudged(entries) ? lineFaults(summary) : undefined,
    facts: lineFacts(summary),
    plots: rank < MOST_PLOTTED_LINES ? surveyedPlots(survey.detail(entries, summary), options) : [],
  }));
  const listed = (heading: string, faults: string[]): Section[] =>
    faults.length > 0 ? [{ heading, faults, facts: [], plots: [] }] : [];
  const files = lines.reduce((total, { entries }) => total + entries.length, 0);
  const shown = sections.filter(({ faults, facts, plots }) => faults ?? facts.length + plots.length > 0);
  return pageOf(`settop: ${counted(files, "PNM file")}`, [
    ...listed("Shared echoes", shared.map(sharedEchoText)),
    ...shown,
    ...listed("Files that could not be read", failures),
  ]);
}
