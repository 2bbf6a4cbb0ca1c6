// One channel of one modem, from the entries of its files. No file is read again.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import { assessmentSchema } from "../diagnosis/assessment.js";
import { combine } from "../diagnosis/combine.js";
import { type HealthInput, healthOf, healthSchema, readingOf } from "../diagnosis/health.js";
import type { HealthThresholds } from "../diagnosis/health-thresholds.js";
import { slopeOf, statisticsOf } from "../measurements/statistics.js";
import { collectedSeconds, inOrderOfTime, type PlantEntry } from "./collection-time.js";
import { faultSchema, faultsOf } from "./fault-history.js";
import { groupedBy } from "./topology.js";

/** A line's present is compared with at most this many earlier files. */
const MAX_PAST = 400;

export const lineSummarySchema = assessmentSchema.extend({
  modem: z.string().optional(),
  channelId: z.number().optional(),
  upstream: z.boolean(),
  node: z.string().optional(),
  ...healthSchema.shape,
  files: z.number(),
  collectedAt: z.string().describe("of its latest file"),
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

/** What a modem's lines are judged against. */
export interface LineContext {
  thresholds: HealthThresholds;
  node?: string;
  /** The entries of its service group's modulation profiles. */
  profiles: PlantEntry[];
}

export function lineKeyOf({ channelId = 0, upstream }: Pick<PlantEntry, "channelId" | "upstream">): string {
  return `${upstream ? "up" : "down"}/${String(channelId).padStart(3, "0")}`;
}

/** A later entry replaces an earlier one of the same series. The modem and the CMTS each give a half of a status. */
export function seriesOf({ type, upstream, status }: PlantEntry): string {
  return status && upstream && status.powerDbmv === undefined ? `${type}/cmts` : type;
}

/** One modem's channels, each with its entries in order of time. */
export function linesOf(entries: PlantEntry[]): PlantEntry[][] {
  const lines = [...groupedBy(inOrderOfTime(entries), lineKeyOf)];
  return lines.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, line]) => line);
}

export function latestOf(entries: PlantEntry[]): PlantEntry[] {
  const latest = new Set(new Map(entries.map((entry) => [seriesOf(entry), entry])).values());
  return entries.filter((entry) => latest.has(entry));
}

/** The line's own profiles, or else those that its service group has on the same subcarriers. */
export function profileEntryOf(
  latest: PlantEntry[],
  { profiles }: Pick<LineContext, "profiles">,
): PlantEntry | undefined {
  const rxMer = latest.find(({ type }) => type === "rxmer");
  const own = latest.find(({ type }) => type === "modulation-profile");
  return (
    own ??
    (rxMer &&
      profiles.find(({ channelId, firstHz }) => channelId === rxMer.channelId && firstHz === rxMer.firstHz))
  );
}

/** The line as its latest entries show it, with the earlier ones as its past. */
export function healthInputOf(entries: PlantEntry[], context: LineContext): HealthInput {
  const latest = latestOf(entries);
  const earlier = entries.filter((entry) => !latest.includes(entry)).slice(-MAX_PAST);
  const past = earlier.map(readingOf);
  const halves = latestOf(earlier).filter(({ status }) => status);
  if (halves.length > 1) past.push({ status: combine(halves).status });
  const { upstream = false } = entries[0];
  return { ...combine(latest), upstream, past, profiles: profileEntryOf(latest, context)?.profiles };
}

function trendOf(entries: PlantEntry[]): LineSummary["trend"] {
  const series = entries.filter(({ type, mean }) => type === "rxmer" && mean !== undefined);
  const times = series.map(collectedSeconds);
  const means = series.map(({ mean = NaN }) => mean);
  const statistics = statisticsOf(means);
  if (!statistics || series.length < 2) return undefined;
  const change = slopeOf(times, means) * (times[times.length - 1] - times[0]) || 0;
  return {
    from: series[0].collectedAt,
    to: series[series.length - 1].collectedAt,
    files: series.length,
    minDb: rounded(statistics.min, 2),
    meanDb: rounded(statistics.mean, 2),
    maxDb: rounded(statistics.max, 2),
    changeDb: rounded(change, 2),
  };
}

export function countFiles(entries: PlantEntry[]): number {
  return new Set(entries.map(({ file }) => file)).size;
}

/** `entries` are one line's, in order of time. */
export function summariseLine(entries: PlantEntry[], context: LineContext): LineSummary {
  const [{ modem, channelId, upstream = false }] = entries;
  const assessment = combine(latestOf(entries));
  return {
    modem,
    channelId,
    upstream,
    node: context.node || undefined,
    ...healthOf(healthInputOf(entries, context), context.thresholds),
    files: countFiles(entries),
    collectedAt: entries[entries.length - 1].collectedAt,
    ...assessment,
    findings: faultsOf(assessment.findings, entries),
    trend: trendOf(entries),
  };
}

export function worstFirst(a: { severity: number }, b: { severity: number }): number {
  return b.severity - a.severity;
}
