import { Subject } from "rxjs";
import type { Flags } from "../../config/flags.js";
import type { Channel, TunerConfig } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import { orNotFound, Refusal } from "../refusal.js";
import type { TunerJob, TunerMessage, JobMessage, Tick } from "../thread/protocol.js";
import { ChannelList, type TunerSettings } from "./channel-list.js";
import { ChannelMeasurements } from "./channel-measurements.js";
import { ChannelMemories } from "./channel-memories.js";
import { Handovers } from "./handovers.js";
import { describeHolder, type Holder, outranks, rankOf, shares } from "./priorities.js";
import { type Reservation, Reservations } from "./reservations.js";
import { ChannelSelector } from "./channel-selector.js";
import type { ScanStatus, TuneRequest } from "./requests.js";
import { addCarriers, scanOf } from "./scanning.js";
import { ThreadSupervisor, type TunerSetup } from "./supervisor.js";

/** The events that a tuner publishes to the rest of the probe. */
export type TunerEvent =
  | ({ type: "tick"; channel?: string; ticks: number } & Tick)
  | (Extract<
      TunerMessage,
      { type: "contents" | "cue" | "alert" | "warning" | "record" | "line" | "plant-file" }
    > & {
      channel: string;
    })
  | { type: "settings" | "memory" }
  | { type: "died"; error: Error };

/** One input and its thread. Who holds it follows the table in priorities.ts. */
export class Tuner {
  readonly events = new Subject<TunerEvent>();
  readonly channels: ChannelList;
  readonly selector: ChannelSelector;
  readonly reservations = new Reservations(() => this.onReservationsChanged());
  readonly thread: ThreadSupervisor;
  readonly handovers: Handovers;
  /** None of its inputs gives samples. */
  readonly takesOnlyPackets: boolean;
  reading: Reading = { time: Date.now() / 1000, state: "searching" };
  channel?: Channel;
  scanning?: ScanStatus;
  /** It is a band's carrier that has gone off the air, and was free to. */
  isGone = false;
  private readonly measurements = new Map<string, ChannelMeasurements>();
  private readonly memories: ChannelMemories;
  private timer?: NodeJS.Timeout;
  private job = 0;

  constructor(
    readonly config: TunerConfig,
    settings: TunerSettings,
    setup: TunerSetup,
  ) {
    this.takesOnlyPackets = setup.sharedThread !== undefined && !config.base.band && !config.base.carrier;
    this.channels = new ChannelList(config, settings);
    this.selector = new ChannelSelector(this.channels, settings, config.watch);
    this.handovers = new Handovers(config.name, (text) =>
      this.events.next({ type: "warning", text, channel: this.channel?.name ?? "" }),
    );
    this.memories = new ChannelMemories(settings);
    this.memories.keep((name) => this.channels.find(name) !== undefined);
    this.thread = new ThreadSupervisor({
      setup,
      readsStandardInput: this.channels.all.some(({ input }) => input === "-"),
      onStart: () => this.updateChannel(true),
      onMessage: (notice) => this.onMessage(notice),
      onDeath: (error) => this.onThreadDeath(error),
    });
  }

  get name(): string {
    return this.config.name;
  }

  start(): void {
    this.thread.start();
    // While the thread is down, the alarms still need a reading each second to report the loss of lock.
    this.timer = setInterval(() => {
      if (!this.thread.isUp) this.tick({ reading: { ...this.reading, time: Date.now() / 1000 } });
    }, 1000);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.endScan("stopped", "The probe is stopping.");
    await this.thread.stop();
    this.reservations.end(new Refusal("unavailable", "The probe is stopping."));
  }

  measurementsOf(channel: string): ChannelMeasurements {
    const latest = this.measurements.get(channel) ?? new ChannelMeasurements();
    this.measurements.set(channel, latest);
    return latest;
  }

  /** The names of the current channel and of those that the tuner returns to by itself. */
  get monitoredChannels(): string[] {
    if (this.isGone) return [];
    return [...new Set([this.channel, ...this.selector.watched].flatMap((channel) => channel?.name ?? []))];
  }

  /** Whoever decides its channel now. A request to tune waits while a recording or a scan has the tuner. */
  get holder(): Holder {
    if (this.isScanning) return { kind: "scan" };
    const reserved = this.reservations.ranked.at(0);
    const { request } = this;
    if (reserved && !(request && outranks(request, reserved))) return reserved;
    return request ?? { kind: "round", channel: this.channel?.name };
  }

