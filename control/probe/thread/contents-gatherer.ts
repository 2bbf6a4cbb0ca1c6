import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { GuideEvent } from "../../../demux/si/guide.js";
import type { MultiplexContents } from "./protocol.js";

/** The limit on both the pending guide events and those remembered as sent. */
const MAX_EVENTS = 20_000;

/** Merges the analyses between two ticks. Each pass of a recording repeats its guide, which is sent only once. */
export class ContentsGatherer {
  private readonly seen = new Set<string>();
  private events: GuideEvent[] = [];
  private latest?: Analysis;

  add(analysis: Analysis, isRepeating: boolean): void {
    // A pass that has just begun knows less than the one that has ended.
    if (analysis.packets >= (this.latest?.packets ?? 0)) this.latest = analysis;
    const fresh = isRepeating ? analysis.events.filter((event) => this.isNew(event)) : analysis.events;
    this.events = [...this.events, ...fresh].slice(-MAX_EVENTS);
  }

  /** Guide events are held back until the stream has listed its services. */
  drain(): MultiplexContents | undefined {
    if (!this.latest) return undefined;
    const { transportStreamId, originalNetworkId } = this.latest;
    const services = this.latest.services.filter(({ unlisted }) => !unlisted);
    this.latest = undefined;
    return {
      transportStreamId,
      originalNetworkId,
      services,
      events: services.length > 0 ? this.events.splice(0) : [],
    };
  }

  private isNew(event: GuideEvent): boolean {
    const text = JSON.stringify(event);
    if (this.seen.has(text)) return false;
    if (this.seen.size < MAX_EVENTS) this.seen.add(text);
    return true;
  }
}
