// The span of a clip or a mark, as people write it.
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { normalisedTime, PeriodReader } from "../availability/period.js";
import type { Span } from "../availability/track.js";
import { Zone } from "../availability/zone.js";

const DAY_SECONDS = 86400;
/** The year 2200. */
const MAX_TIME = 7.3e9;
const BARE_CLOCK = /^\d\d?:\d\d(:\d\d)?$/;

const typed = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().max(100).optional(),
);

export const spanOptions = z.object({
  from: typed.describe(
    "the start, such as yesterday 20:00, 2026-03-01 14:05:09, 20:00, 10m ago, or a day alone",
  ),
  to: typed.describe("the end; a time alone is on the day of the start (default: now)"),
  duration: typed.describe(
    "the length in place of an end, such as 90s, 10m or 1h30m; a number alone is seconds",
  ),
  zone: z.string().max(100).default("local").describe("the time zone, such as UTC or Europe/Paris"),
});

export type SpanOptions = z.output<typeof spanOptions>;

const usage = (message: string): SettopError => new SettopError("usage", message);

function checkRange(...times: number[]): void {
  if (times.some((time) => time < 0 || time > MAX_TIME))
    throw usage("The times must lie between 1970 and 2200.");
}

class SpanReader {
  private readonly reader: PeriodReader;

  constructor(
    private readonly zone: Zone,
    private readonly now: number,
  ) {
    this.reader = new PeriodReader(zone, Math.floor(now));
  }

  /** A time alone is its last occurrence before the end, if that has a day of its own, or else before now. */
  start(from: string, to: string | undefined): number {
    if (!BARE_CLOCK.test(from)) return this.reader.time(from, "start");
    const limit = to === undefined || BARE_CLOCK.test(to) ? this.now : this.reader.time(to, "end");
    const time = this.onDayOf(limit, 0, from);
    return time <= limit ? time : this.onDayOf(limit, -1, from);
  }

  end(start: number, from: string, to: string | undefined): number {
    if (to !== undefined && !BARE_CLOCK.test(to)) return this.reader.time(to, "end");
    if (to !== undefined)
      return this.onDayOf(start, 0, to) >= start ? this.onDayOf(start, 0, to) : this.onDayOf(start, 1, to);
    const dayEnd = BARE_CLOCK.test(from) ? start : this.reader.time(from, "end");
    return dayEnd > start ? dayEnd : this.now;
  }

  length(text: string): number {
    if (/^\d{1,9}$/.test(text)) return Number(text);
    if (!/^\d[\d. ]*[a-z]/.test(text))
      throw usage(`"${text}" is not a length. Give one such as 90s, 10m or 1h30m.`);
    const { start, end } = this.reader.period(text);
    return end - start;
  }

  private onDayOf(time: number, days: number, clock: string): number {
    checkRange(time);
    const day = new Date(1000 * (this.zone.toLocal(time) + days * DAY_SECONDS)).toISOString().slice(0, 10);
    return this.reader.time(`${day} ${clock}`, "start");
  }
}

export function spanOf(options: SpanOptions, now: number): Span & { zone: Zone } {
  const [from, to, duration] = [options.from, options.to, options.duration].map(
    (text) => text && normalisedTime(text),
  );
  if (!from) throw usage('Say where it starts, such as from "yesterday 20:00".');
  if (to !== undefined && duration !== undefined) throw usage("Give an end or a duration, not both.");
  const zone = new Zone(options.zone);
  const reader = new SpanReader(zone, now);
  const start = reader.start(from, to);
  const end = duration === undefined ? reader.end(start, from, to) : start + reader.length(duration);
  checkRange(start, end);
  if (end <= start) throw usage(`It must end after its start, ${zone.text(start)}.`);
  return { start, end, zone };
}
