import { rounded } from "../../common/units.js";
import type { Delivery } from "../delivery.js";
import { dialectOf } from "../si/dialect.js";
import { Multiplex } from "../si/multiplex.js";
import { PID, type Section } from "../si/section.js";
import { CLEAN_FRAMING } from "../ts/aligner.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { isScrambled, NULL_PID, PACKET_BYTES, pidOf } from "../ts/packet.js";
import { StreamClock, type TimedPackets } from "../ts/stream-clock.js";
import type { Analysis } from "./analysis.js";
import { Announcements } from "./announcements.js";
import { describeContents } from "./contents.js";
import type { Monitor, MonitorContext, Observer, ObserverFactory } from "./contract.js";
import type { Declarations } from "./declarations.js";
import { FaultLog } from "./fault-log.js";
import type { StreamFields } from "./fields.js";
import { Indicators } from "./indicators.js";
import { NewGuideSections } from "./new-guide-sections.js";
import { type MonitorResults, MONITORS } from "./registry.js";
import type { TrafficMeter } from "./services.js";

/** The monitors look for absences this often by the stream's clock, or after this many packets if it has none. */
const CHECK_INTERVAL = { seconds: 0.02, packets: 2000 };

interface PidCounts {
  packets: number;
  scrambledPackets: number;
  continuityErrors: number;
}

/** The counts at some moment, from which rates are measured. */
interface Snapshot {
  seconds: number;
  counts: ReadonlyMap<number, PidCounts>;
}

const START: Snapshot = { seconds: 0, counts: new Map() };

/** Describes what a transport stream holds, and runs the registered monitors on it. */
export class Analyser {
  private readonly time = { seconds: 0, isTimed: false };
  private readonly clock = new StreamClock((timed) => this.examine(timed));
  private readonly multiplex = new Multiplex({
    section: (section, isFresh) => this.addSection(section, isFresh),
    badCrc: (pid) => this.addCrcError(pid),
  });
  private readonly faults = new FaultLog(this.time);
  private readonly context: MonitorContext;
  private readonly registered: Monitor[];
  private readonly monitors: Observer[];
  private readonly announcements = new Announcements();
  private readonly guideNews = new NewGuideSections();
  private readonly counts = new Map<number, PidCounts>();
  private lastInterim = START;
  private framing = CLEAN_FRAMING;
  private packets = 0;
  private nextCheck = { seconds: 0, packets: 0 };

  /** `charset` overrides the character set that the stream's text declares. */
  constructor(
    private readonly charset?: string,
    declarations: Declarations = {},
  ) {
    const { multiplex, time, faults } = this;
    this.context = {
      multiplex,
      time,
      now: () => this.now,
      faults,
      indicators: new Indicators(faults),
      declarations,
    };
    this.registered = MONITORS.map((monitor) => monitor.create(this.context));
    this.monitors = [...this.registered];
  }

  attach(create: ObserverFactory): void {
    this.monitors.push(create(this.context));
  }

  /** How far the stream has got by its own clock. Undefined if it has none. */
  get seconds(): number | undefined {
    return this.time.isTimed ? this.clock.seconds : undefined;
  }

  push(packets: Uint8Array, framing = this.framing, delivery?: Delivery): void {
    for (const monitor of this.monitors) monitor.addDelivery?.(packets.length / PACKET_BYTES, delivery);
    for (const monitor of this.monitors) monitor.updateFraming?.(framing);
    this.framing = framing;
    this.clock.push(packets);
  }

  setSampleTime(seconds: number): void {
    for (const monitor of this.monitors) monitor.setSampleTime?.(seconds);
  }

  /** Call it once, when the stream has ended. */
  finish(): Analysis {
    this.clock.flush();
    this.check();
    for (const monitor of this.monitors) monitor.flush?.();
    return this.result();
  }

  /** The finished analysis again, with what attached observers have added since. */
  result(): Analysis {
    this.faults.settle(true);
    return this.describe(START);
  }

  /** Describes a stream that has not ended. The guide events, the traffic and the ended faults are those since the last call. */
  interim(): Analysis {
    const analysis = this.describe(this.lastInterim, this.guideNews);
    this.lastInterim = { seconds: this.clock.seconds, counts: structuredClone(this.counts) };
    return analysis;
  }

  private get now(): number | undefined {
    return this.time.isTimed ? rounded(this.time.seconds, 3) : undefined;
  }

