// The faults of one node, each at the point that its modems share.
import { z } from "zod";
import { best, median } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import { overlaps } from "../diagnosis/finding.js";
import { healthSchema } from "../diagnosis/health.js";
import { clustersOf, type Sighting } from "./clusters.js";
import { type CommonPoint, commonPoints, PointCounts } from "./common-point.js";
import { type Evidence, POOR_SIGNAL, type Symptom } from "./evidence.js";
import { groupedBy, type Topology } from "./topology.js";

/** A neighbour that was last measured this long before a fault began says nothing of it. */
const STALE_SECONDS = 86400;

export const placedFaultSchema = z.object({
  kind: z.string().describe(`a finding's, or ${POOR_SIGNAL} for trouble that no finding explains`),
  text: z.string().describe("as the modem in the worst health has it"),
  directions: z.array(z.enum(["downstream", "upstream"])),
  exceedsLimit: z.boolean().describe("at any of its modems"),
  delayUs: z.number().optional().describe("the median of its modems, like the next four"),
  levelDb: z.number().optional(),
  cavityMetres: z.number().optional(),
  frequencyHz: z.number().optional(),
  widthHz: z.number().optional(),
  since: z.string().optional(),
  comesAndGoes: z.boolean(),
  modems: z.array(z.string()).describe("that show it"),
  ...healthSchema.pick({ health: true, severity: true }).shape,
  node: z.string().optional(),
  commonPoint: z
    .string()
    .optional()
    .describe("the lowest point that its modems share; absent without a topology"),
  path: z.array(z.string()).describe("from the node down to that point"),
  located: z
    .boolean()
    .describe("false if the topology is too coarse, so that the fault is somewhere behind that point"),
  customers: z.number().describe("its modems, and those behind a located fault that were not measured"),
  cleanBehind: z.number().describe("modems behind the point that were measured and do not show it"),
  boundedBy: z
    .string()
    .optional()
    .describe("the nearest point on the way to the node with other modems that do not show it"),
  cleanBeyond: z.number().describe("how many those are"),
});

export type PlacedFault = z.infer<typeof placedFaultSchema>;

interface Member {
  evidence: Evidence;
  symptoms: Symptom[];
  path: string[];
}

type Figure = "delayUs" | "levelDb" | "cavityMetres" | "frequencyHz" | "widthHz";

function figureOf(symptoms: Symptom[], key: Figure, decimals: number): number | undefined {
  const values = symptoms.flatMap((symptom) => symptom[key] ?? []).sort((a, b) => a - b);
  if (values.length === 0) return undefined;
  return rounded(values.length === 2 ? (values[0] + values[1]) / 2 : median(values), decimals);
}

function describe(
  members: Member[],
): Omit<PlacedFault, "path" | "located" | "customers" | "cleanBehind" | "cleanBeyond"> {
  const symptoms = members.flatMap((member) => member.symptoms);
  const worst = best(members, ({ evidence }) => evidence.severity);
  const { kind, text } = best(worst.symptoms, ({ exceedsLimit }) => Number(exceedsLimit));
  return {
    kind,
    text,
    directions: (["downstream", "upstream"] as const).filter((_, i) =>
      symptoms.some(({ upstream }) => Number(upstream) === i),
    ),
    exceedsLimit: symptoms.some(({ exceedsLimit }) => exceedsLimit),
    delayUs: figureOf(symptoms, "delayUs", 3),
    levelDb: figureOf(symptoms, "levelDb", 1),
    cavityMetres: figureOf(symptoms, "cavityMetres", 1),
    frequencyHz: figureOf(symptoms, "frequencyHz", 0),
    widthHz: figureOf(symptoms, "widthHz", 0),
    since: symptoms
      .flatMap(({ since }) => since ?? [])
      .sort()
      .at(0),
    comesAndGoes: 2 * symptoms.filter(({ comesAndGoes }) => comesAndGoes).length > symptoms.length,
    modems: members.flatMap(({ evidence }) => evidence.modem ?? []).sort(),
    health: worst.evidence.health,
    severity: worst.evidence.severity,
  };
}

class NodeSurvey {
  private readonly all: PointCounts;

