import { memoise } from "../../../../common/memoise.js";
import { Zone } from "../../../store/availability/zone.js";
import type { Span } from "../guide.js";
import { DAY_SECONDS, type Repeat, WEEKDAYS } from "./timer.js";

/** 1 January 1970 was a Thursday. */
const FIRST_WEEKDAY = WEEKDAYS.indexOf("thu");

const zoneOf = memoise((name: string) => new Zone(name));

export function secondsOfDay(clockTime: string): number {
  const [hours, minutes, seconds = 0] = clockTime.split(":").map(Number);
  return 3600 * hours + 60 * minutes + seconds;
}

/** An end follows the clocks, so the night on which they change is longer or shorter. A duration does not. */
function spanOn(day: number, repeat: Repeat): Span {
  const zone = zoneOf(repeat.timeZone);
  const from = secondsOfDay(repeat.start);
  const localStart = day * DAY_SECONDS + from;
  const start = zone.fromLocal(localStart);
  if (repeat.durationSeconds !== undefined) return { start, end: start + repeat.durationSeconds };
  const clockSeconds =
    (secondsOfDay(repeat.end ?? repeat.start) - from + DAY_SECONDS) % DAY_SECONDS || DAY_SECONDS;
  const end = zone.fromLocal(localStart + clockSeconds);
  // A start that the clocks skip moves forward, and may pass its end.
  return { start, end: end > start ? end : start + clockSeconds };
}

/** The times of a repeating timer that overlap a span, in order. */
export function occurrencesOf(repeat: Repeat, within: Span): Span[] {
  const dayOf = (time: number): number => Math.floor(zoneOf(repeat.timeZone).toLocal(time) / DAY_SECONDS);
  const spans: Span[] = [];
  const lastDay = dayOf(within.end);
  for (let day = dayOf(within.start) - 2; day <= lastDay; day++)
    if (repeat.days.includes(WEEKDAYS[(day + FIRST_WEEKDAY) % 7])) spans.push(spanOn(day, repeat));
  return spans.filter(({ start, end }) => end > within.start && start < within.end);
}
