import { readUint16, sameBytes, uint16Bytes } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { isAudioOrVideo } from "../si/codecs.js";
import { buildPat, buildSection, withLength12 } from "../si/build.js";
import { Multiplex, type Programme } from "../si/multiplex.js";
import { isEit, PID, type Section, TABLE } from "../si/section.js";
import { type Pmt } from "../si/tables/pmt.js";
import { parseSdt } from "../si/tables/sdt.js";
import { ContinuityChecker } from "../ts/continuity.js";
import { hasPayload, isScrambled, PACKET_BYTES, pcrOf, PID_COUNT, pidOf } from "../ts/packet.js";
import { adaptationPacket, Packetiser } from "../ts/packetiser.js";
import type { FoundService } from "./finder.js";
import { PacketCollector } from "./packet-collector.js";

/** The adaptation flags that stay in a packet reduced to its PCR: discontinuity_indicator and PCR_flag. */
const PCR_FLAGS = 0x90;
const TABLE_PIDS = [PID.pat, PID.sdt, PID.eit, PID.time];
/** What a PID is to the service, as bits. Most packets of a multiplex have none, and cost only the look-up. */
const ROLE = { table: 1, clock: 2, track: 4, media: 8 };

export function pidsOf(packets: Uint8Array): Uint16Array {
  const pids = new Uint16Array(Math.floor(packets.length / PACKET_BYTES));
  for (let i = 0; i < pids.length; i++) pids[i] = pidOf(packets, i * PACKET_BYTES);
  return pids;
}

/** Filters one service out of a multiplex, and rewrites the PAT and SDT to list it alone. */
export class ServiceFilter {
  /** Whether the latest packet of its video or audio was scrambled, and so left out. */
  isScrambled = false;
  private readonly multiplex = new Multiplex({ section: (section) => this.onSection(section) });
  private readonly continuity = new ContinuityChecker();
  /** The last section of each table's PID. Most are repeats, whose packets need only the next counters. */
  private readonly written = new Map<
    number,
    { section: Uint8Array; packets: Uint8Array[]; counter: number }
  >();
  private readonly output = new PacketCollector();
  private readonly roles = new Uint8Array(PID_COUNT);
  /** Undefined while the service is out of the PAT. */
  private programme?: Programme;
  private patVersion = 0;
  private pat?: Uint8Array;

  constructor(
    private readonly service: FoundService,
    private readonly counters: Counters,
    private readonly deliver: (packets: Uint8Array, pmt: Pmt | undefined) => void,
  ) {
    this.setProgramme(service);
    this.writePat();
    if (service.pmtSection) this.write(service.pmtPid, service.pmtSection.bytes);
  }

  /** Filters that share a block can share its `pids`, and then touch only their own packets. */
  push(packets: Uint8Array, pids = pidsOf(packets)): void {
    const { roles } = this;
    for (let i = 0; i < pids.length; i++) {
      const role = roles[pids[i]];
      if (role !== 0) this.pushOwn(packets, i * PACKET_BYTES, role);
    }
    this.flush();
  }

  private pushOwn(packets: Uint8Array, at: number, role: number): void {
    const continuity =
      role & ROLE.table ? this.multiplex.push(packets, at) : this.continuity.check(packets, at);
    if (continuity === "duplicate" || continuity === "surplus") return;
    if (role & ROLE.media && hasPayload(packets, at)) this.setScrambled(isScrambled(packets, at));
    if (role & ROLE.track) this.keep(packets, at);
    else if (role & ROLE.clock && continuity !== "damaged") this.keepPcr(packets, at);
  }

  /** What came while it was scrambled is delivered as such, so that a recorder knows the cause of its gap. */
  private setScrambled(isScrambled: boolean): void {
    if (this.isScrambled && !isScrambled) this.flush();
    this.isScrambled = isScrambled;
  }

  private keep(packets: Uint8Array, at: number): void {
    if (isScrambled(packets, at)) this.counters.add("scrambledPacketsDropped");
    else this.output.add(packets, at);
  }