  private describe(since: Snapshot, guideNews?: NewGuideSections): Analysis {
    const traffic: TrafficMeter = (pids) => this.trafficOf(pids, since);
    const pids = [...this.counts]
      .sort(([a], [b]) => a - b)
      .map(([pid, { continuityErrors }]) => ({ pid, ...traffic([pid]), continuityErrors }));
    const dialect = dialectOf(this.multiplex.store, this.charset);
    const results = MONITORS.map(({ key }, index) => [key, this.registered[index].describe()]);
    const contents = describeContents(
      this.multiplex,
      dialect,
      traffic,
      this.announcements.leapSeconds,
      guideNews,
    );
    for (const service of contents.services)
      for (const monitor of this.monitors) Object.assign(service, monitor.serviceFields?.(service));
    return {
      system: dialect.system,
      packetSize: this.framing.packetSize,
      packets: this.packets,
      skippedBytes: this.framing.skippedBytes,
      seconds: this.time.isTimed ? rounded(this.clock.seconds, 3) : undefined,
      bitRate: this.bitRateOf(this.packets, START),
      continuityErrors: pids.reduce((total, { continuityErrors }) => total + continuityErrors, 0),
      ...this.announcements.describe(dialect),
      ...contents,
      faults: guideNews ? this.faults.drain() : this.faults.list(),
      faultTotals: this.faults.totals(),
      droppedFaults: this.faults.dropped,
      notMeasured: this.monitors.flatMap((monitor) => monitor.notMeasured?.() ?? []),
      ...this.monitors.reduce<StreamFields>(
        (fields, monitor) => ({ ...fields, ...monitor.streamFields?.() }),
        {},
      ),
      pids,
      ...(Object.fromEntries(results) as MonitorResults),
    };
  }

  private examine({ packets, seconds, secondsPerPacket }: TimedPackets): void {
    const { time, multiplex, monitors } = this;
    time.isTimed ||= secondsPerPacket > 0;
    for (let at = 0, n = 0; at < packets.length; at += PACKET_BYTES, n++) {
      time.seconds = seconds + n * secondsPerPacket;
      const succession = multiplex.push(packets, at);
      if (succession !== "damaged") this.addPacket(packets, at, succession);
      for (const monitor of monitors) monitor.push?.(packets, at, succession);
      if (++this.packets > this.nextCheck.packets || time.seconds > this.nextCheck.seconds) this.check();
    }
  }

  private addPacket(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    let counts = this.counts.get(pid);
    if (!counts) {
      counts = { packets: 0, scrambledPackets: 0, continuityErrors: 0 };
      this.counts.set(pid, counts);
    }
    counts.packets++;
    if (succession === "break" || succession === "surplus") counts.continuityErrors++;
    if (pid !== NULL_PID && isScrambled(packets, at)) counts.scrambledPackets++;
    if (pid === PID.mip) this.announcements.onMip(packets.subarray(at, at + PACKET_BYTES));
  }

  private addSection(section: Section, isFresh: boolean): void {
    for (const monitor of this.monitors) monitor.addSection?.(section, isFresh);
    this.announcements.onSection(section, this.now);
  }

  private addCrcError(pid: number): void {
    for (const monitor of this.monitors) monitor.addCrcError?.(pid);
  }

  private check(): void {
    for (const monitor of this.monitors) monitor.check?.();
    this.faults.settle();
    this.nextCheck = {
      seconds: this.time.seconds + CHECK_INTERVAL.seconds,
      packets: this.packets + CHECK_INTERVAL.packets,
    };
  }

  private trafficOf(pids: number[], since: Snapshot): ReturnType<TrafficMeter> {
    const sum = (key: keyof PidCounts): number =>
      pids.reduce(
        (total, pid) => total + (this.counts.get(pid)?.[key] ?? 0) - (since.counts.get(pid)?.[key] ?? 0),
        0,
      );
    const packets = sum("packets");
    return { packets, scrambledPackets: sum("scrambledPackets"), bitRate: this.bitRateOf(packets, since) };
  }

  private bitRateOf(packets: number, since: Snapshot): number | undefined {
    if (!this.time.isTimed) return undefined;
    return packets && Math.round((8 * PACKET_BYTES * packets) / (this.clock.seconds - since.seconds));
  }
}
