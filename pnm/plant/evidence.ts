// What one modem can tell of where the faults are: what it shows, and what it has measured and so could have shown.
import { best } from "../../common/maths.js";
import { type Finding, summaryOf } from "../diagnosis/finding.js";
import { type Health, healthOf } from "../diagnosis/health.js";
import { collectedSeconds, type PlantEntry } from "./collection-time.js";
import type { Fault } from "./fault-history.js";
import { poorSignalStarts } from "./line-history.js";
import { healthInputOf, latestOf, type LineContext, lineKeyOf, type LineSummary } from "./line-summary.js";

/** The kind of a line that is in trouble with no finding to explain it, as by a low MER or lost codewords. */
export const POOR_SIGNAL = "poor-signal";
const MAX_SYMPTOMS = 32;
/** These say how a line fares, or are the modem's own, and not what is wrong with the plant. */
const NOT_OF_THE_PLANT: Finding["kind"][] = ["spur", "margin", "errors"];
/** An echo or a notch also bends the response and its delay. */
const SIDE_EFFECTS: Finding["kind"][] = ["ripple", "group-delay"];

export interface Symptom extends Pick<
  Finding,
  "text" | "exceedsLimit" | "delayUs" | "levelDb" | "cavityMetres" | "frequencyHz" | "widthHz"
> {
  kind: Finding["kind"] | typeof POOR_SIGNAL;
  upstream: boolean;
  /** The measurement that shows it. */
  source: string;
  since?: string;
  comesAndGoes?: boolean;
}

export interface Evidence extends Health {
  modem?: string;
  /** When each measurement was last collected, in seconds. */
  measured: Record<string, number | undefined>;
  symptoms: Symptom[];
}

export interface SurveyedLine {
  /** In order of time. */
  entries: PlantEntry[];
  summary: LineSummary;
}

const signalSource = ({ upstream }: LineSummary): string => (upstream ? "up" : "down");

function findingSymptoms(summary: LineSummary): Symptom[] {
  const present = summary.findings.filter(({ kind, current }) => current && !NOT_OF_THE_PLANT.includes(kind));
  const isSideEffect = (fault: Fault): boolean =>
    SIDE_EFFECTS.includes(fault.kind) &&
    present.some(
      ({ kind, source }) =>
        source === fault.source && (kind === "suck-out" || (kind === "echo" && fault.delayUs === undefined)),
    );
  // A side effect that is over its limit makes the strongest echo worth a repair, if no cause is already.
  const causes = present
    .filter((fault) => isSideEffect(fault) && fault.exceedsLimit)
    .map(({ source }) => present.filter((fault) => fault.source === source && !isSideEffect(fault)))
    .filter((others) => !others.some(({ exceedsLimit }) => exceedsLimit))
    .map((others) => best(others, ({ kind, levelDb = 0 }) => (kind === "echo" ? levelDb : -100)));
  return present
    .filter((fault) => !isSideEffect(fault))
    .map((fault) => {
      const { kind, delayUs, levelDb, cavityMetres, frequencyHz, widthHz, since, source = "" } = fault;
      return {
        ...{ kind, delayUs, levelDb, cavityMetres, frequencyHz, widthHz, since },
        text: summaryOf(fault),
        exceedsLimit: fault.exceedsLimit === true || causes.includes(fault),
        upstream: summary.upstream,
        source: `${lineKeyOf(summary)}/${source}`,
        comesAndGoes: fault.episodes > 1 || undefined,
      };
    });
}

/** A downstream's equaliser takes an echo out, so only the other findings explain a poor signal there. */
const explainsPoorSignal = ({ kind, upstream, exceedsLimit }: Symptom): boolean =>
  exceedsLimit === true && (upstream || kind !== "echo");

/** The worst of one direction's lines, if its signal is poor whatever its findings. */
function poorSignalOf(lines: SurveyedLine[], context: LineContext): Symptom | undefined {
  const judged = lines
    .filter(({ summary }) => summary.severity >= 1)
    .map((line) => ({
      ...line,
      ...healthOf({ ...healthInputOf(line.entries, context), findings: [] }, context.thresholds),
    }))
    .filter(({ severity }) => severity >= 1);
  if (judged.length === 0) return undefined;
  const { entries, summary, reason } = best(judged, ({ severity }) => severity);
  const starts = poorSignalStarts(entries, context);
  const history = { since: starts.at(-1), comesAndGoes: starts.length > 1 || undefined };
  return {
    kind: POOR_SIGNAL,
    text: reason,
    exceedsLimit: true,
    upstream: summary.upstream,
    source: signalSource(summary),
    ...history,
  };
}

function measuredOf(lines: SurveyedLine[]): Evidence["measured"] {
  const measured: Evidence["measured"] = {};
  for (const { entries, summary } of lines) {
    for (const entry of latestOf(entries)) {
      measured[`${lineKeyOf(summary)}/${entry.type}`] = collectedSeconds(entry);
      if (entry.rxMer ?? entry.status) measured[signalSource(summary)] = collectedSeconds(entry);
    }
  }
  return measured;
}

/** `lines` are all of one modem's, and at least one. */
export function evidenceOf(lines: SurveyedLine[], context: LineContext): Evidence {
  const { modem, health, reason, severity } = best(lines, ({ summary }) => summary.severity).summary;
  const found = lines.flatMap(({ summary }) => findingSymptoms(summary));
  const measured = measuredOf(lines);
  const unexplained = [false, true].flatMap((upstream) => {
    const poor = poorSignalOf(
      lines.filter(({ summary }) => summary.upstream === upstream),
      context,
    );
    if (!poor || !found.some((symptom) => symptom.upstream === upstream && explainsPoorSignal(symptom)))
      return poor ?? [];
    // The modem can say neither that it shares a neighbour's poor signal nor that it does not.
    measured[poor.source] = undefined;
    return [];
  });
  const symptoms = [...unexplained, ...found].sort((a, b) => Number(b.exceedsLimit) - Number(a.exceedsLimit));
  return { modem, health, reason, severity, measured, symptoms: symptoms.slice(0, MAX_SYMPTOMS) };
}
