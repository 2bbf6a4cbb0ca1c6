import { rounded } from "../../../../common/units.js";
import type { Analysis, Service } from "../../../../demux/monitor/analysis.js";
import { FAULT_KIND } from "../../../../demux/monitor/fault.js";
import { isOpen, isTotal } from "../../fault-kinds.js";
import type { LiveFault, ServiceReading } from "../../service-reading.js";
import type { ServiceMemory } from "../../channel-memory.js";

/** A pass that has just begun has judged nothing yet, so its services keep their states for this long. */
const JOIN_SECONDS = 2;

const SECONDS_KEYS = ["judgedSeconds", "onAirSeconds", "erroredSeconds"] as const;
const NO_SECONDS = { judgedSeconds: 0, onAirSeconds: 0, erroredSeconds: 0 };
type Seconds = typeof NO_SECONDS;

function figuresOf(service: Service): Partial<ServiceReading> {
  return {
    bitRate: service.bitRate,
    pcrAccuracyNs: service.pcrRecentAccuracyNs,
    pcrJitterNs: service.pcrRecentJitterNs,
    pcrOffsetHz: service.pcrOffsetHz,
    pcrDriftHzPerSecond: service.pcrDriftHzPerSecond,
    loudnessLufs: service.content?.loudness?.shortTermLufs,
  };
}

const isOutage = (fault: LiveFault): boolean => isTotal(fault) || fault.kind === FAULT_KIND.outage;

/** For each service, the last time that a fault changed its state. */
function changesOf(faults: LiveFault[]): Map<number | undefined, number> {
  const changes = faults
    .filter(
      (fault) =>
        isOutage(fault) || fault.kind === FAULT_KIND.scrambled || fault.kind === FAULT_KIND.missingTrack,
    )
    .map(({ serviceId, startedAt, endedAt = startedAt }) => [serviceId, endedAt] as const);
  return new Map(changes.sort(([, a], [, b]) => a - b));
}

/** Follows a channel's services from one analysis to the next, and through the times that there is none. */
export class ServiceFollower {
  private readonly services = new Map<number, ServiceReading>();
  /** The running totals of the services that the running analysis lists. */
  private readonly totals = new Map<number, Seconds>();
  /** What each service was when it was last judged. */
  private readonly judged = new Map<number, Pick<ServiceReading, "state" | "since">>();

  constructor(known: ServiceMemory[]) {
    for (const { id, name, state, since } of known) {
      this.services.set(id, { id, name, state: "not-measured", ...NO_SECONDS });
      this.judged.set(id, { state, since });
    }
  }

  /** Returns the known services that the stream no longer lists, each as it was last judged. */
  add({ services, transportStreamId, seconds = 0 }: Analysis): ServiceMemory[] {
    const isJoin = seconds < JOIN_SECONDS;
    for (const service of services) this.update(service, isJoin);
    if (transportStreamId === undefined || isJoin) return [];
    const listed = new Set(services.map(({ id }) => id));
    const unlisted = [...this.services.values()].filter(({ id }) => !listed.has(id));
    return unlisted.map(({ id, name, state }) => ({ id, name, state, ...this.judged.get(id) }));
  }

  forget(id: number): void {
    for (const map of [this.services, this.totals, this.judged]) map.delete(id);
  }

  endPass(): void {
    this.totals.clear();
  }

  /** `seconds` have passed since the last call. Without `faults`, nothing is being measured. */
  drain(time: number, seconds: number, faults: LiveFault[] | undefined): ServiceReading[] {
    const outages = faults?.filter((fault) => isOutage(fault) && isOpen(fault)) ?? [];
    const total = outages.find(isTotal);
    const outageOf = new Map(outages.map((fault) => [fault.serviceId, fault]));
    const changedAt = changesOf(faults ?? []);
    return [...this.services.values()].map((service) => {
      const { id, name } = service;
      this.services.set(id, { ...service, ...NO_SECONDS });
      if (!faults) return { id, name, state: "not-measured", ...NO_SECONDS };
      const outage = outageOf.get(id) ?? (this.isExcused(service) ? undefined : total);
      if (outage) return this.dated(this.inOutage(service, seconds), outage.startedAt);
      return this.dated(service, changedAt.get(id) ?? changedAt.get(undefined) ?? time);
    });
  }

  private update(service: Service, isJoin: boolean): void {
    const { id, state = "not-measured" } = service;
    const known = this.services.get(id);
    const before = this.totals.get(id) ?? NO_SECONDS;
    const totals = { ...NO_SECONDS };
    const added = { ...NO_SECONDS };
    for (const key of SECONDS_KEYS) {
      totals[key] = service[key] ?? 0;
      added[key] = rounded((known?.[key] ?? 0) + Math.max(0, totals[key] - before[key]), 3);
    }
    this.totals.set(id, totals);
    const fresh = { id, name: service.name ?? known?.name, state, ...figuresOf(service) };
    this.services.set(id, { ...(known && isJoin && state === "not-measured" ? known : fresh), ...added });
  }

  private isExcused({ id, state }: ServiceReading): boolean {
    const last = state === "not-measured" ? this.judged.get(id)?.state : state;
    return last === "ignored" || last === "off-air";
  }

  /** The time is counted here only if no analysis counts it. */
  private inOutage(service: ServiceReading, seconds: number): ServiceReading {
    const { id, name, judgedSeconds, onAirSeconds, erroredSeconds } = service;
    const isCounted = this.totals.has(id);
    return {
      ...{
        id,
        name,
        state: "outage",
        bitRate: isCounted ? service.bitRate : 0,
        onAirSeconds,
        erroredSeconds,
      },
      judgedSeconds: rounded(judgedSeconds + (isCounted ? 0 : seconds), 3),
    };
  }

  private dated(service: ServiceReading, startedAt: number): ServiceReading {
    const { id, state } = service;
    if (state === "not-measured") return service;
    const last = this.judged.get(id);
    const since = (last?.state === state ? last.since : undefined) ?? rounded(startedAt, 3);
    this.judged.set(id, { state, since });
    return { ...service, since };
  }
}
