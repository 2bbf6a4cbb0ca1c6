// Finds the points of a node's tree that best explain which modems show a fault and which do not.
import { groupedBy } from "./topology.js";

/** Two like faults at different places are as unlikely as this many neighbours that fail to show one. */
const FAULT_COST = 2;

export interface Located {
  /** From the node down. */
  path: string[];
}

export interface CommonPoint<Member> {
  members: Member[];
  /** The lowest point that they share. */
  path: string[];
  /** False if the topology is too coarse to tell the members from the neighbours that lack the fault. */
  isLocated: boolean;
}

/** Counts modems behind each point of the tree. */
export class PointCounts {
  private readonly counts = new Map<string, number>();

  constructor(modems: Iterable<Located>) {
    for (const { path } of modems) {
      let key = "";
      for (const name of path) {
        key += `\n${name}`;
        this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
      }
    }
  }

  behind(path: string[]): number {
    return this.counts.get(`\n${path.join("\n")}`) ?? 0;
  }
}

interface Explanation<Member> {
  cost: number;
  points: CommonPoint<Member>[];
}

function alone<Member extends Located>(member: Member): Explanation<Member> {
  return { cost: FAULT_COST, points: [{ members: [member], path: member.path, isLocated: true }] };
}

/** The members are all behind the point at `depth`. Either that has the fault, or its branches have one each. */
function explain<Member extends Located>(
  members: Member[],
  depth: number,
  clean: PointCounts,
): Explanation<Member> {
  if (members.length === 1) return alone(members[0]);
  const path = members[0].path.slice(0, depth);
  const parts = [...groupedBy(members, (member) => member.path.at(depth))].flatMap(([branch, behind]) => {
    if (branch !== undefined) return explain(behind, depth + 1, clean);
    // Of these modems only the node is known, so its clean modems may all be on other branches.
    if (depth === 1 && behind.length > 1)
      return { cost: FAULT_COST, points: [{ members: behind, path, isLocated: clean.behind(path) === 0 }] };
    return behind.map(alone);
  });
  const apart = {
    cost: parts.reduce((total, { cost }) => total + cost, 0),
    points: parts.flatMap(({ points }) => points),
  };
  const cost = FAULT_COST + clean.behind(path);
  const isShared = parts.length > 1 && cost <= apart.cost && clean.behind(path) < members.length;
  return isShared ? { cost, points: [{ members, path, isLocated: true }] } : apart;
}

/** `members` are the modems of one node that show a fault, and `clean` counts those that were measured and do not. */
export function commonPoints<Member extends Located>(
  members: Member[],
  clean: PointCounts,
): CommonPoint<Member>[] {
  return explain(members, 1, clean).points;
}
