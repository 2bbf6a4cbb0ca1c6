// Many files together: each modem's channel over time, and the echoes that modems share.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import {
  assess,
  type Assessment,
  type AssessmentOptions,
  assessmentSchema,
  type LineRecord,
} from "../diagnosis/assessment.js";
import { type Finding, findingSchema, isSameFault } from "../diagnosis/finding.js";
import { RxMerEnvelope } from "./rxmer-envelope.js";
import type { FileEntry } from "./file-entry.js";
import { lastOfType, type Measurement } from "../measurements/measurement.js";
import { meanOf, slopeOf, statisticsOf } from "../measurements/statistics.js";

/** The most faults that are listed for one line. More than this are noise. */
const MAX_FAULTS = 100;
/** An echo that is upstream of several modems reaches them all at nearly one level. */
const SHARED_LEVEL_DB = 3;

const faultSchema = findingSchema.extend({
  files: z.number().describe("that show it"),
  of: z.number().describe("that could have"),
  firstSeen: z.string().optional(),
  lastSeen: z.string().optional(),
  current: z.boolean().describe("the latest files show it"),
});

export const lineSummarySchema = assessmentSchema.extend({
  modem: z.string().optional(),
  channelId: z.number().optional(),
  upstream: z.boolean(),
  files: z.number(),
  findings: z.array(faultSchema),
  trend: z
    .object({
      from: z.string(),
      to: z.string(),
      files: z.number(),
      minDb: z.number(),
      meanDb: z.number(),
      maxDb: z.number(),
      changeDb: z.number(),
    })
    .optional()
    .describe("of the files' mean RxMER; the change is that of a straight line through them"),
});

export type LineSummary = z.infer<typeof lineSummarySchema>;
type Fault = z.infer<typeof faultSchema>;

export interface SharedEcho {
  delayUs: number;
  levelDb: number;
  cavityMetres?: number;
  modems: string[];
}

/** One line's summary, with the data for its plots. */
export interface SurveyedLine {
  summary: LineSummary;
  record: LineRecord;
  envelope?: RxMerEnvelope;
  /** The line's files in order of time. */
  entries: FileEntry[];
}

export function secondsOf({ time }: FileEntry): number {
  return time === undefined ? 0 : Date.parse(time) / 1000;
}

const isUpstream = ({ type }: FileEntry): boolean => type.startsWith("pre-equalizer");

/** Each modem's channels, with their files in order of time. */
function linesOf(entries: FileEntry[]): FileEntry[][] {
  const lines = new Map<string, FileEntry[]>();
  for (const entry of entries.toSorted((a, b) => secondsOf(a) - secondsOf(b))) {
    const key = [entry.modem, entry.channelId ?? 0, isUpstream(entry)].join();
    if (!lines.get(key)?.push(entry)) lines.set(key, [entry]);
  }
  return [...lines.keys()].sort().map((key) => lines.get(key) ?? []);
}

function trendOf(entries: FileEntry[]): LineSummary["trend"] {
  const timed = entries.filter(
    ({ type, mean, time }) => type === "rxmer" && mean !== undefined && time !== undefined,
  );
  const times = timed.map(secondsOf);
  const means = timed.map(({ mean = NaN }) => mean);
  const statistics = statisticsOf(means);
  if (!statistics || timed.length < 2) return undefined;
  const change = slopeOf(times, means) * (times[times.length - 1] - times[0]) || 0;
  return {
    from: timed[0].time ?? "",
    to: timed.at(-1)?.time ?? "",
    files: timed.length,
    minDb: rounded(statistics.min, 2),
    meanDb: rounded(statistics.mean, 2),
    maxDb: rounded(statistics.max, 2),
    changeDb: rounded(change, 2),
  };
}

/** The present faults with their history, followed by the faults that have cleared. */
function faultsOf(present: Finding[], entries: FileEntry[]): Fault[] {
  const uncounted = (finding: Finding, current: boolean): Fault => ({ ...finding, files: 0, of: 0, current });
  const faults = present.map((finding) => uncounted(finding, true));
  const latest = new Map(entries.map((entry) => [entry.type, entry]));
  for (const entry of entries) {
    const unknown = entry.findings.filter((finding) => !faults.some((fault) => isSameFault(fault, finding)));
    const alike = latest.get(entry.type);
    // A finding that the latest file shows alone, but not combined with the other types, is explained and not gone.
    const isGone = (finding: Finding): boolean => !alike?.findings.some((last) => isSameFault(last, finding));
    faults.push(...unknown.filter(isGone).map((finding) => uncounted(finding, false)));
    faults.splice(MAX_FAULTS);
  }
  for (const fault of faults) {
    const showing = entries.filter(({ findings }) => findings.some((finding) => isSameFault(fault, finding)));
    fault.files = showing.length;
    fault.of = entries.filter(({ type }) => type === showing.at(0)?.type).length;
    fault.firstSeen = showing.at(0)?.time;
    fault.lastSeen = showing.at(-1)?.time;
  }
  return faults;
}

