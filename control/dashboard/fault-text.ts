// The faults and the availability of an analysis in words, for the terminal and the page alike.
import { counted } from "../../common/units.js";
import type { Analysis, Service } from "../../demux/monitor/analysis.js";
import type { Fault, NotMeasured } from "../../demux/monitor/fault.js";
import { INDICATORS } from "../../demux/monitor/indicators.js";

const MAX_NAMED_SERVICES = 8;
/** Stands for a figure that was not measured. */
export const NO_FIGURE = "-";

export interface Table {
  headings: string[];
  rows: string[][];
}

/** A time since the start of the input, as 1:02:03.456. */
export function clockText(seconds: number): string {
  const ms = Math.max(0, Math.round(1000 * seconds));
  return `${Math.floor(ms / 3_600_000)}:${new Date(ms % 3_600_000).toISOString().slice(14, -1)}`;
}

export function serviceText({ id, name }: Pick<Service, "id" | "name">): string {
  return name ? `${id} ${name}` : String(id);
}

export function stateText({ state = "not-measured" }: Service): string {
  return state.replace("-", " ");
}

/** An indicator's priority, or 0 for a fault that viewers see. */
export function priorityOf(kind: string): number {
  return INDICATORS.find(({ name }) => name === kind)?.priority ?? 0;
}

export function serviceIdsOf({ serviceId, serviceIds = [] }: Fault): number[] {
  return serviceId === undefined ? serviceIds : [serviceId];
}

function idsText(ids: number[]): string {
  const others = ids.length > MAX_NAMED_SERVICES ? ` and ${ids.length - MAX_NAMED_SERVICES} more` : "";
  return `${ids.slice(0, MAX_NAMED_SERVICES).join(", ")}${others}`;
}

function detailText({ count, detail, cause, merDb }: Fault): string {
  const parts = [
    count !== undefined && counted(count, "error"),
    detail?.replace(/\.$/, ""),
    cause && `follows from ${cause}`,
    merDb !== undefined && `MER ${merDb.toFixed(1)} dB`,
  ];
  return parts.filter(Boolean).join("; ");
}

/** A row for each of `faults`. */
export function faultTable(faults: Fault[], { services, seconds = 0 }: Analysis): Table {
  const names = new Map(services.map((service) => [service.id, serviceText(service)]));
  const row = (fault: Fault): string[] => {
    const { startSeconds, endSeconds } = fault;
    const ids = serviceIdsOf(fault);
    return [
      clockText(startSeconds),
      endSeconds === undefined ? "still lasts" : clockText(endSeconds),
      `${Math.max(0, (endSeconds ?? seconds) - startSeconds).toFixed(2)} s`,
      fault.kind,
      (ids.length === 1 && names.get(ids[0])) || idsText(ids) || (fault.serviceName ?? "whole stream"),
      String(fault.pid ?? ""),
      detailText(fault),
    ];
  };
  return { headings: ["Start", "End", "Length", "Fault", "Service", "PID", "Detail"], rows: faults.map(row) };
}

/** Counts every fault, listed or not. It says that there was none only of what was judged. */
export function faultSummary({ faultTotals, notMeasured, seconds }: Analysis): string {
  const total = faultTotals.reduce((sum, { faults }) => sum + faults, 0);
  if (total === 0) return notMeasured.length > 0 ? "No fault in what was measured" : "No fault";
  const kinds = faultTotals
    .toSorted((a, b) => priorityOf(a.kind) - priorityOf(b.kind))
    .map(({ kind, faults }) => `${faults} ${kind}`)
    .join(", ");
  return `${counted(total, "fault")}: ${kinds}${seconds === undefined ? " (with no clock, they have no times)" : ""}`;
}

/** Rounded down, so that only a service with no outage shows 100 %. */
export function availabilityText(availability?: number): string {
  return availability === undefined
    ? NO_FIGURE
    : `${(Math.floor(1e5 * availability + 1e-6) / 1e3).toFixed(3)} %`;
}

export function availabilityTable({ services }: Analysis): Table {
  const inSeconds = (seconds?: number): string =>
    seconds === undefined ? NO_FIGURE : `${seconds.toFixed(1)} s`;
  const row = (service: Service): string[] => {
    const { availability, judgedSeconds, onAirSeconds = 0 } = service;
    const isJudged = availability !== undefined;
    return [
      serviceText(service),
      stateText(service),
      availabilityText(availability),
      inSeconds(isJudged ? judgedSeconds : undefined),
      inSeconds(isJudged ? (judgedSeconds ?? 0) - onAirSeconds : undefined),
      isJudged ? String(service.erroredSeconds ?? NO_FIGURE) : NO_FIGURE,
    ];
  };
  return {
    headings: ["Service", "At the end", "Availability", "Judged", "Unavailable", "Errored seconds"],
    rows: services.map(row),
  };
}

function grouped<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return [...groups.values()];
}

/** A line for each cause, with all that it kept from being measured. */
export function unmeasuredText(entries: NotMeasured[]): string[] {
  const subjects = grouped(entries, ({ what, cause }) => `${what}\n${cause}`).map((group) => {
    const ids = [...new Set(group.flatMap(({ serviceId }) => serviceId ?? []))];
    const where = ids.length > 0 ? ` of service${ids.length > 1 ? "s" : ""} ${idsText(ids)}` : "";
    return { ...group[0], where };
  });
  return grouped(subjects, ({ where, cause }) => `${where}\n${cause}`).map(
    (group) => `${group.map(({ what }) => what).join(", ")}${group[0].where}: ${group[0].cause}`,
  );
}
