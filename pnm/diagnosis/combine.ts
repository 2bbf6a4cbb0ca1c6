// Joins the assessments of a line's files, each of which was judged alone, without reading the files again.
import type { Assessment } from "./assessment.js";
import { type Finding, overlaps } from "./finding.js";

const DIPS: Finding["kind"][] = ["suck-out", "roll-off"];
/** A dip in the MER is explained by one in the response unless it is this much deeper. */
const UNEXPLAINED_DB = 3;
/** Ingress narrower than this share of a dip is not the dip. */
const MIN_WIDTH_SHARE = 0.25;

/** Whether something that the RxMER shows is only the effect of a dip in the response. */
function isExplained(finding: Finding, dips: Finding[]): boolean {
  const { kind, levelDb = 0, widthHz = 0 } = finding;
  const explains = (dip: Finding): boolean =>
    overlaps(dip, finding) &&
    levelDb < (dip.levelDb ?? 0) + UNEXPLAINED_DB &&
    widthHz > MIN_WIDTH_SHARE * (dip.widthHz ?? 0);
  return (kind === "ingress" || kind === "roll-off") && dips.some(explains);
}

/** The modem and the CMTS each tell a half of an upstream's status. */
function mergedStatus(parts: Assessment[]): Assessment["status"] {
  const fields = parts
    .flatMap(({ status = {} }) => Object.entries<unknown>(status))
    .filter(([, value]) => value !== undefined);
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

/** `parts` are of one line, oldest first. Each is of another type of measurement, but for the two halves of a status. */
export function combine(parts: Assessment[]): Assessment {
  const last = <Key extends keyof Assessment>(key: Key): Assessment[Key] | undefined =>
    parts.findLast((part) => part[key] !== undefined)?.[key];
  const dips = parts.flatMap(({ rxMer, findings }) =>
    rxMer ? [] : findings.filter(({ kind }) => DIPS.includes(kind)),
  );
  return {
    rxMer: last("rxMer"),
    margins: last("margins"),
    bestLoading: last("bestLoading"),
    fec: last("fec"),
    preEqualiser: last("preEqualiser"),
    ranging: last("ranging"),
    status: mergedStatus(parts),
    judged: [...new Set(parts.flatMap(({ judged = [] }) => judged))],
    findings: parts.flatMap(({ rxMer, findings }) =>
      findings.filter((finding) => !rxMer || !isExplained(finding, dips)),
    ),
  };
}
