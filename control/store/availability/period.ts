// Periods and times as people type them.
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import type { Span } from "./track.js";
import { Zone } from "./zone.js";

const DAY_SECONDS = 86400;
const DEFAULT_SECONDS = DAY_SECONDS;
const UNITS: [RegExp, number][] = [
  [/^s(ec(ond)?s?)?$/, 1],
  [/^m(in(ute)?s?)?$/, 60],
  [/^h((ou)?rs?)?$/, 3600],
  [/^d(ays?)?$/, DAY_SECONDS],
  [/^w(eeks?)?$/, 7 * DAY_SECONDS],
];
const LENGTH_TERM = /(\d{1,9}(?:\.\d+)?) ?([a-z]+) ?/g;
const DATE = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?$/;
const RELATIVE = /^(this|last) (week|month|year)$/;
/** A plus sign that was not escaped in a URL arrives as a space. */
const CLOCK = /^(?:(.+?)[t ])?(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)? ?(z|utc|[+ -]\d\d(?::?\d\d)?)?$/;
const TWELVE_HOURS = /\b(1[0-2]|0?[1-9])((?::\d\d){0,2}) ?([ap])\.?m\b\.?/;
const CLOCK_THEN_DAY = /^(\d\d?:\d\d(?::\d\d)?),? (?:on )?(today|yesterday|\d{4}-\d\d?-\d\d?)$/;

const typed = z.string().max(100).optional();

export const periodOptions = z.object({
  period: typed.describe(
    "the period to report on, such as 24h, 7d, today, yesterday, last week, last month, 2026-03 or 2026-03-01",
  ),
  from: typed.describe("the period's start, such as 2026-03-01 14:05:09, yesterday 20:00, 14:05 or 2h ago"),
  to: typed.describe("the period's end; a date alone includes that day (default: now)"),
  zone: z.string().max(100).default("UTC").describe("the time zone, such as Europe/Paris, or local"),
});

export interface Period extends Span {
  zone: string;
}

const usage = (message: string): SettopError => new SettopError("usage", message);
const normalised = (text: string): string => text.trim().toLowerCase().replace(/\s+/g, " ");

/** Makes "8pm yesterday" into "yesterday 20:00". */
export function normalisedTime(text: string): string {
  const clock = (_: string, hours: string, rest: string, half: string): string =>
    `${(Number(hours) % 12) + (half === "p" ? 12 : 0)}${rest || ":00"}`;
  const words = normalised(text).replace(" at ", " ");
  return words.replace(TWELVE_HOURS, clock).replace(CLOCK_THEN_DAY, "$2 $1");
}

/** Reads a length such as "90m", "1h30m" or "2 days". */
function lengthIn(text: string): number | undefined {
  let seconds = 0;
  const rest = text.replace(LENGTH_TERM, (term, count: string, unit: string) => {
    const size = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
    seconds += Number(count) * (size ?? 0);
    return size === undefined ? term : "";
  });
  return rest === "" && text !== "" ? Math.round(seconds) : undefined;
}

function localSpan(start: [number, number, number], end: [number, number, number]): Span {
  return { start: Date.UTC(...start) / 1000, end: Date.UTC(...end) / 1000 };
}

const yearSpan = (year: number): Span => localSpan([year, 0, 1], [year + 1, 0, 1]);
const monthSpan = (year: number, month: number): Span => localSpan([year, month, 1], [year, month + 1, 1]);

