import { Subject } from "rxjs";
import type { Flags } from "../../config/flags.js";
import type { Channel, TunerConfig } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import { orNotFound, Refusal } from "../refusal.js";
import type { TunerJob, TunerMessage, JobMessage, ThreadSetup, Tick } from "../thread/protocol.js";
import { ChannelList, type TunerSettings } from "./channel-list.js";
import { ChannelMeasurements } from "./channel-measurements.js";
import { ChannelMemories } from "./channel-memories.js";
import { type Reservation, Reservations } from "./reservations.js";
import { ChannelSelector } from "./channel-selector.js";
import type { ScanStatus, TuneRequest } from "./requests.js";
import { addCarriers, scanOf } from "./scanning.js";
import { ThreadSupervisor } from "./supervisor.js";

/** The events that a tuner publishes to the rest of the probe. */
export type TunerEvent =
  | ({ type: "tick"; channel?: string; ticks: number } & Tick)
  | (Extract<TunerMessage, { type: "contents" | "cue" | "warning" | "record" | "line" }> & {
      channel: string;
    })
  | { type: "settings" | "memory" }
  | { type: "died"; error: Error };

/** One input and its thread. In falling priority, it serves recordings, tune requests, viewers and the round-robin. */
export class Tuner {
  readonly events = new Subject<TunerEvent>();
  readonly channels: ChannelList;
  readonly selector: ChannelSelector;
  readonly reservations = new Reservations(() => this.updateChannel());
  readonly thread: ThreadSupervisor;
  reading: Reading = { time: Date.now() / 1000, state: "searching" };
  channel?: Channel;
  scanning?: ScanStatus;
  private readonly measurements = new Map<string, ChannelMeasurements>();
  private readonly memories: ChannelMemories;
  private timer?: NodeJS.Timeout;
  private job = 0;

  constructor(
    readonly config: TunerConfig,
    settings: TunerSettings,
    setup: ThreadSetup,
  ) {
    this.channels = new ChannelList(config, settings);
    this.selector = new ChannelSelector(this.channels, settings, config.watch);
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
    return [...new Set([this.channel, ...this.selector.watched].flatMap((channel) => channel?.name ?? []))];
  }

  /** Pins the tuner to a channel. An empty request returns it to its configured behaviour. */
  async tune({ channel: name, ...flags }: TuneRequest): Promise<void> {
    const isNew = Object.keys(flags).length > 0;
    if (isNew || name !== this.channel?.name) this.refuseIfRecording();
    if (isNew) name = (await this.channels.add(flags, name)).name;
    if (name !== undefined) orNotFound(this.channels.find(name), `channel "${name}" on ${this.name}`);
    this.selector.pin(name);
    this.stopScan();
    if (name !== undefined)
      this.reservations.end(
        this.retunedRefusal(),
        ({ kind, channel }) => kind === "viewer" && channel !== name,
      );
    this.updateChannel(isNew);
    this.events.next({ type: "settings" });
  }

  removeChannel(name: string): void {
    if (name === this.reservations.channel)
      throw new Refusal("busy", `"${name}" is being watched or recorded.`);
    this.channels.remove(name);
    this.updateChannel();
    this.measurements.delete(name);
    this.memories.keep((each) => each !== name);
    this.events.next({ type: "settings" });
  }

  scan(request: Flags): ScanStatus {
    const scan = scanOf(this.config.base, request);
    this.refuseIfRecording();
    if (this.isScanning || !this.thread.isUp)
      throw new Refusal("busy", `${this.name} is scanning or restarting.`);
    const status: ScanStatus = { state: "running", carriers: [] };
    this.scanning = status;
    this.reservations.end(this.retunedRefusal());
    this.startJob({ type: "scan", job: ++this.job, ...scan });
    return status;
  }

  stopScan(): void {
    if (this.scanning?.state !== "running") return;
    this.scanning.state = "stopped";
    this.updateChannel(true);
  }

  /** Ranks the tuner for serving a channel: higher is better, and zero means that it cannot. */
  suitability(channel: string, kind: Reservation["kind"]): number {
    if (!this.channels.find(channel)) return 0;
    const isHealthy = this.reading.state !== "failed";
    if (this.channel?.name === channel) return isHealthy ? 4 : 1;
    if (this.reservations.channel === undefined && !this.isScanning) return isHealthy ? 3 : 1;
    return kind === "recording" && this.reservations.count("recording") === 0 ? 2 : 0;
  }

  /** Ends any reservations for other channels. Returns a function that releases the new one. */
  reserve(reservation: Reservation): () => void {
    this.stopScan();
    this.reservations.end(this.retunedRefusal(), ({ channel }) => channel !== reservation.channel);
    return this.reservations.add(reservation);
  }

  private get isScanning(): boolean {
    return this.scanning?.state === "running";
  }

  private retunedRefusal(): Refusal {
    return new Refusal("busy", `${this.name} was tuned elsewhere.`);
  }

  private refuseIfRecording(): void {
    if (this.reservations.count("recording") > 0)
      throw new Refusal("busy", `${this.name} is recording. Stop that first.`);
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
    this.thread.send({ type: "cut", serviceIds: this.reservations.serviceIds });
  }

  private startJob(job: TunerJob): void {
    const state = ({ tune: "searching", scan: "scanning", rest: "idle" } as const)[job.type];
    this.channel = job.type === "tune" ? job.channel : undefined;
    this.selector.ticks = 0;
    if (this.thread.isUp) this.reading = { time: Date.now() / 1000, state };
    this.thread.send(job);
  }

  private onMessage(notice: JobMessage): void {
    if (notice.type === "record" || notice.type === "line") {
      if (notice.type === "line") this.measurementsOf(notice.channel).addLine(notice.line);
      this.events.next(notice);
    } else if (notice.job === this.job) {
      this.onJobMessage(notice);
    }
  }

  private onJobMessage(message: TunerMessage): void {
    switch (message.type) {
      case "tick":
        return this.tick(message);
      case "cue":
        this.measurementsOf(this.channel?.name ?? "").addCue(message.cue);
        return this.events.next({ ...message, channel: this.channel?.name ?? "" });
      case "contents":
      case "warning":
        return this.events.next({ ...message, channel: this.channel?.name ?? "" });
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
    this.events.next({ ...tick, type: "tick", channel, ticks: this.selector.ticks });
    if (tick.reading.state === "ended")
      this.reservations.end(new Refusal("unavailable", "The input has ended."));
    this.updateChannel();
  }

  private async finishScan({ carriers, problem }: TunerMessage & { type: "scanned" }): Promise<void> {
    await addCarriers(carriers, this.channels, this.config.base.input ?? "").catch((error: unknown) => {
      problem = (error as Error).message;
    });
    this.scanning = { state: problem === undefined ? "done" : "failed", problem, carriers };
    this.updateChannel(true);
    this.events.next({ type: "settings" });
  }

  private onThreadDeath(error: Error): void {
    const problem = `The tuner's thread stopped, and is being restarted: ${error.message}`;
    this.reading = { time: Date.now() / 1000, state: "failed", problem };
    if (this.scanning?.state === "running") Object.assign(this.scanning, { state: "failed", problem });
    this.events.next({ type: "died", error });
  }
}