  /** Keeps only the PCR of a packet, since the PCR PID may be another service's video. */
  private keepPcr(packets: Uint8Array, at: number): void {
    if (pcrOf(packets, at) === undefined) return;
    const field = Uint8Array.of(packets[at + 5] & PCR_FLAGS, ...packets.subarray(at + 6, at + 12));
    this.output.addWhole(adaptationPacket(pidOf(packets, at), 0, field));
  }

  private flush(): void {
    if (!this.output.isEmpty) this.deliver(this.output.take(), this.programme?.pmt);
  }

  private onSection(section: Section): void {
    const { pid, tableId, extension, bytes } = section;
    const isOwn = extension === this.service.id;
    if (tableId === TABLE.pat || (tableId === TABLE.pmt && isOwn)) this.refresh(section);
    if (tableId === TABLE.pat && section.number === 0) this.writePat();
    else if (tableId === TABLE.pmt && isOwn && pid === this.programme?.pmtPid) this.write(pid, bytes);
    else if (tableId === TABLE.sdt) this.writeSdt(section);
    else if (pid === PID.time) this.write(pid, bytes);
    else if (isEit(tableId) && isOwn && readUint16(section.body, 0) === this.service.transportStreamId)
      this.write(pid, bytes);
  }

  private refresh({ tableId, number, lastNumber }: Section): void {
    const latest = this.multiplex.programme(this.service.id);
    // The service counts as removed only when the PAT's last section has come without it.
    if (!latest && (tableId !== TABLE.pat || number < lastNumber)) return;
    if (latest?.pmtPid !== this.programme?.pmtPid) {
      this.patVersion = (this.patVersion + 1) % 32;
      this.pat = undefined;
    }
    // The old elementary streams are kept until the new PMT arrives.
    this.setProgramme(
      latest && (latest.pmt ? latest : { ...this.programme, id: latest.id, pmtPid: latest.pmtPid }),
    );
  }

  private setProgramme(programme: Programme | undefined): void {
    const isNewPmt = programme?.pmtSection?.crc !== this.programme?.pmtSection?.crc;
    if (isNewPmt) this.flush();
    if (isNewPmt || programme?.pmtPid !== this.programme?.pmtPid) this.assignRoles(programme);
    this.programme = programme;
  }

  private assignRoles(programme: Programme | undefined): void {
    const { roles } = this;
    roles.fill(0);
    for (const pid of [...TABLE_PIDS, (programme ?? this.service).pmtPid]) roles[pid] = ROLE.table;
    if (!programme?.pmt) return;
    roles[programme.pmt.pcrPid] |= ROLE.clock;
    for (const stream of programme.pmt.streams)
      roles[stream.pid] |= ROLE.track | (isAudioOrVideo(stream) ? ROLE.media : 0);
  }

  private writePat(): void {
    const { service, programme, patVersion } = this;
    this.pat ??= buildPat(service.transportStreamId, programme ? [programme] : [], patVersion);
    this.write(PID.pat, this.pat);
  }

  private writeSdt(section: Section): void {
    const own = parseSdt(section)?.services.find(({ id }) => id === this.service.id);
    if (!own) return;
    const flags = (own.runningStatus << 1) | Number(own.conditionalAccess);
    const eitFlags = 0xfc | (Number(own.eitSchedule) << 1) | Number(own.eitPresentFollowing);
    const entry = [...uint16Bytes(own.id), eitFlags, ...withLength12(own.descriptors.bytes, flags)];
    const { tableId, extension, version, body } = section;
    this.write(PID.sdt, buildSection({ tableId, extension, version }, [...body.subarray(0, 3), ...entry]));
  }

  private write(pid: number, section: Uint8Array): void {
    let last = this.written.get(pid);
    if (!last || !sameBytes(last.section, section)) {
      last = {
        section: section.slice(),
        packets: new Packetiser(pid).section(section),
        counter: last?.counter ?? 0,
      };
      this.written.set(pid, last);
    }
    for (const packet of last.packets) {
      packet[3] = (packet[3] & 0xf0) | last.counter;
      last.counter = (last.counter + 1) & 15;
      this.output.addWhole(packet);
    }
  }
}
