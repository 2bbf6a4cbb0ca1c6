// One service that is sent by MMTP (A/331 clauses 7.2 and 8.1.2).
import type { Counters } from "../../common/counters.js";
import { LruTable } from "../../common/lru-table.js";
import { Backlog } from "../remux/backlog.js";
import { freeIndex, MAX_TRACKS, type MediaSink, type ServiceSession } from "../remux/media.js";
import { Asset } from "./asset.js";
import { type MmtpPacket, parseDataUnits, parseMessageParts, parseMmtp, PAYLOAD_TYPE } from "./packet.js";
import { PartJoiner } from "./part-joiner.js";
import { type MmtSignalling, parseMessage } from "./signalling.js";

const keyOf = (destination: string, packetId: number): string => `${destination}/${packetId}`;

export class MmtpSession implements ServiceSession {
  destinations: string[];
  hasSignalling = false;
  isProtected = false;
  private readonly assets = new Map<string, Asset>();
  private readonly joiners = new LruTable<string, PartJoiner>(MAX_TRACKS, () => new PartJoiner());
  private readonly early = new Backlog<{ key: string; packet: MmtpPacket }>();

  constructor(
    private readonly destination: string,
    private readonly counters: Counters,
    private readonly sink?: MediaSink,
  ) {
    this.destinations = [destination];
  }

  push(destination: string, payload: Uint8Array, seconds: number): void {
    const packet = parseMmtp(payload);
    if (!packet) return this.counters.add("badMmtpPackets");
    const key = keyOf(destination, packet.packetId);
    if (packet.type === PAYLOAD_TYPE.signalling) this.pushSignalling(key, packet, seconds);
    if (packet.type !== PAYLOAD_TYPE.mpu || !this.sink) return;
    if (this.assets.has(key)) this.pushMedia(key, packet, seconds);
    else this.early.add({ key, packet }, payload.length, seconds);
  }

  expire(seconds: number): void {
    for (const asset of this.assets.values()) asset.expire(seconds);
  }

  private pushMedia(key: string, { payload, sequence }: MmtpPacket, seconds: number): void {
    const units = parseDataUnits(payload);
    if (!units) this.counters.add("badMmtpPackets");
    for (const unit of units ?? []) this.assets.get(key)?.push(unit, sequence, seconds);
  }

  private pushSignalling(key: string, { payload, sequence }: MmtpPacket, seconds: number): void {
    const parts = parseMessageParts(payload);
    if (!parts) this.counters.add("badMmtpPackets");
    for (const message of (parts ?? []).flatMap(
      (part) => this.joiners.touch(key).push(part, sequence) ?? [],
    )) {
      const signalling = parseMessage(message);
      if (signalling) this.follow(signalling, seconds);
      else this.counters.add("badMmtMessages");
    }
  }

  /** A subset of the MP table adds assets, and only the complete table removes any. */
  private follow({ assets, isComplete, isProtected }: MmtSignalling, seconds: number): void {
    const listed = new Map(
      assets.map((each) => [keyOf(each.destination ?? this.destination, each.packetId), each]),
    );
    const before = [...this.assets.keys()].join();
    this.isProtected = isProtected ?? this.isProtected;
    this.hasSignalling ||= listed.size > 0;
    if (isComplete) for (const key of this.assets.keys()) if (!listed.has(key)) this.assets.delete(key);
    for (const [key, { times }] of listed) (this.assets.get(key) ?? this.addAsset(key))?.setTimes(times);
    const keys = [...this.assets.keys()];
    if (keys.join() === before) return;
    this.destinations = [...new Set([this.destination, ...keys.map((key) => key.split("/")[0])])];
    this.announceTracks();
    for (const { key, packet } of this.early.take((held) => this.assets.has(held.key)))
      this.pushMedia(key, packet, seconds);
  }

  private addAsset(key: string): Asset | undefined {
    const index = freeIndex(this.assets.values());
    if (index === undefined) return undefined;
    const asset = new Asset(index, this.counters, {
      onInit: () => this.announceTracks(),
      onSegment: (segment) => this.sink?.push(index, segment),
    });
    this.assets.set(key, asset);
    return asset;
  }

  private announceTracks(): void {
    this.sink?.setTracks(
      [...this.assets.values()].flatMap(({ index, init }) => (init ? [{ index, init }] : [])),
    );
  }
}