  /** Whether a newcomer may share the tuner or take it. */
  admits(newcomer: Holder): boolean {
    const { holder } = this;
    return shares(newcomer, holder) || outranks(newcomer, holder);
  }

  /** Pins the tuner to a channel. An empty request returns it to its configured behaviour. */
  async tune({ channel: name, ...flags }: TuneRequest): Promise<void> {
    const isNew = Object.keys(flags).length > 0;
    this.refuseIfBand();
    // A standing recording never ends, so the channel under it can be given new flags. It goes on after the gap.
    const isShared = !isNew || this.reservations.count("recording") === 0;
    if (!isNew && name !== undefined)
      orNotFound(this.channels.find(name), `channel "${name}" on ${this.name}`);
    if (isNew || name !== undefined)
      this.refuseUnlessAdmitted({ kind: "tune", channel: isShared ? name : undefined });
    if (isNew) name = (await this.channels.add(flags, name)).name;
    const request: Holder = { kind: "tune", channel: name };
    // A recording may have begun while the channel was being checked. The request then waits for it.
    if (name === undefined) this.stopScan();
    else if (this.admits(request)) this.handOver(request);
    this.selector.pin(name);
    this.updateChannel(isNew && name === this.channel?.name);
    this.events.next({ type: "settings" });
  }

  removeChannel(name: string): void {
    if (name === this.reservations.channel)
      throw new Refusal("busy", `"${name}" is being watched or recorded.`);
    const wasPinned = name === this.selector.pinned?.name;
    this.channels.remove(name);
    if (wasPinned) this.selector.pin(undefined);
    this.updateChannel();
    this.measurements.delete(name);
    this.memories.keep((each) => each !== name);
    this.events.next({ type: "settings" });
  }

  scan(request: Flags): ScanStatus {
    this.refuseIfBand();
    const scan = scanOf(this.config.base, request);
    this.refuseUnlessAdmitted({ kind: "scan" });
    if (this.isScanning || !this.thread.isUp)
      throw new Refusal("busy", `${this.name} is scanning or restarting.`);
    this.handOver({ kind: "scan" });
    this.scanning = { state: "running", carriers: [] };
    this.startJob({ type: "scan", job: ++this.job, ...scan });
    return this.scanning;
  }

  stopScan(problem?: string): void {
    if (this.endScan("stopped", problem)) this.updateChannel(true);
  }

  /** Takes the tuner from those who have it for another channel. Returns a function that releases it. */
  reserve(reservation: Reservation): () => void {
    this.refuseUnlessAdmitted(reservation);
    this.handOver(reservation);
    return this.reservations.add(reservation);
  }

  private get isScanning(): boolean {
    return this.scanning?.state === "running";
  }

  private get request(): Holder | undefined {
    const { pinned } = this.selector;
    return pinned && { kind: "tune", channel: pinned.name };
  }

  /** Returns whether a scan was running. */
  private endScan(state: ScanStatus["state"], problem: string | undefined): boolean {
    if (this.scanning?.state !== "running") return false;
    Object.assign(this.scanning, { state, problem });
    return true;
  }

  private refuseIfBand(): void {
    const { band, carrier } = this.config.base;
    if (band ?? carrier)
      throw new Refusal(
        "forbidden",
        `${carrier?.band ?? this.name} is a band, which receives all its carriers at once.`,
      );
  }

  private refuseUnlessAdmitted(newcomer: Holder): void {
    if (this.admits(newcomer)) return;
    const remedy = this.holder.kind === "standing" ? "Only the config can end that." : "Stop that first.";
    throw new Refusal("busy", `${this.name} is held by ${describeHolder(this.holder)}. ${remedy}`);
  }

  /** Tells each loser why. */
  private handOver(winner: Holder): void {
    const { holder } = this;
    if (holder.kind === "scan") this.stopScan(this.handovers.add(holder, winner).message);
    if (holder.kind === "tune" && !shares(holder, winner)) this.handovers.add(holder, winner);
    this.reservations.end(
      (loser) => this.handovers.add(loser, winner),
      (reservation) => !shares(reservation, winner),
    );
  }

