import { Counters } from "../common/counters.js";
import { SettopError } from "../common/failure.js";
import { RAW_IP_LINK } from "./ip/capture-writer.js";
import type { Delivery } from "./delivery.js";
import type { DemuxSettings, LinkContext, LinkReader } from "./link-contract.js";
import { LINK_LAYERS, type LinkSummary, withLinkFields } from "./link-registry.js";
import { Analyser } from "./monitor/analyser.js";
import type { Analysis } from "./monitor/analysis.js";
import type { ObserverFactory } from "./monitor/contract.js";
import type { Payload } from "./payload.js";
import { PidUnwrapper } from "./pid-unwrapper.js";
import { type ServiceEvent, ServiceExtractor } from "./service/extractor.js";
import type { StreamSummary } from "./stream-choice.js";
import type { Framing } from "./ts/aligner.js";

/** Network packets that arrived intact. */
export interface DatagramsEvent {
  type: "datagrams";
  /** As pcap numbers them: 101 is bare IPv4 or IPv6, and 143 whole DOCSIS MAC frames. */
  linkType: number;
  packets: Uint8Array[];
}

/** What the input held. It comes once, when the input has ended. */
export interface SummaryEvent extends LinkSummary {
  type: "summary";
  streams: StreamSummary[];
  counters: Record<string, number>;
  /** Of the transport stream delivered, if there was one. */
  analysis?: Analysis;
}

export type DemuxEvent = Payload | ServiceEvent | DatagramsEvent | SummaryEvent;

/** What can be asked of a demultiplexer while it runs. */
export type DemuxStatus = Pick<Demultiplexer, "analyser" | "signalling" | "attach">;

/**
 *   payloads ─▶ link layers ─▶ outer transport stream ─▶ (a link layer on one PID) ─▶ analysis, services
 *                    └─▶ datagrams ◀──────────────────────────────┴── link layers on any PID ◀─┘
 */
export class Demultiplexer {
  /** Analyses the transport stream that is delivered, once there is one. */
  analyser?: Analyser;
  private readonly context: LinkContext;
  /** In the order of `LINK_LAYERS`. */
  private readonly readers: LinkReader[];
  private readonly extractors: ServiceExtractor[];
  private readonly observers: ObserverFactory[] = [];
  private unwrapper?: PidUnwrapper;

  constructor(
    private readonly settings: DemuxSettings,
    private readonly emit: (event: DemuxEvent) => void,
  ) {
    const { service = [], charset } = settings;
    const counters = new Counters();
    this.context = {
      settings,
      counters,
      isStreamChosen: false,
      hasStreams: () => this.streams().length > 0,
      transport: (packets) => this.pushOuter(packets),
      datagrams: (packets, linkType = RAW_IP_LINK) => {
        if (packets.length > 0) emit({ type: "datagrams", linkType, packets });
      },
      forward: emit,
    };
    this.readers = LINK_LAYERS.map((layer) => layer.create(this.context));
    this.extractors = service.map(
      (choice, index) => new ServiceExtractor(choice, charset, counters, (part) => emit({ ...part, index })),
    );
  }

  /** Adds an observer to the analysis. It is created when the analysis starts. */
  attach(create: ObserverFactory): void {
    this.observers.push(create);
    this.analyser?.attach(create);
  }

  push(payload: Payload): void {
    for (const reader of this.readers) reader.push?.(payload);
    if (payload.type !== "transport") return;
    this.context.isStreamChosen ||= payload.stream !== undefined;
    this.pushOuter(payload.packets, payload.framing, payload.delivery);
  }

  /** Fails, after the summary, if something that was asked for never came. */
  flush(): void {
    for (const reader of this.readers) reader.flush?.();
    try {
      this.checkFound();
      for (const extractor of this.extractors) extractor.push(new Uint8Array(0), true);
    } finally {
      const core = {
        type: "summary",
        streams: this.streams(),
        counters: this.context.counters.values,
        analysis: this.analyser?.finish(),
      };
      const summary = withLinkFields(core, (field) =>
        this.readers[LINK_LAYERS.findIndex((layer) => layer.field === field)].describe?.(),
      );
      this.emit(summary as SummaryEvent);
    }
  }

  /** The link layers' signalling that has arrived so far, by report key. */
  signalling(): Partial<LinkSummary> {
    const entries = LINK_LAYERS.flatMap(({ field }, index) =>
      field?.isSignalling ? [[field.key, this.readers[index].describe?.()] as const] : [],
    );
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  private streams(): StreamSummary[] {
    return this.readers.flatMap((reader) => reader.streams?.() ?? []);
  }

  private pushOuter(packets: Uint8Array, framing?: Framing, delivery?: Delivery): void {
    const { pid } = this.settings;
    if (pid === undefined) return this.pushInner(packets, framing, delivery);
    if (packets.length === 0) return;
    if (!this.unwrapper) {
      const output = { ...this.context, transport: (inner: Uint8Array) => this.pushInner(inner) };
      this.unwrapper = new PidUnwrapper(
        pid,
        this.readers.flatMap((reader) => reader.readPid?.(output) ?? []),
      );
    }
    this.unwrapper.push(packets);
  }

  private pushInner(packets: Uint8Array, framing?: Framing, delivery?: Delivery): void {
    if (packets.length > 0) this.analyser ??= this.createAnalyser();
    this.analyser?.push(packets, framing, delivery);
    if (packets.length === 0) return;
    this.emit({ type: "transport", packets });
    for (const extractor of this.extractors) extractor.push(packets);
    for (const reader of this.readers) reader.pushTransport?.(packets);
  }

  private createAnalyser(): Analyser {
    const analyser = new Analyser(this.settings.charset, this.settings);
    for (const create of this.observers) analyser.attach(create);
    return analyser;
  }

  private checkFound(): void {
    const { pid } = this.settings;
    for (const reader of this.readers) reader.checkStream?.();
    if (pid === undefined) return;
    if (!this.unwrapper?.found) {
      const names = LINK_LAYERS.filter((_, index) => "readPid" in this.readers[index]).map(
        ({ name }) => name,
      );
      throw new SettopError(
        "no-signal",
        `PID ${pid} carries no ${names.join(" and no ")}. settop analyze lists the PIDs.`,
      );
    }
    for (const reader of this.readers) reader.checkPid?.();
  }
}
