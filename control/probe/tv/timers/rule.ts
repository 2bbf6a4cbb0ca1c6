// Turns a request for a timer into the form in which it is stored and compared.
import { Zone } from "../../../store/availability/zone.js";
import { orNotFound, Refusal } from "../../refusal.js";
import { type Guide, titleKey } from "../guide.js";
import type { TvService } from "../lineup.js";
import { secondsOfDay } from "./occurrences.js";
import { isAbsolute } from "./series.js";
import { type Repeat, type Series, type Timer, type TimerRequest, WEEKDAYS } from "./timer.js";

export type Rule = Pick<Timer, "service" | "title" | "format" | "repeat" | "series">;

export function repeatOf(given: NonNullable<TimerRequest["repeat"]>, service: TvService | undefined): Repeat {
  if (!service) throw new Refusal("wrong", "A repeating timer needs a service.");
  const days = WEEKDAYS.filter((day) => given.days?.includes(day) ?? true);
  return { ...given, days, timeZone: new Zone(given.timeZone ?? "local").name };
}

function seriesOfEvent(eventId: number, service: TvService | undefined, guide: Guide): Series {
  if (!service) throw new Refusal("wrong", "An eventId needs a service.");
  const { event } = orNotFound(
    guide.find(service.id, eventId),
    `event ${eventId} in the guide of ${service.name}`,
  );
  const link = event.seriesLinks?.at(0);
  if (link !== undefined) return { link };
  if (!event.title?.trim()) throw new Refusal("wrong", "That event has neither a series link nor a title.");
  return { title: event.title };
}

export function seriesOf(
  { eventId, ...given }: NonNullable<TimerRequest["series"]>,
  service: TvService | undefined,
  guide: Guide,
): Series {
  if (eventId !== undefined) return seriesOfEvent(eventId, service, guide);
  const link = given.link?.toLowerCase();
  if (link === undefined) return given;
  if (!service && !isAbsolute(link))
    throw new Refusal("wrong", "A link that does not begin with crid:// needs a service.");
  return { link };
}

/** Two requests that mean the same have the same key, however they were spelt. */
export function keyOf({ service, title, format, repeat, series }: Rule): string {
  const times = [repeat?.start, repeat?.end].map((time) => time && secondsOfDay(time));
  const titles = [series?.title, series?.titleContains].map((text) => titleKey(text));
  return JSON.stringify([
    service,
    title,
    format,
    times,
    repeat?.durationSeconds,
    repeat?.days,
    repeat?.timeZone,
    titles,
    series?.link,
  ]);
}
