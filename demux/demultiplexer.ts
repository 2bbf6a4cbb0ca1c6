import { LinkLayer } from "./alp/link-layer.js";
import type { SltService } from "./alp/service-list.js";
import { Aal5Reassembler } from "./atm/aal5.js";
import { StreamSelector, type StreamSummary, type Unwrapped } from "./baseband/stream-selector.js";
import { Counters } from "../common/counters.js";
import { MacLayer } from "./docsis/mac-layer.js";
import type { Plant } from "./docsis/plant.js";
import { SettopError } from "../common/failure.js";
import { DOCSIS_LINK, RAW_IP_LINK } from "./ip/capture-writer.js";
import { Analyser } from "./monitor/analyser.js";
import type { Analysis } from "./monitor/analysis.js";
import { MpeDecapsulator } from "./mpe/decapsulator.js";
import type { TimeSlicing } from "./mpe/time-slicing.js";
import type { Payload, TransportPackets } from "./payload.js";
import { PidUnwrapper } from "./pid-unwrapper.js";
import { type ServiceEvent, ServiceExtractor } from "./service/extractor.js";
import type { ServiceChoice } from "./service/finder.js";
import type { Framing } from "./ts/aligner.js";
import { Continuity } from "./ts/continuity.js";
import { PACKET_BYTES } from "./ts/packet.js";

/** Network packets that arrived intact. */
export interface DatagramsEvent {
  type: "datagrams";
  /** As pcap numbers them: 101 is bare IPv4 or IPv6, and 143 whole DOCSIS MAC frames. */
  linkType: number;
  packets: Uint8Array[];
}

/** What the input held. It comes once, when the input has ended. */
export interface SummaryEvent {
  type: "summary";
  streams: StreamSummary[];
  /** Those of the T2-MI that was unwrapped. */
  plps: StreamSummary[];
  counters: Record<string, number>;
  /** Of the transport stream delivered, if there was one. */
  analysis?: Analysis;
  /** If there were DOCSIS MAC frames. */
  docsis?: Plant;
  /** If any MPE came in bursts. */
  timeSlicing?: TimeSlicing[];
  /** If ATSC 3.0's low-level signalling gave one. */
  serviceList?: SltService[];
}

export type DemuxEvent = TransportPackets | ServiceEvent | DatagramsEvent | SummaryEvent;

export interface DemuxSettings {
  stream?: number;
  pid?: number;
  plp?: number;
  flow?: string;
  service?: ServiceChoice[];
  charset?: string;
  /** Look for MPE on every PID. */
  mpe?: boolean;
}

/**
 *   baseband frames ─▶ stream ─▶ transport packets ─▶ (T2-MI or MPE on one PID) ─▶ analysis, services, MPE
 *                        └─▶ GSE ─▶ datagrams                                        └─▶ PID 0x1FFE
 *   DOCSIS MAC frames ─▶ MAC layer ─▶ datagrams ◀────────────────────────────────────────────┘
 *   ATM cells ─▶ AAL5 ─▶ datagrams
 *   ATSC 3.0's baseband packets ─▶ ALP ─▶ transport packets, datagrams, the service list
 */
export class Demultiplexer {
  /** Of the transport stream delivered, once there is one. */
  analyser?: Analyser;
  private readonly counters = new Counters();
  private readonly selector: StreamSelector;
  private readonly alp: LinkLayer;
  private readonly extractors: ServiceExtractor[];
  private mpe?: { continuity: Continuity; decapsulator: MpeDecapsulator };
  private readonly mac = new MacLayer(this.counters, (packets) =>
    this.emit({ type: "datagrams", linkType: DOCSIS_LINK, packets }),
  );
  private readonly atm = new Aal5Reassembler(this.counters);
  /** The front end has chosen the stream. */
  private isChosen = false;
  private unwrapper?: PidUnwrapper;

  constructor(
    private readonly settings: DemuxSettings,
    private readonly emit: (event: DemuxEvent) => void,
  ) {
    const { stream, service = [], charset, mpe } = settings;
    const output: Unwrapped = {
      transport: (packets) => this.takeOuter(packets),
      datagrams: (packets) => this.takeDatagrams(packets),
    };
    this.selector = new StreamSelector(stream, this.counters, output);
    this.alp = new LinkLayer(this.counters, output);
    this.extractors = service.map(
      (choice, index) =>
        new ServiceExtractor(choice, charset, this.counters, (part) => emit({ ...part, index })),
    );
    if (mpe) this.lookForMpe();
  }

