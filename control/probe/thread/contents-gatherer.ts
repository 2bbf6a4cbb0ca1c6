import type { Analysis } from "../../../demux/monitor/analysis.js";
import type { GuideEvent } from "../../../demux/si/guide.js";
import type { Contents } from "./protocol.js";

/** Of those that wait, and of those that are remembered as told. */
const MAX_EVENTS = 20_000;

/** Gathers the analyses between two ticks. Each lap of a recording announces its guide again, which is told once. */
export class ContentsGatherer {
  private readonly seen = new Set<string>();
  private events: GuideEvent[] = [];
  private latest?: Analysis;

  add(analysis: Analysis, isRepeating: boolean): void {
    // A lap that has just begun knows less than the one that has ended.
    if (analysis.packets >= (this.latest?.packets ?? 0)) this.latest = analysis;
    const fresh = isRepeating ? analysis.events.filter((event) => this.isNew(event)) : analysis.events;
    this.events = [...this.events, ...fresh].slice(-MAX_EVENTS);
  }

  /** Events wait until the stream has listed its services. */
  take(): Contents | undefined {
    if (!this.latest) return undefined;
    const { transportStreamId, originalNetworkId, services } = this.latest;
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
