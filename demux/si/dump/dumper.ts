import { rounded } from "../../../common/units.js";
import { PACKET_BYTES, pidOf } from "../../ts/packet.js";
import { StreamClock, type TimedPackets } from "../../ts/stream-clock.js";
import { announcedTime } from "../announced-time.js";
import { dialectOf, dialects, type SiDialect } from "../dialect.js";
import { Multiplex } from "../multiplex.js";
import { copySection, PID, type Section, TABLE } from "../section.js";
import { DEFAULT_LEAP_SECONDS, isoTime } from "../syntax/time.js";
import type { TableSyntax } from "../tables/define.js";
import { mipBodyOf } from "../tables/mip.js";
import { CA_MESSAGES, tableSyntaxOf } from "../tables/registry.js";
import type { Arrival, DumpOptions, TableEntry } from "./entry.js";
import { SectionFinder } from "./section-finder.js";
import { type Interpretation, TableLog } from "./table-log.js";

/** Any of these shows which system's rules the stream follows. */
const SYSTEM_TABLES = [TABLE.nit, TABLE.sit, TABLE.mgt, TABLE.terrestrialVct, TABLE.cableVct];
/** Until one comes, the first sections are held back for at most this long: the NIT's longest period, but less when live. */
const MAX_HOLD = { sections: 4000, fileSeconds: 10, liveSeconds: 2 };

/** Lists the tables of a transport stream as they arrive, with what has changed in each new version. */
export class TableDumper {
  readonly log: TableLog;
  readonly finder: SectionFinder;
  private readonly clock = new StreamClock((timed) => this.examine(timed));
  private readonly multiplex = new Multiplex({
    section: (section, isFresh) => isFresh && this.finder.learn(section),
  });
  private held?: (() => void)[] = [];
  private now: Arrival = { packet: 0 };
  private firstLiveSeconds?: number;
  private announced?: { time: number; seconds?: number };
  private leapSeconds = DEFAULT_LEAP_SECONDS;

  /** An entry's bytes are valid only during `emit`. */
  constructor(
    private readonly options: DumpOptions,
    emit: (entry: TableEntry) => void,
  ) {
    this.log = new TableLog(options, emit);
    this.finder = new SectionFinder(options.tablePid ?? [], (section) => this.onSection(section));
  }

  get packets(): number {
    return this.now.packet;
  }

  /** A live input gives the Unix time of the packets' arrival. Others are timed by their PCRs. */
  push(packets: Uint8Array, liveSeconds?: number): void {
    if (liveSeconds === undefined) return this.clock.push(packets);
    this.firstLiveSeconds ??= liveSeconds;
    this.now.utc = isoTime(liveSeconds);
    this.now.seconds = liveSeconds - this.firstLiveSeconds;
    this.examine({ packets, seconds: 0, secondsPerPacket: 0 });
  }

  flush(): void {
    this.clock.flush();
    this.release();
  }

  private get interpretation(): Interpretation {
    const { si, charset } = this.options;
    const dialect: SiDialect = si ? dialects(charset ?? "")[si] : dialectOf(this.multiplex.store, charset);
    return { dialect, leapSeconds: this.leapSeconds };
  }

  private examine({
    packets,
    seconds,
    secondsPerPacket,
  }: Pick<TimedPackets, "packets" | "seconds" | "secondsPerPacket">): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES, this.now.packet++) {
      if (secondsPerPacket > 0) this.now.seconds = seconds + (at / PACKET_BYTES) * secondsPerPacket;
      const continuity = this.multiplex.push(packets, at);
      this.finder.push(packets, at, continuity);
      if (pidOf(packets, at) === PID.mip) this.onMip(packets.subarray(at, at + PACKET_BYTES));
      if (this.held && !this.mustHold(this.held.length)) this.release();
    }
  }

  private mustHold(sections: number): boolean {
    const maxSeconds = this.firstLiveSeconds === undefined ? MAX_HOLD.fileSeconds : MAX_HOLD.liveSeconds;
    const isSystemKnown = this.options.si !== undefined || this.multiplex.store.has(...SYSTEM_TABLES);
    return !isSystemKnown && sections < MAX_HOLD.sections && (this.now.seconds ?? 0) < maxSeconds;
  }

  private release(): void {
    const { held = [] } = this;
    this.held = undefined;
    for (const record of held) record();
  }

  private onSection(section: Section): void {
    const arrival = { ...this.now };
    if (!this.held) return this.record(section, arrival);
    const copy = copySection(section);
    this.held.push(() => this.record(copy, arrival));
  }

  private onMip(packet: Uint8Array): void {
    const arrival = { ...this.now };
    const body = mipBodyOf(packet)?.slice();
    if (!body) return;
    const record = (): void => {
      const how = this.interpretation;
      this.log.addMip(body, this.dated(arrival, how.dialect), how);
    };
    if (this.held) this.held.push(record);
    else record();
  }

  private record(section: Section, arrival: Arrival): void {
    const { time, leapSeconds = this.leapSeconds } = announcedTime(section) ?? {};
    if (time !== undefined) this.announced = { time, seconds: arrival.seconds };
    this.leapSeconds = leapSeconds;
    const how = this.interpretation;
    this.log.addSection(section, this.syntaxOf(section, how.dialect), this.dated(arrival, how.dialect), how);
  }

  /** The ids of ECMs and EMMs are also used by private tables, which a PMT announces as such or which have the long form. */
  private syntaxOf({ tableId, pid, bytes }: Section, { system }: SiDialect): TableSyntax | undefined {
    const syntax = tableSyntaxOf(tableId, pid, system);
    if (!syntax || !CA_MESSAGES.includes(syntax) || this.finder.accessPids.has(pid)) return syntax;
    return bytes[1] >= 0x80 || this.finder.announcedPids.has(pid) ? undefined : syntax;
  }

  /** A file's time of day is the last that it announced, carried on by its PCRs. */
  private dated({ packet, seconds, utc }: Arrival, { aheadSeconds }: SiDialect): Arrival {
    const { announced } = this;
    const elapsed =
      seconds !== undefined && announced?.seconds !== undefined ? Math.floor(seconds - announced.seconds) : 0;
    return {
      packet,
      seconds: seconds === undefined ? undefined : rounded(seconds, 3),
      utc: utc ?? (announced && isoTime(announced.time - aheadSeconds + elapsed)),
    };
  }
}