/** Summarises lines from their files' entries. It reloads only the files that it needs, so memory stays flat. */
class LineSurvey {
  /** A channel's profiles are the same for all its modems. */
  private readonly profileFiles: FileEntry[];

  constructor(
    entries: FileEntry[],
    private readonly load: (entry: FileEntry) => Measurement,
    private readonly options: AssessmentOptions,
  ) {
    this.profileFiles = entries.filter(({ type }) => type === "modulation-profile");
  }

  summarise(entries: FileEntry[]): LineSummary {
    const latest = this.latestOf(entries);
    const assessment: Assessment =
      latest.length === 1 ? assessmentSchema.parse(latest[0]) : assess(this.recordOf(latest), this.options);
    const [{ modem, channelId }] = entries;
    const findings = faultsOf(assessment.findings, entries);
    return {
      modem,
      channelId,
      upstream: isUpstream(entries[0]),
      files: entries.length,
      ...assessment,
      findings,
      trend: trendOf(entries),
    };
  }

  detail(entries: FileEntry[], summary: LineSummary): SurveyedLine {
    const record = this.recordOf(this.latestOf(entries));
    const rxMer = lastOfType(record.measurements, "rxmer");
    const series = entries.filter(({ type }) => type === "rxmer");
    const envelope = rxMer && series.length > 1 ? new RxMerEnvelope(rxMer) : undefined;
    for (const entry of envelope ? series : []) {
      const measurement = this.load(entry);
      if (measurement.type === "rxmer") envelope?.add(measurement);
    }
    return { summary, record, envelope, entries };
  }

  private latestOf(entries: FileEntry[]): FileEntry[] {
    const latest = new Map(entries.map((entry) => [entry.type, entry]));
    const rxMer = latest.get("rxmer");
    const borrowed =
      rxMer &&
      this.profileFiles.findLast(
        ({ channelId, firstHz }) => channelId === rxMer.channelId && firstHz === rxMer.firstHz,
      );
    return [...(borrowed && !latest.has(borrowed.type) ? [borrowed] : []), ...latest.values()];
  }

  private recordOf(entries: FileEntry[]): LineRecord {
    return { measurements: entries.map(this.load), absolute: true };
  }
}

/** Finds echoes that several modems share, which point to a fault upstream of where their paths divide. */
export function sharedEchoes(lines: LineSummary[]): SharedEcho[] {
  const groups: { echoes: Finding[]; modems: Set<string> }[] = [];
  for (const { modem = "", findings } of lines) {
    for (const echo of findings.filter(({ kind, current }) => kind === "echo" && current)) {
      const isAlike = (other: Finding): boolean =>
        isSameFault(other, echo) && Math.abs((other.levelDb ?? 0) - (echo.levelDb ?? 0)) <= SHARED_LEVEL_DB;
      const group =
        groups.find(({ echoes }) => isAlike(echoes[0])) ??
        groups[groups.push({ echoes: [], modems: new Set() }) - 1];
      group.echoes.push(echo);
      group.modems.add(modem);
    }
  }
  const shared = groups.filter(({ modems }) => modems.size > 1).sort((a, b) => b.modems.size - a.modems.size);
  return shared.map(({ echoes, modems }) => {
    const mean = (key: "delayUs" | "levelDb" | "cavityMetres", decimals: number): number =>
      rounded(meanOf(echoes.map((echo) => echo[key] ?? NaN)), decimals);
    return {
      delayUs: mean("delayUs", 3),
      levelDb: mean("levelDb", 1),
      cavityMetres: mean("cavityMetres", 1) || undefined,
      modems: [...modems],
    };
  });
}

export interface SurveyResult {
  survey: LineSurvey;
  lines: { entries: FileEntry[]; summary: LineSummary }[];
  shared: SharedEcho[];
}

export function surveyOf(
  entries: FileEntry[],
  load: (entry: FileEntry) => Measurement,
  options: AssessmentOptions,
): SurveyResult {
  const survey = new LineSurvey(entries, load, options);
  const lines = linesOf(entries).map((each) => ({ entries: each, summary: survey.summarise(each) }));
  return { survey, lines, shared: sharedEchoes(lines.map(({ summary }) => summary)) };
}
