// How bad each thing is. Every list of the dashboard is ordered by these ranks, of which the lowest is the worst.
import type { Severity } from "../../config/alarms.js";
import type { Alarm } from "../../probe/alarms/alarm.js";
import type { FleetMember } from "../../probe/fleet/member.js";
import type { ServiceReading } from "../../probe/service-reading.js";

export type Tone = "good" | "warn" | "bad" | "plain";

export const RANK = {
  down: 0,
  noCarrier: 1,
  critical: 2,
  major: 3,
  degraded: 4,
  minor: 5,
  warning: 6,
  unknown: 7,
  good: 8,
  unwatched: 9,
};

export const SEVERITIES: Severity[] = ["critical", "major", "minor", "warning"];

export function toneOfRank(rank: number): Tone {
  if (rank <= RANK.major) return "bad";
  if (rank <= RANK.warning) return "warn";
  return rank === RANK.good ? "good" : "plain";
}

/** Later ranks decide between equals, and what is still equal keeps its order. */
export function worstFirst<T>(items: readonly T[], ...ranks: ((item: T) => number)[]): T[] {
  return items.toSorted((a, b) => ranks.reduce((order, rank) => order || rank(a) - rank(b), 0));
}

/** An alarm that an earlier release stored has no severity. */
export const alarmRank = ({ severity = "major" }: Pick<Alarm, "severity">): number => RANK[severity];

/** Among equally severe alarms, the newest comes first. */
export function worstAlarmsFirst<T extends Pick<Alarm, "severity" | "raisedAt">>(alarms: readonly T[]): T[] {
  return worstFirst(alarms, alarmRank, ({ raisedAt }) => -raisedAt);
}

export type TunerState = Pick<FleetMember["tuners"][number], "state" | "settling" | "overdue">;

const hasLostCarrier = ({ state, settling }: TunerState): boolean =>
  state === "failed" || state === "ended" || (state === "searching" && !settling);

/** `alarms` are the active ones of this tuner or channel. */
export function tunerRank(tuner: TunerState, alarms: Pick<Alarm, "severity">[]): number {
  if (tuner.overdue) return RANK.noCarrier;
  const isReceiving = tuner.state === "locked" || tuner.settling;
  const own = hasLostCarrier(tuner) ? RANK.noCarrier : isReceiving ? RANK.good : RANK.unknown;
  return Math.min(own, ...alarms.map(alarmRank));
}

export const isLocked = ({ state, overdue }: TunerState): boolean => state === "locked" && !overdue;

/** Leaves out the bands. A band is "locked" whenever it has samples, which says nothing of its carriers. */
export const carriersOf = ({ tuners }: FleetMember): FleetMember["tuners"] =>
  tuners.filter(({ name, band }) => band === undefined || band !== name);

export const lostCarriersOf = ({ tuners }: FleetMember): number => tuners.filter(hasLostCarrier).length;

/** The lack of an alarm is good news only while every tuner is receiving. */
export function probeRank(member: FleetMember): number {
  const { silent, health, tuners, alarms } = member;
  if (silent || health?.status === "failing") return RANK.down;
  const lost = lostCarriersOf(member);
  const hasCarrier = carriersOf(member).some(isLocked);
  if (lost > 0) return hasCarrier ? RANK.critical : RANK.noCarrier;
  return Math.min(
    health?.status === "degraded" ? RANK.degraded : RANK.good,
    tuners.length === 0 ? RANK.unknown : RANK.good,
    ...tuners.map((tuner) => Math.max(RANK.critical, tunerRank(tuner, []))),
    ...alarms.map(alarmRank),
  );
}

const SERVICE_STATES: Record<ServiceReading["state"], { text: string; rank: number }> = {
  outage: { text: "outage", rank: RANK.critical },
  scrambled: { text: "scrambled", rank: RANK.major },
  impaired: { text: "track missing", rank: RANK.degraded },
  "not-measured": { text: "not measured", rank: RANK.unknown },
  "on-air": { text: "on air", rank: RANK.good },
  "off-air": { text: "off air, as allowed", rank: RANK.unwatched },
  ignored: { text: "ignored", rank: RANK.unwatched },
};

const CONTENT_FAULTS = ["black", "frozen", "silent"];

export interface ServiceState {
  state: ServiceReading["state"];
  /** The kinds of its faults that still last. */
  faults: string[];
}

export function serviceRank({ state, faults }: ServiceState): number {
  const { rank } = SERVICE_STATES[state];
  if (rank > RANK.good || state === "not-measured") return rank;
  return Math.min(rank, ...faults.map((kind) => (CONTENT_FAULTS.includes(kind) ? RANK.major : RANK.minor)));
}

/** A service's state in words. One that is on air is called by its worst fault, if it has any. */
export function serviceText({ state, faults }: ServiceState): string {
  if (state !== "on-air" || faults.length === 0) return SERVICE_STATES[state].text;
  return faults.find((kind) => CONTENT_FAULTS.includes(kind)) ?? "on air, with errors";
}
