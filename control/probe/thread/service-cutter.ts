import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { type ServiceEvent, ServiceExtractor } from "../../../demux/service/extractor.js";
import { withKeys } from "../../config/flags.js";
import type { Notify } from "./protocol.js";

/** A front end delivers thousands of small runs a second, and each message costs every client a write. */
const BATCH_MS = 40;

/** Extracts the services that clients have asked for, and sends their packets in batches. */
export class ServiceCutter {
  private readonly extractors = new Map<number, ServiceExtractor>();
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
      this.extractors.set(id, new ServiceExtractor(id, this.charset, new Counters(), onPackets));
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
    for (const { last, runs } of this.batches.values())
      this.notify({ type: "service", event: { ...last, packets: concatenate(runs) } });
    this.batches.clear();
  }

  private addToBatch(event: ServiceEvent): void {
    const earlier = this.batches.get(event.id)?.last;
    if (earlier && earlier.tracks !== event.tracks) this.flush();
    const runs = this.batches.get(event.id)?.runs ?? [];
    runs.push(event.packets);
    this.batches.set(event.id, { last: event, runs });
    this.timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }
}
