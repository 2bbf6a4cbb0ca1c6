// Sorts the symptoms of a node's modems into those that could be one fault.
import { isSameFault } from "../diagnosis/finding.js";
import { type Evidence, POOR_SIGNAL, type Symptom } from "./evidence.js";
import { groupedBy } from "./topology.js";

/** An echo that is upstream of several modems reaches them all within this of one level. */
const SHARED_LEVEL_DB = 3;
/** Symptoms come in order of delay or frequency, so only the latest few clusters can take another. */
const OPEN_CLUSTERS = 24;

export interface Sighting {
  evidence: Evidence;
  symptom: Symptom;
}

export function isAlike(a: Symptom, b: Symptom): boolean {
  if (a.kind === POOR_SIGNAL || b.kind === POOR_SIGNAL) return a.kind === b.kind;
  return isSameFault({ ...a, kind: a.kind }, { ...b, kind: b.kind });
}

class Cluster {
  readonly sightings: Sighting[] = [];
  /** The two directions lie at other frequencies, where a mismatch reflects more or less. */
  private readonly levels = [false, true].map(() => ({ totalDb: 0, count: 0 }));

  takes(symptom: Symptom): boolean {
    const { totalDb, count } = this.levels[Number(symptom.upstream)];
    const isOtherLevel =
      symptom.kind === "echo" && Math.abs(totalDb / count - (symptom.levelDb ?? 0)) > SHARED_LEVEL_DB;
    return !isOtherLevel && isAlike(this.sightings[this.sightings.length >> 1].symptom, symptom);
  }

  add(sighting: Sighting): void {
    const level = this.levels[Number(sighting.symptom.upstream)];
    level.totalDb += sighting.symptom.levelDb ?? 0;
    level.count++;
    this.sightings.push(sighting);
  }
}

const positionOf = ({ symptom }: Sighting): number => symptom.delayUs ?? symptom.frequencyHz ?? 0;

/** Two mismatches reflect in both directions, so an echo is one fault in both. */
const familyOf = ({ symptom: { kind, upstream } }: Sighting): string =>
  kind === "echo" ? kind : `${kind}/${upstream}`;

export function clustersOf(modems: Evidence[]): Sighting[][] {
  const sightings = modems.flatMap((evidence) => evidence.symptoms.map((symptom) => ({ evidence, symptom })));
  return [...groupedBy(sightings, familyOf).values()].flatMap((family) => {
    const clusters: Cluster[] = [];
    for (const sighting of family.sort((a, b) => positionOf(a) - positionOf(b))) {
      const open = clusters.slice(-OPEN_CLUSTERS).filter((cluster) => cluster.takes(sighting.symptom));
      const largest = open.sort((a, b) => b.sightings.length - a.sightings.length).at(0);
      (largest ?? clusters[clusters.push(new Cluster()) - 1]).add(sighting);
    }
    return clusters.map((cluster) => cluster.sightings);
  });
}
