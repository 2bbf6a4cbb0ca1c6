// How a line's health has changed, and how it was before and after a repair.
import { z } from "zod";
import { median } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import { summaryOf } from "../diagnosis/finding.js";
import { healthOf, healthSchema } from "../diagnosis/health.js";
import { isoTime } from "../measurements/measurement.js";
import { collectedSeconds, type PlantEntry } from "./collection-time.js";
import { countFiles, healthInputOf, type LineContext } from "./line-summary.js";

/** Files that follow each other this closely, and are of different types, are one collection. */
const COLLECTION_SECONDS = 600;
/** The history of health covers this many of the latest files. */
const MAX_FILES = 400;

const changeSchema = healthSchema.omit({ severity: true }).extend({ at: z.string() });
const periodSchema = healthSchema.omit({ severity: true }).extend({
  files: z.number(),
  merDb: z.number().optional().describe("the median of the period"),
  nmterDb: z.number().optional().describe("the median of the period"),
  faults: z.array(z.string()).describe("the findings over their limit at the period's end"),
});

export const lineHistorySchema = z.object({
  changes: z.array(changeSchema).describe("each time that its health changed, oldest first"),
  repair: z
    .object({ at: z.string(), before: periodSchema, after: periodSchema })
    .optional()
    .describe("around the time that was asked for, or else around the last time that its health improved"),
});

export type LineHistory = z.infer<typeof lineHistorySchema>;
type Change = z.infer<typeof changeSchema>;

/** The index of each collection's first entry. */
function collectionStarts(entries: PlantEntry[]): number[] {
  const starts = [0];
  for (let i = 1; i < entries.length; i++) {
    const isLater = collectedSeconds(entries[i]) - collectedSeconds(entries[i - 1]) > COLLECTION_SECONDS;
    const isRepeat = entries.slice(starts.at(-1), i).some(({ type }) => type === entries[i].type);
    if (isLater || isRepeat) starts.push(i);
  }
  return starts;
}

/** `omitted` replaces a part of what the line is judged on. */
function changesOf(entries: PlantEntry[], context: LineContext, omitted?: { findings: [] }): Change[] {
  const starts = collectionStarts(entries);
  const states = starts.map((start, i) => {
    const { health, reason } = healthOf(
      { ...healthInputOf(entries.slice(0, starts[i + 1]), context), ...omitted },
      context.thresholds,
    );
    return { at: entries[start].collectedAt, health, reason };
  });
  return states.filter(({ health }, i) => health !== (i > 0 ? states[i - 1].health : undefined));
}

function medianOf(values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.length > 0 ? rounded(median(known), 2) : undefined;
}

/** The period runs from `from` to before `to`, in seconds. */
function periodOf(
  entries: PlantEntry[],
  from: number,
  to: number,
  context: LineContext,
): z.infer<typeof periodSchema> | undefined {
  const known = entries.filter((entry) => collectedSeconds(entry) < to);
  const within = known.filter((entry) => collectedSeconds(entry) >= from);
  if (within.length === 0) return undefined;
  const line = healthInputOf(known, context);
  const { health, reason } = healthOf(line, context.thresholds);
  return {
    health,
    reason,
    files: countFiles(within),
    merDb:
      medianOf(within.map(({ rxMer }) => rxMer?.meanDb)) ??
      medianOf(within.map(({ status }) => status?.snrDb)),
    nmterDb: medianOf(within.map(({ preEqualiser }) => preEqualiser?.nmterDb)),
    faults: line.findings.filter(({ exceedsLimit }) => exceedsLimit).map(summaryOf),
  };
}

const gradeOf = ({ health = "good" }: Change): number => ["good", "watch", "bad"].indexOf(health);

/** "Before" is the time for which the line had had the health that it had at the repair. */
export function historyOf(all: PlantEntry[], context: LineContext, repairedAt?: number): LineHistory {
  const entries = all.slice(-MAX_FILES);
  const changes = changesOf(entries, context);
  const secondsOf = (change?: Change): number => Date.parse(change?.at ?? "") / 1000;
  const at =
    repairedAt ??
    secondsOf(changes.findLast((change, i) => i > 0 && gradeOf(change) < gradeOf(changes[i - 1])));
  const before = periodOf(
    entries,
    secondsOf(changes.findLast((change) => secondsOf(change) < at)) || 0,
    at,
    context,
  );
  const after = periodOf(entries, at, Infinity, context);
  return { changes, repair: before && after && { at: isoTime(at), before, after } };
}

/** Each time that the line's signal, leaving its findings aside, went from good to poor. */
export function poorSignalStarts(entries: PlantEntry[], context: LineContext): string[] {
  const changes = changesOf(entries.slice(-MAX_FILES), context, { findings: [] });
  return changes
    .filter((change, i) => gradeOf(change) > 0 && (i === 0 || gradeOf(changes[i - 1]) === 0))
    .map(({ at }) => at);
}
