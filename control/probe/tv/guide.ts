import type { GuideEvent } from "../../../demux/si/guide.js";
import type { Contents } from "../thread/protocol.js";
import type { TvService } from "./lineup.js";

const MOST_EVENTS_A_SERVICE = 1000;
const KEPT_SECONDS = 6 * 3600;

export function spanOf({ start, durationSeconds = 0 }: GuideEvent): { start: number; end: number } {
  const seconds = start === undefined ? NaN : Date.parse(start) / 1000;
  return { start: seconds, end: seconds + durationSeconds };
}

function overlap(a: GuideEvent, b: GuideEvent): boolean {
  const [first, second] = [spanOf(a), spanOf(b)];
  const shared = Math.min(first.end, second.end) - Math.max(first.start, second.start);
  return shared > Math.max(first.end - first.start, second.end - second.start) / 2;
}

/** The events of every service in the line-up, from whichever stream announced them. */
export class Guide {
  private readonly events = new Map<string, GuideEvent[]>();
  /** A stream tells an event once, and may do so before it has listed the service. */
  private readonly early = new Map<string, GuideEvent[]>();

  /** In order of time. */
  of(service: Pick<TvService, "id">): GuideEvent[] {
    return this.events.get(service.id) ?? [];
  }

  take(channel: string, contents: Contents, services: () => TvService[]): void {
    const news = [...(this.early.get(channel) ?? []), ...contents.events];
    const isReady = contents.services.length > 0;
    this.early.set(channel, isReady ? [] : news.slice(-MOST_EVENTS_A_SERVICE));
    if (!isReady || news.length === 0) return;
    for (const service of services()) {
      const isOwn = ({ transportStreamId, originalNetworkId }: GuideEvent): boolean =>
        (transportStreamId ?? contents.transportStreamId) === contents.transportStreamId
          ? service.channel === channel
          : transportStreamId === service.transportStreamId &&
            originalNetworkId === service.originalNetworkId;
      const own = news.filter(
        (event) => event.serviceId === service.serviceId && event.start && isOwn(event),
      );
      if (own.length > 0) this.merge(service, own);
    }
  }

  /** An event replaces what was announced for its time. Old ones go, unless they are all that a recording has. */
  private merge(service: TvService, news: GuideEvent[]): void {
    const known = new Map(this.of(service).map((event) => [event.id, event]));
    const standing = this.of(service).filter(
      (old) => !news.some((event) => event.id === old.id || overlap(event, old)),
    );
    const all = [...standing, ...news.map((event) => ({ ...known.get(event.id), ...event }))];
    all.sort((a, b) => spanOf(a).start - spanOf(b).start);
    const isRecent = (event: GuideEvent): boolean => spanOf(event).end > Date.now() / 1000 - KEPT_SECONDS;
    this.events.set(
      service.id,
      (all.some(isRecent) ? all.filter(isRecent) : all).slice(0, MOST_EVENTS_A_SERVICE),
    );
  }
}
