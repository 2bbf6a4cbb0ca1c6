import { Counters } from "../common/counters.js";
import { SettopError } from "../common/failure.js";
import type { BroadcastAlert } from "./atsc3/alerts.js";
import { RAW_IP_LINK } from "./ip/capture-writer.js";
import type { Delivery } from "./delivery.js";
import type { DemuxSettings, LinkContext, LinkReader } from "./link-contract.js";
import { LINK_LAYERS, type LinkSummary, withLinkFields } from "./link-registry.js";
import { Analyser } from "./monitor/analyser.js";
import type { Analysis } from "./monitor/analysis.js";
import type { ObserverFactory } from "./monitor/contract.js";
import type { InputTick } from "./monitor/input-watch.js";
import type { Payload } from "./payload.js";
import { PidUnwrapper } from "./pid-unwrapper.js";
import { type ServiceEvent, ServiceExtractor } from "./service/extractor.js";
import type { StreamSummary } from "./stream-choice.js";
import type { Framing } from "./ts/aligner.js";

/** An input that should have a stream is analysed, as a lost one, once it has had none for this long. */
const MAX_START_SECONDS = 5;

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

export type DemuxEvent = Payload | BroadcastAlert | ServiceEvent | DatagramsEvent | SummaryEvent;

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
  private firstTick?: InputTick;
  private lastTick?: InputTick;
  private hasPayloads = false;
  private hasPackets = false;
  /** The first stream to deliver packets is kept: the input's own, or one that a link layer makes. */
  private isRemultiplexed = false;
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
      hasOwnTransport: () => this.hasPackets && !this.isRemultiplexed,
      hasStreams: () => this.streams().length > 0,
      transport: (packets) => this.pushOuter(packets),
      datagrams: (packets, linkType = RAW_IP_LINK) => {
        if (packets.length > 0) emit({ type: "datagrams", linkType, packets });
      },
      forward: emit,
      remultiplexed: (packets) => this.pushRemultiplexed(packets),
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

  /** Takes the time of a live feed or of a radio, which goes on when the packets stop. */
  tick(tick: InputTick): void {
    const first = (this.firstTick ??= {
      kind: tick.kind,
      seconds: tick.kind === "samples" ? 0 : tick.seconds,
    });
    const isDue = tick.kind === "live" || this.settings.expected !== undefined;
    if (isDue && !this.hasPayloads && tick.seconds - first.seconds > MAX_START_SECONDS)
      this.analyser ??= this.createAnalyser({ ...first, isLocked: false });
    this.lastTick = tick;
    this.analyser?.input.tick(tick);
    for (const reader of this.readers) reader.tick?.(tick);
  }

  push(payload: Payload): void {
    this.hasPayloads = true;
    if (payload.type !== "transport") this.analyser?.input.noteUsable();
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
        analysis: this.hasPackets ? this.analyser?.finish() : undefined,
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

  private pushRemultiplexed(packets: Uint8Array): void {
    this.isRemultiplexed ||= !this.hasPackets && this.settings.pid === undefined;
    if (this.isRemultiplexed) this.pushInner(packets);
  }

  private pushOuter(packets: Uint8Array, framing?: Framing, delivery?: Delivery): void {
    const { pid } = this.settings;
    if (this.isRemultiplexed) return;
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
    this.hasPackets ||= packets.length > 0;
    if (this.hasPackets) this.analyser ??= this.createAnalyser(this.lastTick);
    this.analyser?.push(packets, framing, delivery);
    if (packets.length === 0) return;
    this.emit({ type: "transport", packets });
    for (const extractor of this.extractors) extractor.push(packets);
    for (const reader of this.readers) reader.pushTransport?.(packets);
  }

  private createAnalyser(start?: InputTick): Analyser {
    const analyser = new Analyser(this.settings.charset, this.settings, start?.kind);
    if (start) analyser.input.tick(start);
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