  /** Viewers who shared a recording's channel cannot keep it from a request to tune once the recording is over. */
  private onReservationsChanged(): void {
    const { holder, reservations } = this;
    if (holder.kind === "tune" && (reservations.channel ?? holder.channel) !== holder.channel)
      this.handOver(holder);
    else this.updateChannel();
  }

  private updateChannel(restart = false): void {
    if (this.isScanning) return;
    const channel = this.selector.choose(this.reservations.channel);
    if (restart || channel?.name !== this.channel?.name)
      this.startJob(
        channel
          ? { type: "tune", job: ++this.job, channel, memory: this.memories.of(channel) }
          : { type: "rest", job: ++this.job },
      );
    const { serviceIds, ranked } = this.reservations;
    this.thread.send({ type: "cut", serviceIds, rank: Math.max(0, ...ranked.map(rankOf)) });
  }

  private startJob(job: TunerJob): void {
    const state = ({ tune: "searching", scan: "scanning", rest: "idle" } as const)[job.type];
    this.channel = job.type === "tune" ? job.channel : undefined;
    this.selector.ticks = 0;
    if (this.thread.isUp) this.reading = { time: Date.now() / 1000, state };
    this.thread.send(job);
  }

  private onMessage(notice: JobMessage): void {
    if (notice.type === "record" || notice.type === "line" || notice.type === "plant-file") {
      if (notice.type === "line") this.measurementsOf(notice.channel).addLine(notice.line);
      this.events.next(notice);
    } else if (notice.job === this.job) {
      this.onJobMessage(notice);
    }
  }

  private onJobMessage(message: TunerMessage): void {
    const channel = this.channel?.name ?? "";
    switch (message.type) {
      case "tick":
        return this.tick(message);
      case "cue":
        this.measurementsOf(channel).addCue(message.cue);
        return this.events.next({ ...message, channel });
      case "alert":
        if (!this.measurementsOf(channel).alertRepeats.add(message.alert, message.alert.time)) return;
        return this.events.next({ ...message, channel });
      case "contents":
      case "warning":
        return this.events.next({ ...message, channel });
      case "thumbnail":
        return this.channel && this.measurementsOf(this.channel.name).addThumbnail(message.thumbnail);
      case "service":
        return this.reservations.deliver(message.event);
      case "no-service":
        return this.reservations.end(
          new Refusal("missing", message.reason),
          ({ serviceId }) => serviceId === message.serviceId,
        );
      case "carrier":
        return void this.scanning?.carriers.push(message.carrier);
      case "scanned":
        return void this.finishScan(message);
    }
  }

  private tick(tick: Tick): void {
    const channel = this.channel?.name;
    this.reading = tick.reading;
    if (channel !== undefined) this.measurementsOf(channel).addTick(tick);
    if (this.channel && this.memories.add(this.channel, tick.reading)) this.events.next({ type: "memory" });
    this.selector.tick(channel, tick.reading);
    // A band's carrier that waits for its turn then starts like a channel that the tuner has come back to.
    if (tick.reading.state === "idle") this.selector.ticks = 0;
    const hasGone = tick.isGone === true && !this.isGone;
    this.isGone = tick.isGone ?? false;
    if (hasGone) this.events.next({ type: "settings" });
    this.events.next({ ...tick, type: "tick", channel, ticks: this.selector.ticks });
    if (tick.reading.state === "ended")
      this.reservations.end(new Refusal("unavailable", "The input has ended."));
    this.updateChannel();
  }

  /** Adding the channels takes time, in which the scan may be stopped and the tuner given to someone else. */
  private async finishScan({ carriers, problem }: TunerMessage & { type: "scanned" }): Promise<void> {
    const status = this.scanning;
    const isRunning = (): boolean => status?.state === "running";
    await addCarriers(carriers, this.channels, this.config.base.input ?? "", isRunning).catch(
      (error: unknown) => {
        problem = (error as Error).message;
      },
    );
    if (isRunning()) {
      this.scanning = { state: problem === undefined ? "done" : "failed", problem, carriers };
      this.updateChannel(true);
    }
    this.events.next({ type: "settings" });
  }

  private onThreadDeath(error: Error): void {
    const problem = `The tuner's thread stopped, and is being restarted: ${error.message}`;
    this.reading = { time: Date.now() / 1000, state: "failed", problem };
    this.endScan("failed", problem);
    this.events.next({ type: "died", error });
  }
}
