import type { Activity, Verdict } from "../../store/availability/hour.js";
import type { Ledger } from "../../store/availability/ledger.js";
import type { Span } from "../../store/availability/track.js";
import type { Reading } from "../reading.js";
import type { LiveFault, ServiceReading } from "../service-reading.js";

const MAX_CAUSE_LENGTH = 200;
const SCRAMBLED = "scrambled";
const UNTUNED: Partial<Record<Reading["state"], string>> = {
  idle: "the tuner was idle",
  scanning: "the tuner was scanning",
  failed: "the input or the tuner had failed",
  ended: "the input had ended",
};

/** A service that has always been scrambled is on air, and gains seconds on air as a clear one does. */
export function isOffAir({ state, judgedSeconds, onAirSeconds }: ServiceReading): boolean {
  return state === "outage" || (state === "scrambled" && judgedSeconds > 0 && onAirSeconds <= 0);
}

function activityOf(channel: string | undefined, { state, services = [] }: Reading): Activity {
  const isJudging = services.some((service) => service.state !== "not-measured");
  return { channel, problem: isJudging ? undefined : UNTUNED[state] };
}

function offAir(kind: string, cause?: string): Verdict {
  const text = kind === "scrambled" ? SCRAMBLED : (cause ?? "its streams stopped");
  return { state: "off-air", cause: text.slice(0, MAX_CAUSE_LENGTH) };
}

/** The open outages by service id. That of the whole stream has none. */
function openOutagesOf(faults: LiveFault[]): Map<number | undefined, LiveFault> {
  const open = faults.filter(({ kind, endedAt }) => kind === "outage" && endedAt === undefined);
  return new Map(open.map((fault) => [fault.serviceId, fault]));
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
    const outages = openOutagesOf(faults);
    for (const service of services)
      this.addService(span, channel, service, outages.get(undefined) ?? outages.get(service.id));
    for (const fault of faults) this.addBriefOutage(channel, fault, services);
    this.previous = new Map(services.map((service) => [service.id, service]));
  }

  private addService(span: Span, channel: string, service: ServiceReading, outage?: LiveFault): void {
    const { id, name, state, since = span.start, erroredSeconds } = service;
    const key = { channel, id, name };
    const previous = this.previous.get(id);
    const isNew = previous?.state !== state || previous.since !== service.since;
    const whole = { start: isNew ? Math.min(span.start, Math.round(since)) : span.start, end: span.end };
    if (state === "not-measured") return;
    if (state === "off-air") return this.ledger.setVerdict(key, whole, { state: "not-expected" });
    if (isOffAir(service)) return this.ledger.setVerdict(key, whole, offAir(state, outage?.cause));
    const wasOff = previous !== undefined && isOffAir(previous);
    if (wasOff) this.ledger.endOutage(key, whole);
    this.ledger.setVerdict(key, span, { state: "on-air" });
    // The second in which an outage ended is counted as errored, but the ledger has it as part of the outage.
    const start = Math.max(span.start, span.end - Math.ceil(erroredSeconds));
    if (!wasOff) this.ledger.setVerdict(key, { start, end: span.end }, { state: "errored" });
  }

  /** An outage can begin and end between two readings, so that no reading shows its services off air. */
  private addBriefOutage(channel: string, fault: LiveFault, services: ServiceReading[]): void {
    const { kind, serviceId, startedAt, endedAt, cause } = fault;
    if (endedAt === undefined || kind !== "outage") return;
    const start = Math.round(startedAt);
    const span = { start, end: Math.max(start + 1, Math.round(endedAt)) };
    for (const { id, state } of services) {
      const wasOn = this.previous.get(id)?.state === state && (state === "on-air" || state === "scrambled");
      if (wasOn && id === (serviceId ?? id))
        this.ledger.setVerdict({ channel, id }, span, offAir(kind, cause));
    }
  }
}
