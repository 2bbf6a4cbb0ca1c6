// One service that is sent by ROUTE (A/331 annex A).
import { sameBytes } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { shifted } from "../mp4/fragment.js";
import { isSameCoding, parseInit, type TrackInit } from "../mp4/init.js";
import { Backlog } from "../remux/backlog.js";
import { freeIndex, type MediaSink, type ServiceSession } from "../remux/media.js";
import { type DeliveredObject, LctChannel } from "./channel.js";
import { type LctPacket, parseLct } from "./lct.js";
import { samplesOf } from "./segment.js";
import {
  type ChannelDescription,
  parseSignalling,
  type Representation,
  representationFor,
  type ServiceSignalling,
} from "./signalling.js";

/** The signalling is on the channel with this TSI (clause 7.1). */
const SIGNALLING_TSI = 0;
/** So many segments are kept until the initialisation segment comes. */
const MAX_EARLY_SEGMENTS = 3;

interface Flow {
  index: number;
  channel: LctChannel;
  representation?: Representation;
  init?: TrackInit;
  early: DeliveredObject[];
}

export interface RouteSinks {
  media?: MediaSink;
  /** Takes the whole objects of the channels that are not real-time. */
  file?: (bytes: Uint8Array) => void;
}

const keyOf = (destination: string, tsi: number): string => `${destination}/${tsi}`;

export class RouteSession implements ServiceSession {
  destinations: string[];
  private readonly signallingChannel: LctChannel;
  private readonly early = new Backlog<{ destination: string; packet: LctPacket }>();
  private flows = new Map<string, Flow>();
  private signalling: ServiceSignalling = {};
  private lastPackage: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly destination: string,
    private readonly counters: Counters,
    private readonly sinks: RouteSinks,
  ) {
    const own = { destination, tsi: SIGNALLING_TSI, isRealTime: false, names: [], entityCodepoints: [] };
    this.destinations = [destination];
    this.signallingChannel = new LctChannel({ ...own, lengths: new Map() }, counters, ({ data, toi }) =>
      this.onPackage(data.bytes, toi),
    );
  }

  get hasSignalling(): boolean {
    return this.signalling.channels !== undefined || this.isBroadbandOnly;
  }

  get isBroadbandOnly(): boolean {
    return this.signalling.isBroadbandOnly ?? false;
  }

  get isProtected(): boolean {
    return this.signalling.representations?.some(({ isProtected }) => isProtected) ?? false;
  }

  push(destination: string, payload: Uint8Array, seconds: number): void {
    const packet = parseLct(payload);
    if (!packet) return this.counters.add("badLctPackets");
    if (packet.payload.length === 0) return;
    if (!packet.isSource && packet.tsi !== SIGNALLING_TSI) return this.counters.add("routeRepairPackets");
    if (packet.tsi === SIGNALLING_TSI && destination === this.destination)
      this.signallingChannel.push(packet, seconds);
    else if (!this.signalling.channels) this.early.add({ destination, packet }, payload.length, seconds);
    else this.pushToFlow(destination, packet, seconds);
    if (this.signalling.channels)
      for (const held of this.early.take()) this.pushToFlow(held.destination, held.packet, seconds);
  }

  expire(seconds: number): void {
    for (const { channel } of this.flows.values()) channel.expire(seconds);
  }

  private pushToFlow(destination: string, packet: LctPacket, seconds: number): void {
    this.flows.get(keyOf(destination, packet.tsi))?.channel.push(packet, seconds);
  }

  private onPackage(bytes: Uint8Array, toi: number): void {
    if (sameBytes(bytes, this.lastPackage)) return;
    const fragments = parseSignalling(bytes, this.destination);
    if (Object.keys(fragments).length === 0)
      return this.counters.add("badRouteSignalling", Number(toi !== 0));
    this.lastPackage = bytes;
    this.signalling = { ...this.signalling, ...fragments };
    const { channels = [] } = this.signalling;
    this.destinations = [...new Set([this.destination, ...channels.map(({ destination }) => destination)])];
    this.follow(channels.filter((channel) => this.isWanted(channel, channels)));
    this.announceTracks();
  }

  /** Of the representations of one track that are broadcast, only the best is taken. */
  private isWanted(channel: ChannelDescription, all: ChannelDescription[]): boolean {
    if (!channel.isRealTime) return this.sinks.file !== undefined;
    const { representations } = this.signalling;
    const own = representationFor(channel, representations);
    const others = all.flatMap((each) => representationFor(each, representations) ?? []);
    const isBetter = (other: Representation): boolean =>
      other.adaptationSet === own?.adaptationSet && other.bandwidth > own.bandwidth;
    return this.sinks.media !== undefined && !others.some(isBetter);
  }

  /** A channel that stays keeps its objects and its index, and so its PID. */
  private follow(channels: ChannelDescription[]): void {
    const byKey = new Map(channels.map((channel) => [keyOf(channel.destination, channel.tsi), channel]));
    this.flows = new Map([...this.flows].filter(([key]) => byKey.has(key)));
    for (const [key, description] of byKey) {
      const flow = this.flows.get(key) ?? this.createFlow(description);
      flow.channel.description = description;
      flow.representation = representationFor(description, this.signalling.representations);
      this.flows.set(key, flow);
    }
  }

  private createFlow(description: ChannelDescription): Flow {
    const deliver = (object: DeliveredObject): void =>
      description.isRealTime ? this.onObject(flow, object) : this.sinks.file?.(object.data.bytes);
    const index = freeIndex(this.flows.values()) ?? 0;
    const flow: Flow = { index, channel: new LctChannel(description, this.counters, deliver), early: [] };
    return flow;
  }

  /** An initialisation segment is known by its movie box, as senders do not keep to the codepoints. */
  private onObject(flow: Flow, object: DeliveredObject): void {
    const init = object.isWhole ? parseInit(object.data.bytes) : undefined;
    const isNew = init && !isSameCoding(init, flow.init);
    flow.init = init ?? flow.init;
    if (isNew) this.announceTracks();
    if (!flow.init) return void (flow.early = [...flow.early, object].slice(-MAX_EARLY_SEGMENTS));
    for (const segment of flow.early.splice(0)) this.deliver(flow, flow.init, segment);
    const count = this.deliver(flow, flow.init, object);
    if (count === 0 && !init && !object.isExcused) this.counters.add("unusableSegments");
  }

  /** Returns how many samples the segment had. */
  private deliver({ index, representation }: Flow, init: TrackInit, object: DeliveredObject): number {
    const segment = samplesOf(object.data, init);
    const samples = segment.samples.map((sample) => shifted(sample, representation?.shiftSeconds ?? 0));
    this.sinks.media?.push(index, { ...segment, samples, number: object.toi, isWhole: object.isWhole });
    return samples.length;
  }

  private announceTracks(): void {
    const tracks = [...this.flows.values()].flatMap(({ index, init, representation }) =>
      init ? [{ index, init, language: representation?.language }] : [],
    );
    this.sinks.media?.setTracks(tracks);
  }
}
