import { rounded, withPrefix } from "../../../common/units.js";

export const NOTHING = "–";

export const decibels = (value?: number, unit = "dB"): string =>
  value === undefined ? NOTHING : `${value.toFixed(1)} ${unit}`;

export const megahertz = (hertz?: number): string =>
  hertz === undefined ? NOTHING : `${rounded(hertz / 1e6, 3)} MHz`;

export const prefixed = (value: number | undefined, unit: string): string =>
  value === undefined ? NOTHING : withPrefix(value, unit);

export const pidText = (pid: number): string => `PID ${pid} (0x${pid.toString(16)})`;

/** Measurements and alarms are in UTC, as a fleet spans time zones. */
export function utc(seconds?: number): string {
  return seconds === undefined
    ? NOTHING
    : `${new Date(1000 * seconds).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** Writes the times in a sentence of the probe's like all others on the page. */
export const withPlainTimes = (text: string): string =>
  text.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.\d+)?Z/g, "$1 $2 UTC");

/** The viewer's time zone. */
export const zoneName = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone;

const LOCAL = {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  timeZoneName: "short",
} as const;

/** Programme times are in the viewer's time zone. */
export function localTime(time: number | string = NaN): string {
  return new Date(typeof time === "number" ? 1000 * time : time).toLocaleString([], LOCAL);
}

/** The times of a recording are in the viewer's time zone too, to the second. */
export function exactLocalTime(seconds?: number): string {
  return seconds === undefined
    ? NOTHING
    : new Date(1000 * seconds).toLocaleString([], { ...LOCAL, second: "2-digit" });
}

export function duration(seconds: number): string {
  const units = [
    ["d", 86400],
    ["h", 3600],
    ["min", 60],
  ] as const;
  const [name, size] = units.find(([, each]) => seconds >= 2 * each) ?? ["s", 1];
  return `${Math.round(seconds / size)} ${name}`;
}
