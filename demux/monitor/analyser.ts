import { rounded } from "../../common/units.js";
import type { Delivery } from "../delivery.js";
import { dialectOf } from "../si/dialect.js";
import { Multiplex } from "../si/multiplex.js";
import { PID, type Section } from "../si/section.js";
import { CLEAN_FRAMING } from "../ts/aligner.js";
import { PACKET_BYTES, pidOf } from "../ts/packet.js";
import type { TimedPackets } from "../ts/stream-clock.js";
import type { Analysis, Service } from "./analysis.js";
import { Announcements } from "./announcements.js";
import { AvailabilityMonitor } from "./availability/monitor.js";
import { describeContents } from "./contents.js";
import { createContext } from "./context.js";
import type { Monitor, MonitorContext, Observer, ObserverFactory } from "./contract.js";
import type { Declarations } from "./declarations.js";
import { type InputKind, InputTimeline, type InputWatch } from "./input-watch.js";
import { NewGuideSections } from "./new-guide-sections.js";
import { RateMeter } from "./rate-meter.js";
import { type MonitorResults, MONITORS } from "./registry.js";
import { describeService, type TrafficMeter } from "./services.js";

/** The observers look for absences this often by the stream's clock, or after this many packets if it has none. */
const CHECK_INTERVAL = { seconds: 0.02, packets: 2000 };
/** A check visits every PID and service, so it waits for as many packets, which keeps the cost linear, or this long. */
const MAX_CHECK_SECONDS = 0.25;

/** Describes what a transport stream holds, and runs the registered monitors on it. */
export class Analyser {
  private readonly time = new InputTimeline();
  private readonly multiplex = new Multiplex({
    section: (section, isFresh) => this.addSection(section, isFresh),
    badCrc: (pid) => this.addCrcError(pid),
  });
  private readonly context: MonitorContext;
  private readonly registered: Monitor[];
  private readonly observers: Observer[] = [];
  private readonly packetObservers: Observer[] = [];
  private readonly announcements = new Announcements();
  private readonly guideNews = new NewGuideSections();
  private readonly sinceStart: RateMeter;
  private readonly sinceInterim: RateMeter;
  private readonly lastCheck = { seconds: 0, packets: 0 };
  private minCheckPackets = 0;
  private framing = CLEAN_FRAMING;
  private packets = 0;

  /** `charset` overrides the character set that the stream's text declares. */
  constructor(
    private readonly charset?: string,
    declarations: Declarations = {},
    kind: InputKind = "stored",
  ) {
    const listener = { packets: (timed: TimedPackets) => this.examine(timed), check: () => this.check() };
    this.context = createContext(this.multiplex, this.time, { declarations, charset, kind }, listener);
    this.sinceStart = new RateMeter(this.context.traffic);
    this.sinceInterim = new RateMeter(this.context.traffic);
    this.registered = MONITORS.map((monitor) => monitor.create(this.context));
    this.attach((context) => new AvailabilityMonitor(context));
    for (const monitor of this.registered) this.attach(() => monitor);
  }

  /** Takes the time of a live feed or of a radio. */
  get input(): InputWatch {
    return this.context.input;
  }

  /** How far the input has got by its clock. Undefined if it has none. */
  get seconds(): number | undefined {
    return this.time.isTimed ? this.input.seconds : undefined;
  }

  attach(create: ObserverFactory): void {
    const observer = create(this.context);
    this.observers.push(observer);
    if (observer.push) this.packetObservers.push(observer);
  }

  push(packets: Uint8Array, framing = this.framing, delivery?: Delivery): void {
    for (const observer of this.observers) {
      observer.addDelivery?.(packets.length / PACKET_BYTES, delivery);
      observer.updateFraming?.(framing);
    }
    this.framing = framing;
    this.input.push(packets, delivery);
  }

  setSampleTime(seconds: number): void {
    for (const observer of this.observers) observer.setSampleTime?.(seconds);
  }

  /** Call it once, when the stream has ended. */
  finish(): Analysis {
    this.input.flush();
    this.check();
    for (const observer of this.observers) observer.flush?.();
    return this.result();
  }

  /** The finished analysis again, with what attached observers have added since. */
  result(): Analysis {
    const { faults } = this.context;
    const traffic: TrafficMeter = (pids) => this.sinceStart.read(pids, this.input.flowingSeconds);
    faults.settle(true);
    return this.describe(traffic, faults.list());
  }

