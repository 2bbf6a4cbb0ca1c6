import { concatenate, uint16Bytes } from "../../common/bits/packing.js";
import { buildSection, withLength12, withLength8 } from "../si/build.js";
import { Multiplex } from "../si/multiplex.js";
import { PID, TABLE } from "../si/section.js";
import type { ElementaryStream } from "../si/tables/pmt.js";
import { hasPayload, PACKET_BYTES, PID_COUNT, pidOf } from "../ts/packet.js";
import { Packetiser } from "../ts/packetiser.js";
import { type Track, tracksOf } from "./extractor.js";

const SERVICE_DESCRIPTOR = 0x48;
const UTF8_SELECTOR = 0x15;
/** So many characters fit a descriptor in any script. */
const MAX_NAME_CHARACTERS = 60;
const RUNNING = 4;
/** The broadcaster's own SDT is unlikely to have this version, so players take it as a change. */
const STAND_IN_VERSION = 31;

export interface NamedService {
  id: number;
  name?: string;
}

/** An SDT that gives a service its name (EN 300 468, clauses 5.2.3 and 6.2.33). */
function namingSdt(
  transportStreamId: number,
  { id, name = "" }: NamedService,
  hasVideo: boolean,
): Uint8Array {
  const text = new TextEncoder().encode(Array.from(name).slice(0, MAX_NAME_CHARACTERS).join(""));
  const names = [hasVideo ? 1 : 2, ...withLength8([]), ...withLength8([UTF8_SELECTOR, ...text])];
  const entry = [
    ...uint16Bytes(id),
    0xfc,
    ...withLength12([SERVICE_DESCRIPTOR, ...withLength8(names)], RUNNING << 1),
  ];
  const identity = { tableId: TABLE.sdt, extension: transportStreamId, version: STAND_IN_VERSION };
  return buildSection(identity, [0xff, 0x01, 0xff, ...entry]);
}

/** Keeps the latest PAT, PMTs and SDT, with which a piece of the stream must begin to be playable by itself. */
export class HeadTables {
  /** Those of every programme. The array is replaced when they change. */
  tracks: Track[] = [];
  /** What the PMTs say of those. */
  streams: ElementaryStream[] = [];
  private readonly multiplex = new Multiplex({
    section: ({ tableId }, fresh) => {
      if (fresh && (tableId === TABLE.pat || tableId === TABLE.pmt)) this.refresh();
    },
  });
  private readonly isTablePid = new Uint8Array(PID_COUNT);
  /** The last continuity counter of each table's PID. */
  private readonly counters = new Map<number, number>();

  /**
   * The tables of a `service` are settop's own, so they are renumbered around each head, and pieces that are joined have
   * no continuity error. A multiplex's packets are never changed: its head repeats the counters that came last.
   */
  constructor(private readonly service?: NamedService) {
    this.refresh();
  }

  carries(pid: number): boolean {
    return this.isTablePid[pid] === 1;
  }

  /** Takes a packet of a PID that it `carries`. Returns a renumbered copy, if that is to be written instead. */
  push(packets: Uint8Array, at: number): Uint8Array | undefined {
    const pid = pidOf(packets, at);
    this.multiplex.push(packets, at);
    if (!hasPayload(packets, at)) return undefined;
    if (this.service) return this.renumbered(Buffer.from(packets.subarray(at, at + PACKET_BYTES)));
    this.counters.set(pid, packets[at + 3] & 15);
    return undefined;
  }

  pushAll(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES)
      if (this.carries(pidOf(packets, at))) this.push(packets, at);
  }

  head(): Uint8Array {
    const packets = [...this.sectionsByPid()].flatMap(([pid, sections]) => {
      const own = sections.flatMap((section) => new Packetiser(pid).section(section));
      if (!this.service) this.counters.set(pid, (this.counters.get(pid) ?? 0) - own.length);
      return own.map((packet) => this.renumbered(packet));
    });
    return concatenate(packets);
  }

  private renumbered(packet: Uint8Array): Uint8Array {
    const counter = ((this.counters.get(pidOf(packet)) ?? 0) + 1) & 15;
    this.counters.set(pidOf(packet), counter);
    packet[3] = (packet[3] & 0xf0) | counter;
    return packet;
  }

  private sectionsByPid(): Map<number, Uint8Array[]> {
    const { store, programmes, transportStreamId = 0 } = this.multiplex;
    const pmts = programmes.flatMap(({ pmtSection }) => pmtSection ?? []);
    const byPid = new Map<number, Uint8Array[]>();
    for (const { pid, bytes } of [...store.all(TABLE.pat), ...pmts, ...store.all(TABLE.sdt)])
      byPid.set(pid, [...(byPid.get(pid) ?? []), bytes]);
    // The broadcaster's SDT may be two seconds away, and ATSC has none.
    const hasVideo = this.tracks.some(({ kind }) => kind === "video");
    if (this.service?.name && !byPid.has(PID.sdt))
      byPid.set(PID.sdt, [namingSdt(transportStreamId, this.service, hasVideo)]);
    return byPid;
  }

  private refresh(): void {
    const { programmes } = this.multiplex;
    this.isTablePid.fill(0);
    for (const pid of [PID.pat, PID.sdt, ...programmes.map(({ pmtPid }) => pmtPid)]) this.isTablePid[pid] = 1;
    const tracks = programmes.flatMap(({ pmt }) => (pmt ? tracksOf(pmt) : []));
    // A service that is out of the PAT for a while keeps its tracks, so that the time counts as missing.
    if (tracks.length > 0) this.streams = programmes.flatMap(({ pmt }) => pmt?.streams ?? []);
    if (tracks.length > 0 && JSON.stringify(tracks) !== JSON.stringify(this.tracks)) this.tracks = tracks;
  }
}
