// How the page, the terminal and the dashboard put a report's figures.
import type { Outage, ServiceAvailability } from "../../store/availability/report-schema.js";

const UNITS = [
  ["d", 86400, Infinity],
  ["h", 3600, 24],
  ["min", 60, 60],
  ["s", 1, 60],
] as const;

export const SERVICE_HEADS = ["Availability", "On air", "Off air", "Outages", "Errored", "Not measured"];

/** Formats a length to the second, such as "2 h 5 s". */
export function exactLength(seconds: number): string {
  const parts = UNITS.map(([name, size, limit]) => [Math.floor(seconds / size) % limit, name] as const);
  return parts.flatMap(([count, name]) => (count > 0 ? `${count} ${name}` : [])).join(" ") || "0 s";
}

/** It is rounded down, so that a service with any outage never shows 100 %. */
export function percentOf({
  onAirSeconds,
  offAirSeconds,
}: Pick<ServiceAvailability, "onAirSeconds" | "offAirSeconds">): number | undefined {
  const judgedSeconds = onAirSeconds + offAirSeconds;
  return judgedSeconds > 0 ? Math.floor((1e6 * onAirSeconds) / judgedSeconds) / 1e4 : undefined;
}

export function serviceLabel({ id, name }: { id?: number; name?: string }): string {
  if (id === undefined) return name ?? "";
  return name ? `${name} (${id})` : `Service ${id}`;
}

export function placeOf({ tuner, channel }: ServiceAvailability): string {
  return tuner === channel ? tuner : `${tuner}: ${channel}`;
}

/** The cells under SERVICE_HEADS. */
export function serviceFigures(service: ServiceAvailability): string[] {
  const percent = percentOf(service);
  const notMeasured = exactLength(service.notMeasuredSeconds);
  if (percent === undefined)
    return [
      service.notExpectedSeconds > 0 ? "not expected" : "not measured",
      "–",
      "–",
      "–",
      "–",
      notMeasured,
    ];
  return [
    `${percent} %`,
    exactLength(service.onAirSeconds),
    exactLength(service.offAirSeconds),
    String(service.outageCount),
    exactLength(service.erroredSeconds),
    notMeasured,
  ];
}

/** Only a service that was measured for the whole period, and had no error in it, is good. */
export function toneOf(service: ServiceAvailability): "good" | "warn" | "bad" | "plain" {
  if (service.offAirSeconds > 0) return "bad";
  if (service.erroredSeconds > 0) return "warn";
  return service.notMeasuredSeconds > 0 || service.onAirSeconds === 0 ? "plain" : "good";
}

export function outageNote({ startSeen, endSeen, ongoing }: Outage): string {
  const end = ongoing ? "still lasts" : "may have gone on";
  return [!startSeen && "may have begun earlier", !endSeen && end].filter(Boolean).join(", ");
}

/** Explains the time in which a service was neither on nor off air. */
export function unjudgedText({ notMeasured, notExpectedSeconds }: ServiceAvailability): string {
  const away = { cause: "away, but not expected on air", seconds: notExpectedSeconds };
  const causes = [...notMeasured, away].filter(({ seconds }) => seconds > 0);
  return causes.map(({ cause, seconds }) => `${exactLength(seconds)}: ${cause}`).join("; ");
}
