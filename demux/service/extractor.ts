import type { Counters } from "../../common/counters.js";
import { type Codec, codecOf } from "../si/codecs.js";
import type { Pmt } from "../si/tables/pmt.js";
import { ServiceFilter } from "./filter.js";
import { type FoundService, type ServiceChoice, ServiceFinder } from "./finder.js";

export interface Track extends Codec {
  pid: number;
}

export const isMedia = ({ kind }: Codec): boolean => kind === "video" || kind === "audio";

export function tracksOf({ streams }: Pmt): Track[] {
  return streams.map((stream) => ({ pid: stream.pid, ...codecOf(stream) }));
}

/** Packets of a single-programme transport stream. */
export interface ServiceEvent {
  type: "service";
  /** The index of this service among those that were asked for. */
  index: number;
  id: number;
  name?: string;
  /** The tracks of the PMT that applies to these packets. The array stays the same while the PMT does. */
  tracks: Track[];
  packets: Uint8Array;
  /** Set while its video or audio is scrambled. Those packets are left out. */
  isScrambled?: boolean;
}

/** Finds one chosen service, and then delivers it from the start of the stream. */
export class ServiceExtractor {
  private stage: ServiceFinder | ServiceFilter;
  private described: { pmt?: Pmt; tracks: Track[] } = { tracks: [] };

  constructor(
    choice: ServiceChoice,
    charset: string | undefined,
    private readonly counters: Counters,
    private readonly emit: (event: Omit<ServiceEvent, "index">) => void,
  ) {
    this.stage = new ServiceFinder(choice, charset);
  }

  /** While it searches, it holds on to the packets that it is given. */
  get isSearching(): boolean {
    return this.stage instanceof ServiceFinder;
  }

  push(packets: Uint8Array, ended = false, pids?: Uint16Array): void {
    const { stage } = this;
    if (stage instanceof ServiceFilter) return stage.push(packets, pids);
    const service = stage.push(packets, ended);
    if (!service) return;
    const filter = new ServiceFilter(service, this.counters, (own, pmt) => this.deliver(service, own, pmt));
    this.stage = filter;
    for (const held of stage.held) filter.push(held);
  }

  private deliver({ id, name }: FoundService, packets: Uint8Array, pmt: Pmt | undefined): void {
    if (pmt && pmt !== this.described.pmt) {
      this.described = { pmt, tracks: tracksOf(pmt) };
    }
    const isScrambled = this.stage instanceof ServiceFilter && this.stage.isScrambled;
    this.emit({
      type: "service",
      id,
      name,
      tracks: this.described.tracks,
      packets,
      ...(isScrambled && { isScrambled }),
    });
  }
}