  /** `topology` holds this node's modems, and is empty if there is none. */
  constructor(
    private readonly modems: Evidence[],
    private readonly topology: Topology,
  ) {
    this.all = new PointCounts(topology.values());
  }

  place(cluster: Sighting[]): PlacedFault[] {
    const byModem = groupedBy(cluster, ({ evidence }) => evidence);
    const members = [...byModem].map(([evidence, own]) => ({
      evidence,
      symptoms: own.map(({ symptom }) => symptom),
      path: this.pathOf(evidence),
    }));
    if (members.length === 1 && !cluster.some(({ symptom }) => symptom.exceedsLimit)) return [];
    if (this.topology.size === 0)
      return [this.faultAt({ members, path: [], isLocated: members.length === 1 }, new PointCounts([]))];
    const witnesses = this.witnessesOf(cluster).filter((evidence) => !byModem.has(evidence));
    const clean = new PointCounts(witnesses.map((evidence) => ({ path: this.pathOf(evidence) })));
    return commonPoints(members, clean).map((point) => this.faultAt(point, clean));
  }

  /** Without its channel estimate, a modem behind a suck-out takes the dip in its RxMER for ingress. */
  isMisread(fault: PlacedFault, all: PlacedFault[]): boolean {
    const isAhead = ({ path }: PlacedFault): boolean =>
      path.length > 0 && path.every((name, level) => fault.path[level] === name);
    const explains = (dip: PlacedFault): boolean =>
      dip.kind === "suck-out" &&
      isAhead(dip) &&
      overlaps({ ...dip, kind: "suck-out" }, { ...fault, kind: "ingress" });
    return (
      fault.kind === "ingress" &&
      all.some((dip) => explains(dip) && !fault.modems.some((modem) => dip.modems.includes(modem)))
    );
  }

  private pathOf({ modem = "" }: Evidence): string[] {
    return this.topology.get(modem)?.path ?? [];
  }

  /** The modems that have made a measurement that shows the fault elsewhere. */
  private witnessesOf(cluster: Sighting[]): Evidence[] {
    const sources = [...new Set(cluster.map(({ symptom }) => symptom.source))];
    const began = cluster.reduce(
      (min, { symptom }) => Math.min(min, Date.parse(symptom.since ?? "") / 1000 || 0),
      Infinity,
    );
    return this.modems.filter(({ measured }) =>
      sources.some((source) => (measured[source] ?? NaN) > began - STALE_SECONDS),
    );
  }

  private faultAt({ members, path, isLocated }: CommonPoint<Member>, clean: PointCounts): PlacedFault {
    const isDrop = members.length === 1;
    const cleanBehind = isDrop ? 0 : clean.behind(path);
    const ancestors = path.map((_, level) => path.slice(0, level + 1));
    const bound = ancestors.findLast((ancestor) => clean.behind(ancestor) > cleanBehind);
    return {
      ...describe(members),
      node: path.at(0),
      commonPoint: path.at(-1),
      path,
      located: isLocated,
      customers:
        isLocated && !isDrop ? Math.max(members.length, this.all.behind(path) - cleanBehind) : members.length,
      cleanBehind,
      boundedBy: bound?.at(-1),
      cleanBeyond: bound ? clean.behind(bound) - cleanBehind : 0,
    };
  }
}

/** The faults that several modems share, and those of single modems that are over their limit. */
export function placeFaults(modems: Evidence[], topology: Topology): PlacedFault[] {
  const survey = new NodeSurvey(modems, topology);
  const faults = clustersOf(modems).flatMap((cluster) => survey.place(cluster));
  return faults.filter(
    (fault) => (fault.exceedsLimit || fault.modems.length > 1) && !survey.isMisread(fault, faults),
  );
}

/** The faults of several modems, those with most modems first. */
export function sharedOf(faults: PlacedFault[]): {
  sharedEchoes: PlacedFault[];
  sharedFaults: PlacedFault[];
} {
  const shared = faults
    .filter(({ modems }) => modems.length > 1)
    .sort((a, b) => b.modems.length - a.modems.length);
  return {
    sharedEchoes: shared.filter(({ kind }) => kind === "echo"),
    sharedFaults: shared.filter(({ kind }) => kind !== "echo"),
  };
}
