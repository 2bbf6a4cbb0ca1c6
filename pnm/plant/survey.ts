// Many files together: each modem's lines with the worst first, and where their faults are.
import type { HealthThresholds } from "../diagnosis/health-thresholds.js";
import type { PlantEntry } from "./collection-time.js";
import { type Evidence, evidenceOf, type SurveyedLine } from "./evidence.js";
import { profilesByGroup } from "./group-profiles.js";
import { latestOf, type LineContext, linesOf, summariseLine, worstFirst } from "./line-summary.js";
import { groupedBy, nodeOf, serviceGroupOf, type Topology } from "./topology.js";
import { joined, type NodeFaults, surveyNode, surveyStrays } from "./work-orders.js";

export interface ContextualLine extends SurveyedLine {
  context: LineContext;
}

export interface Survey extends NodeFaults {
  /** The worst first. */
  lines: ContextualLine[];
  /** Each modem's worst line. */
  modems: Evidence[];
}

export function surveyModem(lines: PlantEntry[][], context: LineContext): ContextualLine[] {
  return lines.map((entries) => ({ entries, summary: summariseLine(entries, context), context }));
}

export function profileEntriesOf(lines: PlantEntry[][]): PlantEntry[] {
  return lines.flatMap(latestOf).filter(({ type }) => type === "modulation-profile");
}

/** Each node's part of a topology. */
export function nodesOf(topology: Topology): Map<string, Topology> {
  return new Map(
    [...groupedBy(topology, ([, { path }]) => path[0])].map(([node, places]) => [node, new Map(places)]),
  );
}

export function surveyOf(entries: PlantEntry[], topology: Topology, thresholds: HealthThresholds): Survey {
  const byModem = [...groupedBy(entries, ({ modem = "" }) => modem)].sort(([a], [b]) => (a < b ? -1 : 1));
  const grouped = byModem.map(([modem, own]) => ({ modem, lines: linesOf(own) }));
  const profiles = profilesByGroup(
    grouped.flatMap(({ lines }) => profileEntriesOf(lines)),
    topology,
  );
  const surveyed = grouped.map(({ modem, lines }) => {
    const group = serviceGroupOf(topology, modem);
    return surveyModem(lines, {
      thresholds,
      node: nodeOf(topology, modem),
      profiles: (group !== undefined && profiles.get(group)) || [],
    });
  });
  const modems = surveyed.map((lines) => evidenceOf(lines, lines[0].context));
  const parts = nodesOf(topology);
  const nodes = [...groupedBy(modems, ({ modem }) => nodeOf(topology, modem))].map(([node, own]) =>
    node === undefined ? surveyStrays(own) : surveyNode(own, parts.get(node) ?? new Map<string, never>()),
  );
  return {
    lines: surveyed.flat().sort((a, b) => worstFirst(a.summary, b.summary)),
    modems,
    ...joined(nodes),
  };
}
