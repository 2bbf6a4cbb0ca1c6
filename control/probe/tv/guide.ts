import type { GuideEvent } from "../../../demux/si/guide.js";
import type { MultiplexContents } from "../thread/protocol.js";
import type { TvService } from "./lineup.js";

const MAX_EVENTS_PER_SERVICE = 1000;
const KEPT_SECONDS = 6 * 3600;

/** A span of time, in seconds since 1970. */
export interface Span {
  start: number;
  end: number;
}

export interface GuideEntry extends Span {
  service: string;
  event: GuideEvent;
  titleKey: string;
}

/** A title as it is compared: without letter case, spacing, or the wide forms of Japanese broadcasts. */
export const titleKey = (title = ""): string =>
  title.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim();

const hasStart = ({ start = "" }: GuideEvent): boolean => Number.isFinite(Date.parse(start));

function entryOf(service: string, event: GuideEvent): GuideEntry {
  const start = Date.parse(event.start ?? "") / 1000;
  return {
    service,
    event,
    titleKey: titleKey(event.title),
    start,
    end: start + (event.durationSeconds ?? 0),
  };
}

/** Tables describe an event between them. But an id is used again, and the new event must not inherit from the old. */
function updated(earlier: GuideEntry | undefined, event: GuideEvent): GuideEvent {
  if (!earlier) return event;
  const isRenamed =
    event.title !== undefined && titleKey(event.title) !== earlier.titleKey && earlier.titleKey !== "";
  const isLongAfter = Date.parse(event.start ?? "") / 1000 > earlier.end + KEPT_SECONDS;
  if (isRenamed && isLongAfter) return event;
  return { ...earlier.event, ...(isRenamed && { seriesLinks: undefined, episodeLink: undefined }), ...event };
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
  /** It rises with every change. */
  revision = 0;
  /** By service, and then by event id in time order. */
  private readonly entries = new Map<string, Map<number, GuideEntry>>();

  constructor(private readonly onChange?: (service: string) => void) {}

  entriesOf(service: string): GuideEntry[] {
    return [...(this.entries.get(service)?.values() ?? [])];
  }

  /** Returns a service's events in time order. */
  of(service: Pick<TvService, "id">): GuideEvent[] {
    return this.entriesOf(service.id).map(({ event }) => event);
  }

  find(service: string, eventId: number): GuideEntry | undefined {
    return this.entries.get(service)?.get(eventId);
  }

  hasProgrammeAt(service: string, time: number): boolean {
    return this.entriesOf(service).some(({ start, end }) => start <= time && time < end);
  }

  /** Returns the present and the following event. */
  coming(service: TvService): GuideEvent[] {
    const now = Date.now() / 1000;
    const entries = this.entriesOf(service.id).filter(({ end }) => end > now);
    return entries.slice(0, 2).map(({ event }) => event);
  }

  /** Takes back what was stored, which is no change. */
  restore(service: string, events: GuideEvent[]): void {
    this.set(
      service,
      events.filter(hasStart).map((event) => entryOf(service, event)),
    );
  }

  /** Forgets every other service. */
  keep(services: Set<string>): void {
    for (const service of this.entries.keys()) {
      if (services.has(service)) continue;
      this.entries.delete(service);
      this.changed(service);
    }
  }

  update(channel: string, contents: MultiplexContents, services: TvService[]): void {
    const announced = byServiceId(contents.events.filter(hasStart));
    for (const service of services) {
      const isOwn = ({ transportStreamId, originalNetworkId }: GuideEvent): boolean =>
        (transportStreamId ?? contents.transportStreamId) === contents.transportStreamId
          ? service.channel === channel
          : transportStreamId === service.transportStreamId &&
            originalNetworkId === service.originalNetworkId;
      const own = announced.get(service.serviceId)?.filter(isOwn) ?? [];
      if (own.length > 0) this.merge(service.id, own);
    }
  }

  /** A new event replaces those that it mostly overlaps. */
  private merge(service: string, announced: GuideEvent[]): void {
    const known = this.entriesOf(service);
    const merged = new Map<number, GuideEntry>();
    for (const event of announced) {
      const earlier = merged.get(event.id) ?? this.find(service, event.id);
      merged.set(event.id, entryOf(service, updated(earlier, event)));
    }
    const fresh = [...merged.values()];
    const isKnown = ({ event }: GuideEntry): boolean =>
      JSON.stringify(event) === JSON.stringify(this.find(service, event.id)?.event);
    if (fresh.every(isKnown)) return;
    const isRetained = (old: GuideEntry): boolean =>
      !merged.has(old.event.id) && !fresh.some((entry) => mostlyOverlaps(entry, old));
    this.set(service, [...known.filter(isRetained), ...fresh]);
    this.changed(service);
  }

  /** Old events expire, unless there are no others, as in a replay. */
  private set(service: string, all: GuideEntry[]): void {
    const recent = all.filter(({ end }) => end > Date.now() / 1000 - KEPT_SECONDS);
    const kept = (recent.length > 0 ? recent : all)
      .sort((a, b) => a.start - b.start)
      .slice(0, MAX_EVENTS_PER_SERVICE);
    this.entries.set(service, new Map(kept.map((entry) => [entry.event.id, entry])));
  }

  private changed(service: string): void {
    this.revision++;
    this.onChange?.(service);
  }
}