  /** ATSC 3.0's, once one has come. */
  get serviceList(): SltService[] | undefined {
    return this.alp.lister.services;
  }

  push(payload: Payload): void {
    this.isChosen ||=
      payload.type === "mac" ||
      payload.type === "alp" ||
      (payload.type === "transport" && payload.stream !== undefined);
    if (payload.type === "transport" && payload.carriesMpe) this.lookForMpe();
    if (payload.type === "mac") this.mac.push(payload);
    else if (payload.type === "atm") this.takeDatagrams(this.atm.push(payload.cells));
    else if (payload.type === "alp") this.alp.push(payload);
    else if (payload.type === "baseband") this.selector.push(payload);
    else this.takeOuter(payload.packets, payload.framing);
  }

  /** Fails, after the summary, if something that was asked for never came. */
  flush(): void {
    this.selector.flush();
    this.unwrapper?.flush();
    this.mpe?.decapsulator.flush();
    try {
      this.checkFound();
      for (const extractor of this.extractors) extractor.push(new Uint8Array(0), true);
    } finally {
      const streams = [...this.selector.summaries, ...this.alp.summaries];
      const plps = this.unwrapper?.plps.summaries ?? [];
      const timeSlicing = [this.unwrapper?.mpe, this.mpe?.decapsulator].flatMap(
        (mpe) => mpe?.timeSlicing ?? [],
      );
      this.emit({
        type: "summary",
        streams,
        plps,
        counters: this.counters.values,
        analysis: this.analyser?.finish(),
        docsis: this.mac.plant,
        timeSlicing: timeSlicing.length > 0 ? timeSlicing : undefined,
        serviceList: this.serviceList,
      });
    }
  }

  private lookForMpe(): void {
    this.mpe ??= {
      continuity: new Continuity(),
      decapsulator: new MpeDecapsulator(this.counters, (packet) => this.takeDatagrams([packet])),
    };
  }

  /** `stream` picks among the outermost streams: the carrier's if it has any, and otherwise the PLPs. */
  private get plp(): number | undefined {
    return (
      this.settings.plp ??
      (this.isChosen || this.selector.summaries.length > 0 ? undefined : this.settings.stream)
    );
  }

  private takeOuter(packets: Uint8Array, framing?: Framing): void {
    const { pid, flow } = this.settings;
    if (pid === undefined) return this.takeInner(packets, framing);
    if (packets.length === 0) return;
    this.unwrapper ??= new PidUnwrapper(pid, { plp: this.plp, flow }, this.counters, {
      transport: (inner) => this.takeInner(inner),
      datagrams: (datagrams) => this.takeDatagrams(datagrams),
    });
    this.unwrapper.push(packets);
  }

  private takeInner(packets: Uint8Array, framing?: Framing): void {
    if (packets.length > 0) this.analyser ??= new Analyser(this.settings.charset);
    this.analyser?.push(packets, framing);
    if (packets.length === 0) return;
    this.emit({ type: "transport", packets });
    for (const extractor of this.extractors) extractor.push(packets);
    this.mac.pushTransport(packets);
    const { mpe } = this;
    for (let at = 0; mpe && at < packets.length; at += PACKET_BYTES) {
      mpe.decapsulator.push(packets, at, mpe.continuity.check(packets, at));
    }
  }

  private takeDatagrams(packets: Uint8Array[]): void {
    if (packets.length > 0) this.emit({ type: "datagrams", linkType: RAW_IP_LINK, packets });
  }

  private checkFound(): void {
    const { selector, unwrapper, plp } = this;
    const { stream, pid } = this.settings;
    const isOuter = !this.isChosen && (pid === undefined || selector.summaries.length > 0);
    if (stream !== undefined && isOuter && !selector.found) throw missing(`stream ${stream}`, selector);
    if (pid === undefined) return;
    if (!unwrapper?.found)
      throw new SettopError(
        "no-signal",
        `PID ${pid} carries no T2-MI and no MPE. settop analyze lists the PIDs.`,
      );
    if (plp !== undefined && !unwrapper.plps.found) throw missing(`PLP ${plp}`, unwrapper.plps);
  }
}

function missing(what: string, { summaries }: StreamSelector): SettopError {
  const ids = summaries.flatMap(({ id }) => id ?? []);
  const remedy =
    ids.length > 0 ? `Choose one of ${ids.join(", ")}.` : "It has only one, so leave the choice out.";
  return new SettopError("no-signal", `The input has no ${what}. ${remedy}`);
}
