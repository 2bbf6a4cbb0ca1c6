import { StreamSelector, type StreamSummary } from "./baseband/stream-selector.js";
import type { Payload, TransportPackets } from "./payload.js";

/** What the input held. It comes once, when the input has ended. */
export interface SummaryEvent {
  type: "summary";
  streams: StreamSummary[];
  counters: Record<string, number>;
}

export type DemuxEvent = TransportPackets | SummaryEvent;

export interface DemuxSettings {
  stream?: number;
}

/** Payloads in; the chosen transport stream out. */
export class Demultiplexer {
  private readonly selector: StreamSelector;

  constructor(
    settings: DemuxSettings,
    private readonly emit: (event: DemuxEvent) => void,
  ) {
    this.selector = new StreamSelector(settings.stream, {
      transport: (packets) => this.pushPackets(packets),
    });
  }

  push(payload: Payload): void {
    if (payload.type === "baseband") this.selector.push(payload);
    else this.pushPackets(payload.packets);
  }

  flush(): void {
    this.selector.flush();
    const streams = this.selector.summaries;
    this.emit({ type: "summary", streams, counters: this.selector.counters });
    this.selector.checkFound();
  }

  private pushPackets(packets: Uint8Array): void {
    if (packets.length > 0) this.emit({ type: "transport", packets });
  }
}
