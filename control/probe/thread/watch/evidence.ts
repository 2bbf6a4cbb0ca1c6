// What a fresh analysis must show before a fault that an earlier one left open counts as over.
import type { Analysis, Service } from "../../../../demux/monitor/analysis.js";
import { FAULT_KIND } from "../../../../demux/monitor/fault.js";
import type { TrackContent } from "../../../../demux/monitor/content-fields.js";
import { isContent, isLoss, isTotal, secondsToNotice } from "../../fault-kinds.js";
import type { LiveFault } from "../../service-reading.js";
import type { WatchSettings } from "./settings.js";

/** A fault that a fresh analysis dates to within this of its own start was there already. */
const START_SECONDS = 2;

const isSending = ({ state }: Service): boolean =>
  state === "on-air" || state === "impaired" || state === "scrambled";

/** An analysis, indexed for look-ups. */
export class Evidence {
  readonly seconds: number;
  readonly services: Map<number | undefined, Service>;
  readonly priorities: Map<string, number>;
  private readonly activePids: Set<number | undefined>;
  private readonly isTotalLoss: boolean;

  constructor(
    analysis: Analysis,
    private readonly settings: WatchSettings,
  ) {
    this.seconds = analysis.seconds ?? 0;
    this.services = new Map(analysis.services.map((service) => [service.id, service]));
    this.priorities = new Map(analysis.indicators.map(({ name, priority }) => [name, priority]));
    this.activePids = new Set(analysis.pids.filter(({ packets }) => packets > 0).map(({ pid }) => pid));
    this.isTotalLoss = analysis.faults.some((fault) => isTotal(fault) && fault.endSeconds === undefined);
  }

  /** Whether a fault that was found again at `startSeconds` has lasted since this analysis could first see it. */
  continues(fault: LiveFault, startSeconds: number): boolean {
    const judgedSeconds = isContent(fault) ? (this.trackOf(fault)?.coveredSeconds ?? 0) : this.seconds;
    return isLoss(fault) || judgedSeconds - (this.seconds - startSeconds) <= START_SECONDS;
  }

  /** Whether a fault that has not been found again is shown to be over. */
  disproves(fault: LiveFault): boolean {
    if (this.isTotalLoss || isLoss(fault)) return false;
    if (isTotal(fault))
      return (
        [...this.services.values()].some(isSending) ||
        this.seconds > this.settings.outageSeconds + START_SECONDS
      );
    // An expected service that no table names is missing until one does.
    if (fault.serviceId === undefined && fault.kind === FAULT_KIND.outage)
      return [...this.services.values()].some(
        ({ name }) => name?.toLowerCase() === fault.serviceName?.toLowerCase(),
      );
    if (fault.serviceId === undefined) return this.seconds > secondsToNotice(fault.kind);
    const service = this.services.get(fault.serviceId);
    if (service?.state === "off-air") return true;
    return service !== undefined && isSending(service) && this.disprovesOf(service, fault);
  }

  private disprovesOf(service: Service, fault: LiveFault): boolean {
    const { kind, pid } = fault;
    const isUnlisted = pid !== undefined && service.pids.length > 0 && !service.pids.includes(pid);
    if (kind === FAULT_KIND.outage) return true;
    if (kind === FAULT_KIND.scrambled) return !service.scrambled;
    if (kind === FAULT_KIND.missingTrack) return isUnlisted || this.activePids.has(pid);
    if (!isContent(fault)) return this.seconds > secondsToNotice(kind);
    return (
      isUnlisted ||
      (this.trackOf(fault)?.coveredSeconds ?? 0) > this.settings.secondsToShow(kind) + START_SECONDS
    );
  }

  private trackOf({ serviceId, pid }: LiveFault): TrackContent | undefined {
    return this.services.get(serviceId)?.content?.tracks.find((track) => track.pid === pid);
  }
}
