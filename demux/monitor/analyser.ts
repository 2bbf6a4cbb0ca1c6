import { IposMonitor } from "../ipos/monitor.js";
import { RcsMonitor } from "../rcs/monitor.js";
import { dialectOf } from "../si/dialect.js";
import { Multiplex } from "../si/multiplex.js";
import { PID, type Section, TABLE } from "../si/section.js";
import { CLEAN_FRAMING } from "../ts/aligner.js";
import { PACKET_BYTES, pidOf } from "../ts/packet.js";
import { StreamClock, type TimedPackets } from "../ts/stream-clock.js";
import { rounded } from "../../common/units.js";
import type { Analysis } from "./analysis.js";
import { Announcements } from "./announcements.js";
import { describeContents } from "./contents.js";
import { GuideNews } from "./guide-news.js";
import { Indicators } from "./indicators.js";
import { PidChecks } from "./pid-checks.js";
import type { Traffic } from "./services.js";
import { TableChecks } from "./table-checks.js";

/** Absences are looked for this often, by the stream's clock, or after this many packets if it has none. */
const CHECK_SECONDS = 0.02;
const CHECK_PACKETS = 2000;

/** What had come by some moment. */
interface Mark {
  seconds: number;
  counts: ReadonlyMap<number, { packets: number; scrambledPackets: number }>;
}

const START: Mark = { seconds: 0, counts: new Map() };

/** Says what a transport stream holds, and what is wrong with it. */
export class Analyser {
  private readonly indicators = new Indicators();
  private readonly clock = new StreamClock((timed) => this.examine(timed));
  private readonly multiplex = new Multiplex({
    section: (section, fresh) => this.takeSection(section, fresh),
    badCrc: (pid) => this.takeBadCrc(pid),
  });
  private readonly pidChecks = new PidChecks(this.indicators, this.multiplex);
  private readonly tableChecks = new TableChecks(this.indicators);
  private readonly announcements = new Announcements();
  private readonly news = new GuideNews();
  private readonly rcs = new RcsMonitor(this.multiplex, () => this.now);
  private readonly ipos = new IposMonitor();
  private mark = START;
  private framing = CLEAN_FRAMING;
  /** Packets that were marked as damaged for their sync byte, which is an indicator of its own. */
  private mendedPackets = 0;
  private packets = 0;
  private nextCheck = { seconds: 0, packets: 0 };

  /** `charset` overrules what the text says of itself. */
  constructor(private readonly charset?: string) {}

  /** How far the stream has got by its own clock. Undefined if it has none. */
  get seconds(): number | undefined {
    return this.indicators.timed ? this.clock.seconds : undefined;
  }

  push(packets: Uint8Array, framing = this.framing): void {
    const syncByteErrors = framing.syncByteErrors - this.framing.syncByteErrors;
    this.indicators.raise("TS_sync_loss", undefined, framing.syncLosses - this.framing.syncLosses);
    this.indicators.raise("Sync_byte_error", undefined, syncByteErrors);
    this.mendedPackets += syncByteErrors;
    this.framing = framing;
    this.clock.push(packets);
  }

  /** Call it once, when the stream has ended. */
  finish(): Analysis {
    this.clock.flush();
    this.check();
    this.rcs.flush();
    this.pidChecks.judgePcrAccuracy();
    const lacksCat = this.multiplex.store.all(TABLE.cat).length === 0;
    if (lacksCat && [...this.pidChecks.states.values()].some(({ scrambledPackets }) => scrambledPackets > 0))
      this.indicators.raise("CAT_error", PID.cat);
    return this.describe(START);
  }

  /** How a stream that goes on stands. Its events, and its PIDs' and services' traffic, are since the last call. */
  interim(): Analysis {
    const analysis = this.describe(this.mark, this.news);
    const counts = [...this.pidChecks.states].map(
      ([pid, { packets, scrambledPackets }]) => [pid, { packets, scrambledPackets }] as const,
    );
    this.mark = { seconds: this.clock.seconds, counts: new Map(counts) };
    return analysis;
  }

