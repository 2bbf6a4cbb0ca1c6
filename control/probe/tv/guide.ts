import type { GuideEvent } from "../../../demux/si/guide.js";
import type { MultiplexContents } from "../thread/protocol.js";
import type { TvService } from "./lineup.js";

const MAX_EVENTS_PER_SERVICE = 1000;
const KEPT_SECONDS = 6 * 3600;

/** A span of time, in seconds since 1970. */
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

function mostlyOverlaps(a: Span, b: Span): boolean {
  const shared = Math.min(a.end, b.end) - Math.max(a.start, b.start);
  return shared > Math.max(a.end - a.start, b.end - b.start) / 2;
}

function byServiceId(events: GuideEvent[]): Map<number, GuideEvent[]> {
  const groups = new Map<number, GuideEvent[]>();
  for (const event of events)
    if (!groups.get(event.serviceId)?.push(event)) groups.set(event.serviceId, [event]);
  return groups;
}

/** The electronic programme guide (EPG) of every service in the line-up, from whichever stream announced its events. */
export class Guide {
  private readonly entries = new Map<string, Entry[]>();

  /** Returns a service's events in time order. */
  of(service: Pick<TvService, "id">): GuideEvent[] {
    return this.entries.get(service.id)?.map(({ event }) => event) ?? [];
  }

  /** Returns the present and the following event. */
  coming(service: TvService): GuideEvent[] {
    const now = Date.now() / 1000;
    const entries = this.entries.get(service.id)?.filter(({ end }) => end > now) ?? [];
    return entries.slice(0, 2).map(({ event }) => event);
  }

  update(channel: string, contents: MultiplexContents, services: TvService[]): void {
    const announced = byServiceId(contents.events.filter(({ start }) => start !== undefined));
    for (const service of services) {
      const isOwn = ({ transportStreamId, originalNetworkId }: GuideEvent): boolean =>
        (transportStreamId ?? contents.transportStreamId) === contents.transportStreamId
          ? service.channel === channel
          : transportStreamId === service.transportStreamId &&
            originalNetworkId === service.originalNetworkId;
      const own = announced.get(service.serviceId)?.filter(isOwn) ?? [];
      if (own.length > 0) this.merge(service, own);
    }
  }

  /** A new event replaces those that it mostly overlaps. Old events expire, unless there are no others, as in a replay. */
  private merge(service: TvService, announced: GuideEvent[]): void {
    const known = new Map(this.entries.get(service.id)?.map((entry) => [entry.event.id, entry]));
    const merged = new Map<number, Entry>();
    for (const event of announced) {
      const earlier = merged.get(event.id) ?? known.get(event.id);
      merged.set(event.id, { ...spanOf(event), event: { ...earlier?.event, ...event } });
    }
    const fresh = [...merged.values()];
    const isRetained = (old: Entry): boolean =>
      !merged.has(old.event.id) && !fresh.some((entry) => mostlyOverlaps(entry, old));
    const all = [...[...known.values()].filter(isRetained), ...fresh].sort((a, b) => a.start - b.start);
    const recent = all.filter(({ end }) => end > Date.now() / 1000 - KEPT_SECONDS);
    this.entries.set(service.id, (recent.length > 0 ? recent : all).slice(0, MAX_EVENTS_PER_SERVICE));
  }
}
