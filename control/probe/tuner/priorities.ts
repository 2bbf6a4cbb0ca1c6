// Who may take a tuner from whom. Two that want the same channel share the tuner, whatever their ranks.

export const HOLDER_KINDS = ["standing", "recording", "tune", "scan", "viewer", "round"] as const;
export type HolderKind = (typeof HOLDER_KINDS)[number];

/** Someone who has a tuner, or wants one. */
export interface Holder {
  kind: HolderKind;
  /** What others are told it is, as it would stand within a sentence. */
  name?: string;
  /** A scan has none, and so shares with nobody. */
  channel?: string;
}

interface Priority {
  rank: number;
  /** Whether a newcomer takes the tuner from a holder of the same rank. */
  winsTies: boolean;
  name: string;
}

const PRIORITIES: Record<HolderKind, Priority> = {
  standing: { rank: 4, winsTies: false, name: "a standing recording" },
  recording: { rank: 3, winsTies: false, name: "a recording" },
  tune: { rank: 2, winsTies: true, name: "a request to tune" },
  scan: { rank: 2, winsTies: true, name: "a scan" },
  viewer: { rank: 1, winsTies: false, name: "a viewer" },
  round: { rank: 0, winsTies: false, name: "its own round" },
};

export const rankOf = ({ kind }: Holder): number => PRIORITIES[kind].rank;

export const shares = (a: Holder, b: Holder): boolean => a.channel !== undefined && a.channel === b.channel;

export function outranks(newcomer: Holder, holder: Holder): boolean {
  const lead = rankOf(newcomer) - rankOf(holder);
  return lead > 0 || (lead === 0 && PRIORITIES[newcomer.kind].winsTies);
}

/** Names a holder and its channel, such as: a viewer on "474 MHz". */
export function describeHolder({ kind, name = PRIORITIES[kind].name, channel }: Holder): string {
  return channel === undefined ? name : `${name} on "${channel}"`;
}
