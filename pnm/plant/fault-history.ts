// Each fault of a line over time: when it began, whether it comes and goes, and when it cleared.
import { z } from "zod";
import { type Finding, findingSchema, isSameFault } from "../diagnosis/finding.js";
import type { PlantEntry } from "./collection-time.js";

/** The most faults that are listed for one line. More than this are noise. */
const MAX_FAULTS = 100;

export const faultSchema = findingSchema.extend({
  files: z.number().describe("that show it"),
  of: z.number().describe("that could have"),
  source: z.string().optional().describe("the type of those files"),
  firstSeen: z.string().optional(),
  lastSeen: z.string().optional(),
  since: z.string().optional().describe("when its latest episode began"),
  clearedAt: z.string().optional().describe("the first file that no longer showed it"),
  episodes: z.number().describe("how often it has appeared; more than once, and it comes and goes"),
  current: z.boolean().describe("the latest files show it"),
});

export type Fault = z.infer<typeof faultSchema>;

const shows = ({ findings }: PlantEntry, fault: Finding): boolean =>
  findings.some((finding) => isSameFault(fault, finding));

function faultOf(finding: Finding, current: boolean, entries: PlantEntry[]): Fault {
  const source = entries.findLast((entry) =>
    current ? entry.findings.includes(finding) : shows(entry, finding),
  )?.type;
  const alike = entries.filter(({ type }) => type === source);
  const showing = alike.map((entry) => shows(entry, finding));
  const starts = alike.filter((_, i) => showing[i] && !showing[i - 1]);
  const last = showing.lastIndexOf(true);
  return {
    ...finding,
    files: showing.filter(Boolean).length,
    of: alike.length,
    source,
    firstSeen: starts.at(0)?.collectedAt,
    lastSeen: alike.at(last)?.collectedAt,
    since: starts.at(-1)?.collectedAt,
    clearedAt: alike.at(last + 1)?.collectedAt,
    episodes: starts.length,
    current,
  };
}

/** The present faults with their history, followed by those that have cleared. `entries` are in order of time. */
export function faultsOf(present: Finding[], entries: PlantEntry[]): Fault[] {
  const latest = new Map(entries.map((entry) => [entry.type, entry]));
  const gone: Finding[] = [];
  for (const entry of entries.toReversed()) {
    const last = latest.get(entry.type) ?? entry;
    // A finding that the latest file shows alone, but not combined with the other types, is explained and not gone.
    const isNew = (finding: Finding): boolean =>
      finding.kind !== "spur" &&
      !shows(last, finding) &&
      ![...present, ...gone].some((known) => isSameFault(known, finding));
    if (present.length + gone.length < MAX_FAULTS) gone.push(...entry.findings.filter(isNew));
  }
  const faults = [
    ...present.map((finding) => faultOf(finding, true, entries)),
    ...gone.map((finding) => faultOf(finding, false, entries)),
  ];
  return faults.slice(0, MAX_FAULTS);
}
