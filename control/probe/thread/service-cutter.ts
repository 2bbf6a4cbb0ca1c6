import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { type ServiceEvent, ServiceExtractor } from "../../../demux/service/extractor.js";
import { pidsOf } from "../../../demux/service/filter.js";
import { PacketCollector } from "../../../demux/service/packet-collector.js";
import { withKeys } from "../../../common/options/parse-options.js";
import type { Notify } from "./protocol.js";

/** A front end delivers thousands of small runs a second, and each costs every service a copy and every client a write. */
const BATCH_MS = 100;

/** The service id that asks for every packet of the stream, as it came. */
export const WHOLE_MULTIPLEX = -1;
const NO_TRACKS: ServiceEvent["tracks"] = [];

type Extractor = Pick<ServiceExtractor, "push" | "isSearching">;

/** Extracts the services that clients have asked for, and sends their packets in batches. */
export class ServiceCutter {
  private readonly extractors = new Map<number, Extractor>();
  private readonly batches = new Map<number, { last: ServiceEvent; runs: Uint8Array[] }>();
  private readonly input = new PacketCollector();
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
    for (const id of serviceIds.filter((each) => !this.extractors.has(each)))
      this.extractors.set(id, this.extractorOf(id));
  }

  push(packets: Uint8Array): void {
    if (!this.isWanted) return;
    this.input.addWhole(packets);
    this.timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.input.isEmpty) return;
    const isHeld = [...this.extractors.values()].some(({ isSearching }) => isSearching);
    this.extract(isHeld ? this.input.take() : this.input.lend());
    for (const id of this.batches.keys()) this.send(id);
  }

  private extractorOf(id: number): Extractor {
    const onPackets = (part: Omit<ServiceEvent, "index">): void => this.addToBatch({ ...part, index: 0 });
    if (id !== WHOLE_MULTIPLEX) return new ServiceExtractor(id, this.charset, new Counters(), onPackets);
    return {
      isSearching: false,
      push: (packets) => onPackets({ type: "service", id, tracks: NO_TRACKS, packets: packets.slice() }),
    };
  }

  private extract(packets: Uint8Array): void {
    const pids = pidsOf(packets);
    for (const [serviceId, extractor] of this.extractors) {
      try {
        extractor.push(packets, false, pids);
      } catch (error) {
        if (!(error instanceof SettopError)) throw error;
        this.extractors.delete(serviceId);
        this.notify({ type: "no-service", serviceId, reason: withKeys(error.message) });
      }
    }
  }

  /** The packets are the batch's own, so their memory is handed to the main thread. */
  private send(id: number): void {
    const batch = this.batches.get(id);
    if (!batch) return;
    const packets = batch.runs.length > 1 ? concatenate(batch.runs) : batch.runs[0];
    this.batches.delete(id);
    this.notify({ type: "service", event: { ...batch.last, packets } }, [packets.buffer as ArrayBuffer]);
  }

  private addToBatch(event: ServiceEvent): void {
    const earlier = this.batches.get(event.id)?.last;
    if (earlier?.tracks !== event.tracks || earlier.isScrambled !== event.isScrambled) this.send(event.id);
    const runs = this.batches.get(event.id)?.runs ?? [];
    runs.push(event.packets);
    this.batches.set(event.id, { last: event, runs });
  }
}
