import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { type ServiceEvent, ServiceExtractor } from "../../../demux/service/extractor.js";
import { withKeys } from "../../../common/options/parse-options.js";
import type { Notify } from "./protocol.js";

/** A front end delivers thousands of small runs a second, and each message costs every client a write. */
const BATCH_MS = 40;

/** The service id that asks for every packet of the stream, as it came. */
export const WHOLE_MULTIPLEX = -1;
const NO_TRACKS: ServiceEvent["tracks"] = [];

/** Extracts the services that clients have asked for, and sends their packets in batches. */
export class ServiceCutter {
  private readonly extractors = new Map<number, Pick<ServiceExtractor, "push">>();
  private readonly batches = new Map<number, { last: ServiceEvent; runs: Uint8Array[] }>();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly charset: string | undefined,
    private readonly notify: Notify,
  ) {}

  get isWanted(): boolean {
    return this.extractors.size > 0;
  }

  cut(serviceIds: number[]): void {
    for (const id of this.extractors.keys()) if (!serviceIds.includes(id)) this.extractors.delete(id);
    for (const id of serviceIds.filter((each) => !this.extractors.has(each))) {
      const onPackets = (part: Omit<ServiceEvent, "index">): void => this.addToBatch({ ...part, index: 0 });
      const whole = {
        push: (packets: Uint8Array) => onPackets({ type: "service", id, tracks: NO_TRACKS, packets }),
      };
      this.extractors.set(
        id,
        id === WHOLE_MULTIPLEX ? whole : new ServiceExtractor(id, this.charset, new Counters(), onPackets),
      );
    }
  }

  push(packets: Uint8Array): void {
    for (const [serviceId, extractor] of this.extractors) {
      try {
        extractor.push(packets);
      } catch (error) {
        if (!(error instanceof SettopError)) throw error;
        this.extractors.delete(serviceId);
        this.notify({ type: "no-service", serviceId, reason: withKeys(error.message) });
      }
    }
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const { last, runs } of this.batches.values()) this.send({ ...last, packets: concatenate(runs) });
    this.batches.clear();
  }

  /** The packets are a fresh copy, so their memory can be handed to the main thread. */
  private send(event: ServiceEvent): void {
    this.notify({ type: "service", event }, [event.packets.buffer as ArrayBuffer]);
  }

  private addToBatch(event: ServiceEvent): void {
    const earlier = this.batches.get(event.id)?.last;
    if (earlier && (earlier.tracks !== event.tracks || earlier.isScrambled !== event.isScrambled))
      this.flush();
    const runs = this.batches.get(event.id)?.runs ?? [];
    runs.push(event.packets);
    this.batches.set(event.id, { last: event, runs });
    this.timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }
}