function dateSpan(text: string): Span | undefined {
  if (!DATE.test(text)) return undefined;
  const parts = text.split("-").map(Number);
  const [year, month = 1, day = 1] = parts;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (year < 1970 || date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return undefined;
  if (parts.length === 3) return localSpan([year, month - 1, day], [year, month - 1, day + 1]);
  return parts.length === 2 ? monthSpan(year, month - 1) : yearSpan(year);
}

export class PeriodReader {
  constructor(
    private readonly zone: Zone,
    private readonly now: number,
  ) {}

  period(typedText: string): Span {
    const text = normalised(typedText);
    const calendar = this.calendarSpan(text);
    if (calendar)
      return { start: this.zone.fromLocal(calendar.start), end: this.zone.fromLocal(calendar.end) };
    const length = text.replace(/^(last |past |-)/, "");
    const seconds = lengthIn(length) ?? lengthIn(`1 ${length}`);
    if (seconds !== undefined) return { start: this.now - seconds, end: this.now };
    throw usage(
      `"${typedText}" is not a period. Give one such as 24h, 7d, yesterday, last month or 2026-03-01.`,
    );
  }

  /** A day, month or year stands for the given `edge` of it. */
  time(typedText: string, edge: keyof Span): number {
    const text = normalisedTime(typedText);
    if (text === "now") return this.now;
    if (/^\d{9,10}(\.\d+)?$/.test(text)) return Math.floor(Number(text));
    const calendar = this.calendarSpan(text);
    if (calendar) return this.zone.fromLocal(calendar[edge]);
    const ago = lengthIn(text.replace(/^(now ?)?- ?| ago$/, ""));
    const time = ago === undefined ? this.clockTime(text) : this.now - ago;
    if (time !== undefined) return time;
    throw usage(
      `"${typedText}" is not a time. Give one such as 2026-03-01 14:05, yesterday 20:00 or 2h ago.`,
    );
  }

  private clockTime(text: string): number | undefined {
    const match: (string | undefined)[] = CLOCK.exec(text) ?? [];
    const [, dayText = "today", hours, minutes, seconds = 0, offset] = match;
    const day = this.calendarSpan(dayText);
    const ofDay = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
    if (!day || day.end - day.start !== DAY_SECONDS || !(ofDay <= DAY_SECONDS)) return undefined;
    if (offset === undefined) return this.zone.fromLocal(day.start + ofDay);
    const digits = offset.replace(/\D/g, "");
    const offsetSeconds = 3600 * Number(digits.slice(0, 2)) + 60 * Number(digits.slice(2));
    return day.start + ofDay + (offset.startsWith("-") ? offsetSeconds : -offsetSeconds);
  }

  /** Returns a day, week, month or year in local time. A week starts on Monday (ISO 8601). */
  private calendarSpan(text: string): Span | undefined {
    const today = new Date(1000 * this.zone.toLocal(this.now));
    const year = today.getUTCFullYear();
    const month = today.getUTCMonth();
    const days = (offset: number, count: number): Span => {
      const first = today.getUTCDate() + offset;
      return localSpan([year, month, first], [year, month, first + count]);
    };
    if (text === "today" || text === "yesterday") return days(text === "today" ? 0 : -1, 1);
    const [, which, unit] = RELATIVE.exec(text) ?? [];
    const back = which === "last" ? 1 : 0;
    if (unit === "week") return days(-((today.getUTCDay() + 6) % 7) - 7 * back, 7);
    if (unit === "month") return monthSpan(year, month - back);
    return unit === "year" ? yearSpan(year - back) : dateSpan(text);
  }
}

/**
 * A period that runs into the future ends now. With nothing given, it is the last 24 hours. Unless a time was typed,
 * "now" is taken to be `delaySeconds` ago.
 */
export function periodOf(options: z.output<typeof periodOptions>, time: number, delaySeconds = 0): Period {
  const now = Math.floor(time) - delaySeconds;
  const { period, from, to = "now" } = options;
  if (period !== undefined && (from ?? options.to) !== undefined)
    throw usage("Give either a period, or its start and end with from and to.");
  const zone = new Zone(options.zone);
  const reader = new PeriodReader(zone, now);
  const whole = period === undefined ? undefined : reader.period(period);
  const end = whole?.end ?? reader.time(to, "end");
  const start = whole?.start ?? (from === undefined ? end - DEFAULT_SECONDS : reader.time(from, "start"));
  if (start < 0) throw usage("The period must start after 1970.");
  if (start > time) throw usage(`The period has not begun: it is ${zone.text(time)} in ${zone.name}.`);
  if (end <= start && end !== now)
    throw usage(`The period must end after its start, ${zone.text(start)} in ${zone.name}.`);
  return { start, end: Math.max(start, end > time ? now : end), zone: zone.name };
}
