import type { AssessmentOptions } from "../../pnm/diagnosis/assessment.js";
import { lastOfType } from "../../pnm/measurements/measurement.js";
import { secondsOf, type SurveyedLine, type SurveyResult } from "../../pnm/plant/survey.js";
import { linePlots } from "./line-plots.js";
import { isAssessable, lineFacts, lineFaults, lineHeading, sharedEchoText } from "./line-text.js";
import type { Plot, Section } from "./plot.js";
import { fecOverTime, merOverTime } from "./time-plots.js";

/** Only this many lines get plots, since more would overload a browser. The others get their text alone. */
const MAX_PLOTTED_LINES = 16;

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

export function faultList(heading: string, faults: string[]): Section[] {
  return faults.length > 0 ? [{ heading, faults, facts: [], plots: [] }] : [];
}

/** The shared echoes come first, and then the lines with the most faults. */
export function surveySections(
  { survey, lines, shared }: SurveyResult,
  options: AssessmentOptions,
): Section[] {
  const worstFirst = lines.toSorted((a, b) => b.summary.findings.length - a.summary.findings.length);
  const sections = worstFirst.map(({ entries, summary }, rank): Section => ({
    heading: lineHeading(summary),
    faults: isAssessable(entries) ? lineFaults(summary) : undefined,
    facts: lineFacts(summary),
    plots: rank < MAX_PLOTTED_LINES ? surveyedPlots(survey.detail(entries, summary), options) : [],
  }));
  const shown = sections.filter(({ faults, facts, plots }) => faults ?? facts.length + plots.length > 0);
  return [...faultList("Shared echoes", shared.map(sharedEchoText)), ...shown];
}
