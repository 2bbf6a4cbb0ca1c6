import { crc32 } from "../../common/bits/crc.js";
import { readUint16 } from "../../common/bits/packing.js";
import { Counters } from "../../common/counters.js";
import type { Multiplex } from "../si/multiplex.js";
import { SectionReader } from "../si/section-reader.js";
import { parseSection, PID, type Section, TABLE } from "../si/section.js";
import { TableStore } from "../si/table-store.js";
import { parseNit } from "../si/tables/nit.js";
import type { Pmt } from "../si/tables/pmt.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { NULL_PID, pcrOf, pidOf } from "../ts/packet.js";
import { forwardLink, mapLinkage, rcsContent, returnLink, signallingLinkage } from "./descriptors.js";
import { NetworkClock } from "./network-clock.js";
import { InteractiveNetwork } from "./network.js";
import { notesOn } from "./notes.js";
import type { RcsSummary } from "./summary.js";
import { parseDelays, parseTim, RCS_TABLE } from "./tables.js";
import { describeSetup } from "./terminals.js";

const MAX_NETWORKS = 16;
const MAX_EVENTS = 200;
/** At most this many TIMs wait for the first table, which identifies their network. */
const MAX_EARLY_TIMS = 100;
const NAMES = new Map(Object.entries(RCS_TABLE).map(([name, tableId]) => [tableId, name]));

/** Other systems use the descriptor's tag too, so the table ids must be DVB-RCS's: the RMT, or 0xA0 to 0xBF. */
function isSignalling(tableIds: number[]): boolean {
  return tableIds.length > 0 && tableIds.every((id) => id === RCS_TABLE.rmt || (id >= 0xa0 && id <= 0xbf));
}

function signallingPids(pmt: Pmt | undefined): number[] {
  const streams = pmt?.streams.filter(({ descriptors }) => descriptors.all(rcsContent).some(isSignalling));
  return streams?.map(({ pid }) => pid) ?? [];
}

/** Reads DVB-RCS's forward signalling on any PID, whether or not a PMT announces it. */
export class RcsMonitor {
  private readonly sections = new SectionReader([...NAMES.keys()], (pid, bytes) =>
    this.onSection(pid, bytes),
  );
  private readonly counts = new Counters();
  private readonly networks = new Map<number, InteractiveNetwork>();
  private readonly maps = new TableStore();
  /** A TIM does not name its network. It goes to the network of the last table in its service, or else of any table. */
  private readonly networkOfPid = new Map<number, InteractiveNetwork>();
  private latest?: InteractiveNetwork;
  private services: { ids: number[]; pids: number[][]; clock?: NetworkClock } = { ids: [], pids: [] };
  private broadcast: Pick<RcsSummary, "status" | "setup"> = { status: [], setup: {} };
  private events: RcsSummary["events"] = [];
  private readonly earlyTims: Uint8Array[] = [];

