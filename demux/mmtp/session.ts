// One service that is sent by MMTP (A/331 clauses 7.2 and 8.1.2).
import { sameBytes, uint16Bytes } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { LruTable } from "../../common/lru-table.js";
import { Backlog } from "../remux/backlog.js";
import { freeIndex, MAX_TRACKS, type MediaSink, type ServiceSession } from "../remux/media.js";
import { Asset } from "./asset.js";
import { type MmtpPacket, parseDataUnits, parseMessageParts, parseMmtp, PAYLOAD_TYPE } from "./packet.js";
import { PartJoiner } from "./part-joiner.js";
import { type AssetDescription, type MpTable, parseMessage, type Usbd } from "./signalling.js";

const keyOf = (destination: string, packetId: number): string => `${destination}/${packetId}`;

export interface MmtpService {
  id: number;
  /** The address and port of its signalling. */
  destination: string;
  /** Whether the service list gives another MMTP service the same. */
  isShared(): boolean;
}

/** An MP table, and the address and port that it came to. */
interface ReceivedTable extends MpTable {
  flow: string;
}

const assetKeyOf = ({ flow }: ReceivedTable, asset: AssetDescription): string =>
  keyOf(asset.destination ?? flow, asset.packetId);

export class MmtpSession implements ServiceSession {
  destinations: string[];
  hasSignalling = false;
  isProtected = false;
  private readonly assets = new Map<string, Asset>();
  private readonly joiners = new LruTable<string, PartJoiner>(MAX_TRACKS, () => new PartJoiner());
  private readonly early = new Backlog<{ key: string; packet: MmtpPacket }>();
  /** The tables that may yet turn out to be this service's. */
  private readonly unclaimed = new Backlog<ReceivedTable>();
  /** The service's id stands in until a USBD names the package. */
  private packageId: Uint8Array;

  constructor(
    private readonly service: MmtpService,
    private readonly counters: Counters,
    private readonly sink?: MediaSink,
  ) {
    this.destinations = [service.destination];
    this.packageId = Uint8Array.from(uint16Bytes(service.id));
  }

  push(destination: string, payload: Uint8Array, seconds: number): void {
    const packet = parseMmtp(payload);
    if (!packet) return this.counters.add("badMmtpPackets");
    const key = keyOf(destination, packet.packetId);
    if (packet.type === PAYLOAD_TYPE.signalling) this.pushSignalling(destination, packet, seconds);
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

  private pushSignalling(flow: string, { packetId, payload, sequence }: MmtpPacket, seconds: number): void {
    const parts = parseMessageParts(payload);
    if (!parts) return this.counters.add("badMmtpPackets");
    const joiner = this.joiners.touch(keyOf(flow, packetId));
    for (const message of parts.flatMap((part) => joiner.push(part, sequence) ?? [])) {
      const signalling = parseMessage(message);
      if (!signalling) this.counters.add("badMmtMessages");
      if (signalling?.usbd) this.pushUsbd(flow, signalling.usbd, seconds);
      for (const table of signalling?.tables ?? [])
        this.pushTable({ ...table, flow }, message.length, seconds);
    }
  }

  /** Broadcasts are known whose USBD and MP table name different packages, so ids count only in a shared flow. */
  private isAloneIn(flow: string): boolean {
    return flow === this.service.destination && !this.service.isShared();
  }

  private pushUsbd(flow: string, { serviceId, packageId, isProtected }: Usbd, seconds: number): void {
    if (serviceId !== this.service.id && !this.isAloneIn(flow)) return;
    this.isProtected = isProtected;
    const named = packageId === undefined ? this.packageId : Buffer.from(packageId);
    if (sameBytes(named, this.packageId)) return;
    this.packageId = named;
    this.claimTables(seconds);
  }

  private pushTable(table: ReceivedTable, length: number, seconds: number): void {
    const own = this.ownPartOf(table);
    if (own) this.follow(own, seconds);
    else this.unclaimed.add(table, length, seconds);
  }

  /** In a shared flow, a subset that names no package can only describe the assets that the service has. */
  private ownPartOf(table: ReceivedTable): ReceivedTable | undefined {
    if (this.isAloneIn(table.flow)) return table;
    if (table.packageId) return sameBytes(table.packageId, this.packageId) ? table : undefined;
    const assets = table.assets.filter((asset) => this.assets.has(assetKeyOf(table, asset)));
    return assets.length > 0 ? { ...table, assets } : undefined;
  }

  private claimTables(seconds: number): void {
    const claimed = this.unclaimed.take((table) => this.ownPartOf(table) !== undefined);
    for (const table of claimed.flatMap((each) => this.ownPartOf(each) ?? [])) this.follow(table, seconds);
  }

  /** A subset of the MP table adds assets, and only the complete table removes any. */
  private follow(table: ReceivedTable, seconds: number): void {
    const listed = new Map(table.assets.map((asset) => [assetKeyOf(table, asset), asset]));
    const before = [...this.assets.keys()].join();
    this.hasSignalling ||= listed.size > 0;
    if (table.isComplete) for (const key of this.assets.keys()) if (!listed.has(key)) this.assets.delete(key);
    for (const [key, { times }] of listed) (this.assets.get(key) ?? this.addAsset(key))?.setTimes(times);
    const keys = [...this.assets.keys()];
    if (keys.join() === before) return;
    this.destinations = [...new Set([this.service.destination, ...keys.map((key) => key.split("/")[0])])];
    this.announceTracks();
    this.claimTables(seconds);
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
