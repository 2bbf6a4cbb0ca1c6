import type { GuideEvent } from "../../../demux/si/guide.js";
import type { Contents } from "../thread/protocol.js";
import type { TvService } from "./lineup.js";

const MAX_EVENTS_A_SERVICE = 1000;
const KEPT_SECONDS = 6 * 3600;

/** In seconds since 1970. */
interface Span {
  start: number;
  end: number;
}

interface Entry extends Span {
  event: GuideEvent;
}

export function spanOf({ start, durationSeconds = 0 }: GuideEvent): Span {
  const seconds = start === undefined ? NaN : Date.parse(start) / 1000;
  return { start: seconds, end: seconds + durationSeconds };
}

function takesPlaceOf(a: Span, b: Span): boolean {
  const shared = Math.min(a.end, b.end) - Math.max(a.start, b.start);
  return shared > Math.max(a.end - a.start, b.end - b.start) / 2;
}

function byServiceId(events: GuideEvent[]): Map<number, GuideEvent[]> {
  const groups = new Map<number, GuideEvent[]>();
  for (const event of events)
    if (!groups.get(event.serviceId)?.push(event)) groups.set(event.serviceId, [event]);
  return groups;
}

/** The events of every service in the line-up, from whichever stream announced them. */
export class Guide {
  private readonly entries = new Map<string, Entry[]>();

  /** In order of time. */
  of(service: Pick<TvService, "id">): GuideEvent[] {
    return this.entries.get(service.id)?.map(({ event }) => event) ?? [];
  }

  /** The event that is on, and the next. */
  coming(service: TvService): GuideEvent[] {
    const now = Date.now() / 1000;
    const entries = this.entries.get(service.id)?.filter(({ end }) => end > now) ?? [];
    return entries.slice(0, 2).map(({ event }) => event);
  }

  take(channel: string, contents: Contents, services: TvService[]): void {
    const news = byServiceId(contents.events.filter(({ start }) => start !== undefined));
    for (const service of services) {
      const isOwn = ({ transportStreamId, originalNetworkId }: GuideEvent): boolean =>
        (transportStreamId ?? contents.transportStreamId) === contents.transportStreamId
          ? service.channel === channel
          : transportStreamId === service.transportStreamId &&
            originalNetworkId === service.originalNetworkId;
      const own = news.get(service.serviceId)?.filter(isOwn) ?? [];
      if (own.length > 0) this.merge(service, own);
    }
  }

  /** An event replaces what was announced for its time. Old ones go, unless they are all that a recording has. */
  private merge(service: TvService, news: GuideEvent[]): void {
    const known = new Map(this.entries.get(service.id)?.map((entry) => [entry.event.id, entry]));
    const merged = new Map<number, Entry>();
    for (const event of news) {
      const earlier = merged.get(event.id) ?? known.get(event.id);
      merged.set(event.id, { ...spanOf(event), event: { ...earlier?.event, ...event } });
    }
    const fresh = [...merged.values()];
    const stands = (old: Entry): boolean =>
      !merged.has(old.event.id) && !fresh.some((entry) => takesPlaceOf(entry, old));
    const all = [...[...known.values()].filter(stands), ...fresh].sort((a, b) => a.start - b.start);
    const recent = all.filter(({ end }) => end > Date.now() / 1000 - KEPT_SECONDS);
    this.entries.set(service.id, (recent.length > 0 ? recent : all).slice(0, MAX_EVENTS_A_SERVICE));
  }
}