  /** Of the packet that is being examined. */
  private get now(): number | undefined {
    return this.indicators.timed ? rounded(this.indicators.seconds, 3) : undefined;
  }

  private describe(since: Mark, news?: GuideNews): Analysis {
    const traffic: Traffic = (pids) => this.trafficOf(pids, since);
    const states = [...this.pidChecks.states.values()]
      .filter(({ packets }) => packets > 0)
      .sort((a, b) => a.pid - b.pid);
    const dialect = dialectOf(this.multiplex.store, this.charset);
    return {
      system: dialect.system,
      packetSize: this.framing.packetSize,
      packets: this.packets,
      skippedBytes: this.framing.skippedBytes,
      seconds: this.indicators.timed ? rounded(this.clock.seconds, 3) : undefined,
      bitRate: this.bitRateOf(this.packets, START),
      continuityErrors: this.indicators.count("Continuity_count_error"),
      ...this.announcements.describe(dialect),
      ...describeContents(this.multiplex, dialect, traffic, this.announcements.leapSeconds, news),
      pids: states.map(({ pid, continuityErrors }) => ({ pid, ...traffic([pid]), continuityErrors })),
      indicators: this.indicators.list(),
      dvbRcs: this.rcs.describe(),
      ipos: this.ipos.describe(),
    };
  }

  private examine({ packets, seconds, secondsPerPacket }: TimedPackets): void {
    const { indicators, multiplex, pidChecks } = this;
    indicators.timed ||= secondsPerPacket > 0;
    for (let at = 0, n = 0; at < packets.length; at += PACKET_BYTES, n++) {
      indicators.seconds = seconds + n * secondsPerPacket;
      const succession = multiplex.push(packets, at);
      pidChecks.takePacket(packets, at, succession);
      this.rcs.push(packets, at, succession);
      this.ipos.push(packets, at, succession);
      if (succession === "damaged") this.takeDamaged(pidOf(packets, at));
      else if (pidOf(packets, at) === PID.mip)
        this.announcements.takeMip(packets.subarray(at, at + PACKET_BYTES));
      if (++this.packets > this.nextCheck.packets || indicators.seconds > this.nextCheck.seconds)
        this.check();
    }
  }

  private check(): void {
    this.pidChecks.check();
    this.tableChecks.check();
    this.nextCheck = {
      seconds: this.indicators.seconds + CHECK_SECONDS,
      packets: this.packets + CHECK_PACKETS,
    };
  }

  private takeDamaged(pid: number): void {
    if (this.mendedPackets > 0) this.mendedPackets--;
    else this.indicators.raise("Transport_error", pid);
  }

  private takeSection(section: Section, fresh: boolean): void {
    this.pidChecks.takeSection(section, fresh);
    this.tableChecks.take(section);
    this.announcements.takeSection(section, this.now);
  }

  /** Other PIDs are read on a guess, and may hold no sections at all. */
  private takeBadCrc(pid: number): void {
    const isPmt = this.pidChecks.states.get(pid)?.pmt !== undefined;
    if (pid <= PID.time || pid === PID.psip || isPmt) this.indicators.raise("CRC_error", pid);
  }

  private trafficOf(pids: number[], since: Mark): ReturnType<Traffic> {
    const states = pids.flatMap((pid) => this.pidChecks.states.get(pid) ?? []);
    const sum = (key: "packets" | "scrambledPackets"): number =>
      states.reduce((total, state) => total + state[key] - (since.counts.get(state.pid)?.[key] ?? 0), 0);
    const packets = sum("packets");
    return { packets, scrambledPackets: sum("scrambledPackets"), bitRate: this.bitRateOf(packets, since) };
  }

  private bitRateOf(packets: number, since: Mark): number | undefined {
    if (!this.indicators.timed) return undefined;
    return packets && Math.round((8 * PACKET_BYTES * packets) / (this.clock.seconds - since.seconds));
  }
}