  constructor(
    private readonly multiplex: Multiplex,
    private readonly now: () => number | undefined,
  ) {}

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    if (pid !== PID.nit) this.sections.push(packets, at, succession);
    if (pid !== this.services.clock?.pid || succession === "damaged") return;
    const ticks = pcrOf(packets, at);
    if (ticks !== undefined) this.services.clock.add(ticks);
  }

  /** Only a PAT, or a PMT that has or had signalling, changes where the signalling is. */
  addSection({ tableId, extension }: Section, isFresh: boolean): void {
    if (!isFresh || (tableId !== TABLE.pat && tableId !== TABLE.pmt)) return;
    const pmt = this.multiplex.programme(extension)?.pmt;
    if (tableId === TABLE.pat || this.services.ids.includes(extension) || signallingPids(pmt).length > 0)
      this.findServices();
  }

  flush(): void {
    for (const network of this.networks.values()) network.flush();
  }

  /** Returns undefined if the stream has no DVB-RCS signalling. */
  describe(): RcsSummary | undefined {
    const isAnnounced = this.services.pids.length > 0;
    const networks = [...this.networks.values()].filter((network) => isAnnounced || network.hasPlan);
    const map = this.describeMap();
    if (networks.length + map.length === 0 && !isAnnounced) return undefined;
    const nits = this.multiplex.store.all(TABLE.nit).flatMap((section) => parseNit(section) ?? []);
    const summary = {
      sections: { ...this.counts.values },
      clock: this.services.clock?.describe(),
      mapAt: nits.flatMap(({ descriptors }) => descriptors.all(mapLinkage)),
      map,
      ...this.broadcast,
      networks: networks.map((network) => network.describe()),
      events: this.events,
    };
    return { notes: notesOn(summary), ...summary };
  }

  private describeMap(): RcsSummary["map"] {
    return this.maps
      .all(RCS_TABLE.rmt)
      .flatMap((section) => parseNit(section) ?? [])
      .flatMap(({ descriptors, streams }) =>
        descriptors.all(signallingLinkage).map((service) => {
          const own = streams.filter((stream) => stream.transportStreamId === service.transportStreamId);
          const forwardLinks = own.flatMap((stream) => stream.descriptors.all(forwardLink));
          const returnLinks = own.flatMap((stream) => stream.descriptors.all(returnLink));
          return { ...service, forwardLinks, returnLinks };
        }),
      );
  }

  private findServices(): void {
    const services = this.multiplex.programmes.flatMap(({ id, pmt }) => {
      const pids = signallingPids(pmt);
      return pmt && pids.length > 0 ? { id, pcrPid: pmt.pcrPid, pids } : [];
    });
    const pid = services.find(({ pcrPid }) => pcrPid !== NULL_PID)?.pcrPid;
    const { clock } = this.services;
    this.services = {
      ids: services.map(({ id }) => id),
      pids: services.map(({ pids }) => pids),
      clock: pid === undefined || pid === clock?.pid ? clock : new NetworkClock(pid),
    };
  }

  private onSection(pid: number, bytes: Uint8Array): void {
    const name = NAMES.get(bytes[0]);
    if (name === undefined || crc32(bytes) !== 0) return;
    if (bytes[0] === RCS_TABLE.tim) return this.onTim(pid, bytes);
    this.counts.add(this.onTable(pid, bytes) ? name : "malformed");
    if (this.latest) for (const tim of this.earlyTims.splice(0)) this.onTim(pid, tim);
  }

  private onTable(pid: number, bytes: Uint8Array): boolean {
    const section = parseSection(pid, bytes);
    if (section?.tableId === RCS_TABLE.rmt) {
      if (section.current) this.maps.add(section);
      return true;
    }
    if (!section?.current) return section !== undefined;
    const id = readUint16(bytes, 3);
    const network = this.networks.get(id) ?? new InteractiveNetwork(id);
    const delays = section.tableId === RCS_TABLE.delays ? parseDelays(bytes) : undefined;
    if (!delays && !network.push(section)) return false;
    network.delays = delays ?? network.delays;
    if (this.networks.size < MAX_NETWORKS) this.networks.set(id, network);
    for (const own of this.services.pids.find((pids) => pids.includes(pid)) ?? [])
      this.networkOfPid.set(own, network);
    this.latest = network;
    return true;
  }

  private onTim(pid: number, bytes: Uint8Array): void {
    const network = this.networkOfPid.get(pid) ?? this.latest;
    if (!network) {
      if (this.earlyTims.length < MAX_EARLY_TIMS) this.earlyTims.push(bytes.slice());
      return;
    }
    const tim = parseTim(bytes);
    this.counts.add(typeof tim === "object" ? "tim" : (tim ?? "malformed"));
    if (typeof tim !== "object") return;
    if (tim.mac === undefined)
      this.broadcast = {
        status: tim.status,
        setup: { ...this.broadcast.setup, ...describeSetup(tim.descriptors) },
      };
    const event = tim.mac && network.terminals.applyTim(tim.mac, tim);
    if (tim.mac && event)
      this.events = [...this.events, { seconds: this.now(), mac: tim.mac, event }].slice(-MAX_EVENTS);
  }
}
