// What can be said of a line only by reading its files again: its margins, and the data for its plots.
import { assess, type AssessmentOptions, type LineRecord } from "../diagnosis/assessment.js";
import { lastOfType } from "../measurements/measurement.js";
import type { SurveyedLine } from "./evidence.js";
import type { Loader } from "./judge-file.js";
import { latestOf, type LineContext, type LineSummary, profileEntryOf } from "./line-summary.js";
import { RxMerEnvelope } from "./rxmer-envelope.js";

export interface LineFiles {
  load: Loader;
  options: AssessmentOptions;
}

/** Adds each profile's margin by subcarrier, which takes the RxMER and the profiles together. */
export function withMargins(
  { entries, summary }: SurveyedLine,
  context: LineContext,
  { load, options }: LineFiles,
): LineSummary {
  const latest = latestOf(entries);
  const profiles = profileEntryOf(latest, context);
  const rxMer = latest.find(({ type }) => type === "rxmer");
  const measurements = profiles && rxMer ? [profiles, rxMer].flatMap((entry) => load(entry) ?? []) : [];
  if (measurements.length < 2) return summary;
  const { margins, bestLoading, findings } = assess({ measurements, absolute: true }, options);
  const short = findings
    .filter(({ kind }) => kind === "margin")
    .map((finding) => ({ ...finding, files: 1, of: 1, episodes: 1, current: true }));
  return { ...summary, margins, bestLoading, findings: [...short, ...summary.findings] };
}

/** The latest measurement of each type, and the least, mean and most RxMER of all. */
export function plotDataOf(
  { entries }: SurveyedLine,
  context: LineContext,
  load: Loader,
): { record: LineRecord; envelope?: RxMerEnvelope } {
  const latest = latestOf(entries);
  const wanted = new Set([profileEntryOf(latest, context) ?? [], latest].flat());
  const measurements = [...wanted].flatMap((entry) => load(entry) ?? []);
  const rxMer = lastOfType(measurements, "rxmer");
  const series = entries.filter(({ type }) => type === "rxmer");
  const envelope = rxMer && series.length > 1 ? new RxMerEnvelope(rxMer) : undefined;
  for (const entry of envelope ? series : []) {
    const measurement = load(entry);
    if (measurement?.type === "rxmer") envelope?.add(measurement);
  }
  return { record: { measurements, absolute: true }, envelope };
}