  /** Describes a stream that has not ended. The guide events, traffic and ended faults are those since the last call. */
  interim(): Analysis {
    const seconds = this.input.seconds - this.time.startSeconds;
    const traffic: TrafficMeter = (pids) =>
      this.sinceInterim.read(pids, this.time.isTimed ? seconds : undefined);
    const analysis = this.describe(traffic, this.context.faults.drain(), this.guideNews);
    this.sinceInterim.restart(seconds);
    return analysis;
  }

  private describe(
    traffic: TrafficMeter,
    faults: Analysis["faults"],
    guideNews?: NewGuideSections,
  ): Analysis {
    const { context, multiplex, observers, seconds } = this;
    const pids = context.traffic.pids
      .toSorted((a, b) => a - b)
      .map((pid) => ({ pid, ...traffic([pid]), continuityErrors: context.traffic.continuityErrors[pid] }));
    const dialect = dialectOf(multiplex.store, this.charset);
    const contents = describeContents(multiplex, dialect, traffic, this.announcements.leapSeconds, guideNews);
    const notMeasured = observers.flatMap((observer) => observer.notMeasured?.() ?? []);
    const results = MONITORS.map(({ key }, index) => [key, this.registered[index].describe(notMeasured)]);
    return {
      system: dialect.system,
      packetSize: this.framing.packetSize,
      packets: this.packets,
      skippedBytes: this.framing.skippedBytes,
      seconds: seconds === undefined ? undefined : rounded(seconds, 3),
      bitRate: this.sinceStart.bitRateOf(this.packets, this.input.flowingSeconds),
      continuityErrors: pids.reduce((total, { continuityErrors }) => total + continuityErrors, 0),
      ...this.announcements.describe(dialect),
      ...contents,
      services: this.withUnlisted(contents.services, traffic).map((service) => this.withFields(service)),
      faults,
      faultTotals: context.faults.totals(),
      droppedFaults: context.faults.dropped,
      notMeasured,
      pids,
      ...(Object.fromEntries(results) as MonitorResults),
    };
  }

  /** Adds the services that have left the PAT or are expected, since their outages are part of the record. */
  private withUnlisted(listed: Service[], traffic: TrafficMeter): Service[] {
    const ids = new Set(listed.map(({ id }) => id));
    const unlisted = [...this.context.roster.entries.values()].filter(
      ({ id, roles }) =>
        !ids.has(id) && !roles.has("ignored") && (this.time.isTimed || roles.has("expected")),
    );
    const described = unlisted.map(({ id, named }) =>
      describeService({ id }, named, traffic, this.multiplex.cuePids),
    );
    return [...listed, ...described.map((service) => ({ ...service, unlisted: true }))];
  }

  private withFields(service: Service): Service {
    for (const observer of this.observers) Object.assign(service, observer.serviceFields?.(service));
    return service;
  }

  private examine({ packets, seconds, secondsPerPacket }: TimedPackets): void {
    const { time, multiplex, packetObservers } = this;
    const { traffic } = this.context;
    time.isTimed ||= secondsPerPacket > 0;
    for (let at = 0, n = 0; at < packets.length; at += PACKET_BYTES, n++) {
      time.seconds = seconds + n * secondsPerPacket;
      // The check comes first, or a packet after a gap would hide the gap.
      if (this.isCheckDue()) this.check();
      const succession = multiplex.push(packets, at);
      traffic.add(packets, at, succession, time.seconds);
      if (pidOf(packets, at) === PID.mip && succession !== "damaged")
        this.announcements.onMip(packets.subarray(at, at + PACKET_BYTES));
      for (const observer of packetObservers) observer.push?.(packets, at, succession);
      this.packets++;
    }
  }

  private addSection(section: Section, isFresh: boolean): void {
    for (const observer of this.observers) observer.addSection?.(section, isFresh);
    this.announcements.onSection(section, this.context.now());
  }

  private addCrcError(pid: number): void {
    for (const observer of this.observers) observer.addCrcError?.(pid);
  }

  private isCheckDue(): boolean {
    const seconds = this.time.seconds - this.lastCheck.seconds;
    const packets = this.packets - this.lastCheck.packets;
    if (packets < this.minCheckPackets) return seconds > MAX_CHECK_SECONDS;
    return seconds > CHECK_INTERVAL.seconds || packets > CHECK_INTERVAL.packets;
  }

  private check(): void {
    const { roster, faults, traffic } = this.context;
    roster.update();
    for (const observer of this.observers) observer.check?.();
    faults.settle();
    this.lastCheck.seconds = this.time.seconds;
    this.lastCheck.packets = this.packets;
    this.minCheckPackets = traffic.pids.length + roster.entries.size;
  }
}
