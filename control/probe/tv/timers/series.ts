// Which programmes of the guide belong to a series. Links are CRIDs, as in ETSI TS 102 323 clause 12.1.
import { type GuideEntry, titleKey } from "../guide.js";
import { DAY_SECONDS, type Series, type Showing } from "./timer.js";

/** The parts of a programme that is split, such as a film around the news, are less than this far apart. */
const MAX_SPLIT_SECONDS = 3 * 3600;
const AUTHORITY = /^crid:\/\/[^/]*/;

/** A link that leaves out its authority is unique only within its broadcaster's services. */
export const isAbsolute = (link: string): boolean => AUTHORITY.test(link);

/** On a given service, a link is the same with its authority and without. */
export function matcherOf(
  { title, titleContains, link }: Series,
  isOneService: boolean,
): (entry: GuideEntry) => boolean {
  if (link !== undefined) {
    const path = isOneService ? link.replace(AUTHORITY, "") : link;
    const isSame = (other: string): boolean =>
      other === link || other === path || (!isAbsolute(link) && other.replace(AUTHORITY, "") === link);
    return ({ event }) => event.seriesLinks?.some(isSame) ?? false;
  }
  const wanted = titleKey(title ?? titleContains);
  return title === undefined
    ? (entry) => entry.titleKey.includes(wanted)
    : (entry) => entry.titleKey === wanted;
}

export function showingOf({ service, start, end, event }: GuideEntry): Showing {
  const link = event.episodeLink;
  const episode = link === undefined || isAbsolute(link) ? link : `${service}:${link}`;
  return { service, start, end, eventId: event.id, episode };
}

/** An event keeps its id when it is moved, and the id is used again for another some days later. */
export function isSameEvent(a: Showing, b: Showing): boolean {
  return a.service === b.service && a.eventId === b.eventId && Math.abs(a.start - b.start) < DAY_SECONDS / 2;
}

/** What follows # in a link names the instance. Events that share it and are close together are parts, not repeats. */
export function isRepeat(showing: Showing, made: Showing[]): boolean {
  const { episode, service, start, end } = showing;
  if (episode === undefined) return false;
  const [content] = episode.split("#");
  const others = made.filter((each) => each.episode?.split("#")[0] === content);
  const isPart = (other: Showing): boolean =>
    other.episode === episode &&
    other.service === service &&
    Math.max(start - other.end, other.start - end) < MAX_SPLIT_SECONDS;
  return others.length > 0 && !(episode.includes("#") && others.some(isPart));
}
