import { FAULT_KIND } from "../../../demux/monitor/fault.js";
import type { Activity, Verdict } from "../../store/availability/hour.js";
import type { Ledger } from "../../store/availability/ledger.js";
import type { Span } from "../../store/availability/track.js";
import type { Reading } from "../reading.js";
import type { LiveFault, ServiceReading } from "../service-reading.js";

const MAX_CAUSE_LENGTH = 200;
const ON_AIR: Verdict = { state: "on-air" };
/** The faults that take a service off air. Of several, the first in this list is given as the cause. */
const CAUSES = new Map<string, string>([
  [FAULT_KIND.inputLost, "the input was lost"],
  [FAULT_KIND.carrierLost, "the carrier was lost"],
  [FAULT_KIND.outage, "its streams stopped"],
  [FAULT_KIND.scrambled, "it was scrambled"],
]);
const UNTUNED: Partial<Record<Reading["state"], string>> = {
  idle: "the tuner was idle",
  scanning: "the tuner was scanning",
  failed: "the input or the tuner had failed",
  ended: "the input had ended",
};

export const isOffAir = ({ state }: ServiceReading): boolean => state === "outage" || state === "scrambled";
export const isOnAir = ({ state }: ServiceReading): boolean => state === "on-air" || state === "impaired";

function activityOf(channel: string | undefined, { state, services = [] }: Reading): Activity {
  const isJudging = services.some((service) => service.state !== "not-measured");
  return { channel, problem: isJudging ? undefined : UNTUNED[state] };
}

/** Turns "No video came." into "no video came", and leaves the capitals of "PID 256" alone. */
function asClause(sentence: string): string {
  return sentence.replace(/\.$/, "").replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase());
}

function offAir({ kind, detail }: Pick<LiveFault, "kind" | "detail">): Verdict {
  const cause = kind === FAULT_KIND.outage && detail !== undefined ? asClause(detail) : CAUSES.get(kind);
  return { state: "off-air", cause: cause?.slice(0, MAX_CAUSE_LENGTH) };
}

/** Returns the faults that take services off air, in the order of CAUSES, and the whole stream's first. */
function outagesIn(faults: LiveFault[]): LiveFault[] {
  const rank = ({ serviceId }: LiveFault): number => Number(serviceId !== undefined);
  return [...CAUSES.keys()].flatMap((kind) =>
    faults.filter((fault) => fault.kind === kind).sort((a, b) => rank(a) - rank(b)),
  );
}

function affects({ serviceId, serviceIds, serviceName }: LiveFault, id: number): boolean {
  return serviceIds?.includes(id) ?? (serviceId === undefined ? serviceName === undefined : serviceId === id);
}

/** Enters each reading in the ledger, and corrects the seconds before it once it is known when a state began. */
export class VerdictWriter {
  private previous = new Map<number, ServiceReading>();
  private channel?: string;

  constructor(private readonly ledger: Ledger) {}

  add(span: Span, channel: string | undefined, reading: Reading): void {
    const { services = [], faults = [] } = reading;
    this.ledger.setActivity(span, activityOf(channel, reading));
    if (channel !== this.channel) this.previous.clear();
    this.channel = channel;
    if (channel === undefined) return;
    const outages = outagesIn(faults);
    const open = outages.filter(({ endedAt }) => endedAt === undefined);
    for (const service of services) this.addService(span, channel, service, open);
    for (const fault of open) this.addUnlisted(span, channel, fault);
    for (const fault of outages.reverse()) this.addBriefOutage(channel, fault, services);
    this.previous = new Map(services.map((service) => [service.id, service]));
  }

  private addService(span: Span, channel: string, service: ServiceReading, outages: LiveFault[]): void {
    const { ledger } = this;
    const { id, name, state, since = span.start, erroredSeconds } = service;
    const key = { channel, id, name };
    const previous = this.previous.get(id);
    const isNew = previous?.state !== state || previous.since !== service.since;
    const whole = { start: isNew ? Math.min(span.start, Math.round(since)) : span.start, end: span.end };
    if (isOffAir(service)) {
      const fault = outages.find((each) => affects(each, id));
      ledger.setVerdict(key, whole, offAir(fault ?? { kind: state }));
    } else if (isOnAir(service)) {
      if (previous && isOffAir(previous)) ledger.replace(key, whole, "off-air", ON_AIR);
      ledger.setVerdict(key, span, ON_AIR);
      const errored = { start: span.end - Math.ceil(erroredSeconds), end: span.end };
      ledger.replace(key, errored, "on-air", { state: "errored" });
    } else if (state !== "not-measured") {
      ledger.setVerdict(key, whole, { state: "not-expected" });
    }
  }

  /** An expected service that no table names has a fault, but no reading of its own. */
  private addUnlisted(span: Span, channel: string, fault: LiveFault): void {
    const { serviceId, serviceName: name } = fault;
    if (serviceId === undefined && name !== undefined)
      this.ledger.setVerdict({ channel, name }, span, offAir(fault));
  }

  /** An outage can begin and end between two readings, so that no reading shows its services off air. */
  private addBriefOutage(channel: string, fault: LiveFault, services: ServiceReading[]): void {
    if (fault.endedAt === undefined) return;
    const start = Math.round(fault.startedAt);
    const span = { start, end: Math.max(start + 1, Math.round(fault.endedAt)) };
    for (const service of services.filter(({ id }) => affects(fault, id))) {
      const { id } = service;
      const previous = this.previous.get(id);
      if (previous && isOnAir(previous) && isOnAir(service))
        this.ledger.setVerdict({ channel, id }, span, offAir(fault));
    }
  }
}
