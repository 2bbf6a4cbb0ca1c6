// What the probe holds in memory of each modem: enough to list, filter and rank, and to place faults.
import { createHash } from "node:crypto";
import type { Health } from "../../../pnm/diagnosis/health.js";
import { inOrderOfTime, type PlantEntry } from "../../../pnm/plant/collection-time.js";
import { type Evidence, evidenceOf, POOR_SIGNAL } from "../../../pnm/plant/evidence.js";
import {
  countFiles,
  type LineContext,
  lineKeyOf,
  linesOf,
  type LineSummary,
} from "../../../pnm/plant/line-summary.js";
import { profileEntriesOf, surveyModem } from "../../../pnm/plant/survey.js";
import type { ModemRecord } from "./modem-record.js";

/** The key of the files that name no modem. */
export const UNNAMED = "unnamed";
/** The kind by which the modems with a fault that comes and goes are found. */
export const INTERMITTENT = "intermittent";

export interface LineRow extends Omit<Health, "reason"> {
  key: string;
  kinds: string[];
}

export interface ModemRow extends Health {
  modem: string;
  /** As a CMTS gave it. */
  node?: string;
  description?: string;
  merDb?: number;
  kinds: string[];
  overLimit: string[];
  files: number;
  collectedAt?: string;
  arrivedAt: number;
  lines: LineRow[];
  profiles: PlantEntry[];
  /** Its Evidence as JSON, which is small and passes quickly between threads. */
  evidence: string;
  /** Of the context in which its health was judged. */
  stamp: string;
}

export function stampOf({ thresholds, profiles }: LineContext): string {
  const loadings = profiles
    .map((entry) => JSON.stringify([entry.channelId, entry.firstHz, entry.profiles]))
    .sort();
  return createHash("sha256")
    .update(JSON.stringify([thresholds, loadings]))
    .digest("base64url")
    .slice(0, 8);
}

function kindsOf({ findings }: LineSummary): string[] {
  const comesAndGoes = findings.some(({ episodes, exceedsLimit }) => episodes > 1 && exceedsLimit);
  return [
    ...new Set(findings.filter(({ current }) => current).map(({ kind }) => kind)),
    ...(comesAndGoes ? [INTERMITTENT] : []),
  ];
}

export function rowOf(modem: string, record: ModemRecord, context: LineContext): ModemRow {
  const entries = linesOf(record.entries);
  const lines = surveyModem(entries, context);
  const unmeasured = {
    modem,
    reason: "Nothing has been measured.",
    severity: -1,
    measured: {},
    symptoms: [],
  };
  const evidence: Evidence = lines.length > 0 ? evidenceOf(lines, context) : unmeasured;
  const overLimit = evidence.symptoms.filter(({ exceedsLimit }) => exceedsLimit);
  const lineRows = lines.map(({ summary }) => {
    const isPoor =
      summary.severity >= 1 &&
      overLimit.some(({ kind, upstream }) => kind === POOR_SIGNAL && upstream === summary.upstream);
    return {
      key: lineKeyOf(summary),
      health: summary.health,
      severity: summary.severity,
      kinds: [...kindsOf(summary), ...(isPoor ? [POOR_SIGNAL] : [])],
    };
  });
  const kinds = [...new Set(lineRows.flatMap((line) => line.kinds))];
  const mers = lines.flatMap(({ summary }) =>
    summary.upstream ? [] : (summary.rxMer?.meanDb ?? summary.status?.snrDb ?? []),
  );
  return {
    modem,
    node: record.node?.value,
    description: record.device?.value.description,
    health: evidence.health,
    reason: evidence.reason,
    severity: evidence.severity,
    merDb: mers.length > 0 ? Math.min(...mers) : undefined,
    kinds,
    overLimit: [
      ...new Set(overLimit.map(({ kind }) => kind)),
      ...kinds.filter((kind) => kind === INTERMITTENT),
    ],
    files: countFiles(record.entries),
    collectedAt: inOrderOfTime(entries.map((line) => line[line.length - 1])).at(-1)?.collectedAt,
    arrivedAt: record.arrivedAt,
    lines: lineRows,
    profiles: profileEntriesOf(entries),
    evidence: JSON.stringify(evidence),
    stamp: stampOf(context),
  };
}
