import { Subject } from "rxjs";
import type { Flags } from "../../config/flags.js";
import type { Channel, TunerConfig } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import { found, Refusal } from "../refusal.js";
import type { Job, News, Notice, Tick } from "../thread/protocol.js";
import { ChannelList, type TunerSettings } from "./channel-list.js";
import { ChannelView } from "./channel-view.js";
import { type Claim, Claims } from "./claims.js";
import { Dial } from "./dial.js";
import type { ScanStatus, Tuning } from "./requests.js";
import { adopt, scanOf } from "./scanning.js";
import { Supervisor } from "./supervisor.js";

/** What the rest of the probe hears of a tuner. */
export type TunerEvent =
  | ({ type: "tick"; channel?: string; ticks: number } & Tick)
  | (Extract<News, { type: "contents" | "record" | "line" }> & { channel: string })
  | { type: "settings" }
  | { type: "died"; error: Error };

/** One input and its thread. A recording outranks a request to tune, that a viewer, and a viewer the round. */
export class Tuner {
  readonly events = new Subject<TunerEvent>();
  readonly channels: ChannelList;
  readonly dial: Dial;
  readonly claims = new Claims(() => this.steer());
  readonly thread: Supervisor;
  reading: Reading = { time: Date.now() / 1000, state: "searching" };
  channel?: Channel;
  scanning?: ScanStatus;
  private readonly views = new Map<string, ChannelView>();
  private timer?: NodeJS.Timeout;
  private job = 0;

  constructor(
    readonly config: TunerConfig,
    settings: TunerSettings,
    keptSeconds: number,
  ) {
    this.channels = new ChannelList(config, settings);
    this.dial = new Dial(this.channels, settings, config.watch);
    this.thread = new Supervisor({
      setup: { keptSeconds },
      readsStandardInput: this.channels.all.some(({ input }) => input === "-"),
      started: () => this.steer(true),
      notice: (notice) => this.hear(notice),
      died: (error) => this.mourn(error),
    });
  }

  get name(): string {
    return this.config.name;
  }

  start(): void {
    this.thread.start();
    // With no thread to tell the time, the alarms would never hear that nothing is received.
    this.timer = setInterval(() => {
      if (!this.thread.isUp) this.tick({ reading: { ...this.reading, time: Date.now() / 1000 } });
    }, 1000);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.thread.stop();
    this.claims.end(new Refusal("unavailable", "The probe is stopping."));
  }

  viewOf(channel: string): ChannelView {
    const view = this.views.get(channel) ?? new ChannelView();
    this.views.set(channel, view);
    return view;
  }

  /** The names of the current channel and of those that the tuner returns to by itself. */
  get monitoredChannels(): string[] {
    return [...new Set([this.channel, ...this.dial.watched].flatMap((channel) => channel?.name ?? []))];
  }

  /** Stays on a channel until it is told otherwise. With nothing asked, it goes back to what its config says. */
  async tune({ channel: name, ...flags }: Tuning): Promise<void> {
    const isNew = Object.keys(flags).length > 0;
    if (isNew || name !== this.channel?.name) this.refuseIfRecording();
    if (isNew) name = (await this.channels.add(flags, name)).name;
    if (name !== undefined) found(this.channels.find(name), `channel "${name}" on ${this.name}`);
    this.dial.pin(name);
    this.stopScan();
    if (name !== undefined)
      this.claims.end(this.retuned(), ({ kind, channel }) => kind === "viewer" && channel !== name);
    this.steer(isNew);
    this.events.next({ type: "settings" });
  }

  removeChannel(name: string): void {
    if (name === this.claims.channel) throw new Refusal("busy", `"${name}" is being watched or recorded.`);
    this.channels.remove(name);
    this.steer();
    this.views.delete(name);
    this.events.next({ type: "settings" });
  }

  scan(asked: Flags): ScanStatus {
    const scan = scanOf(this.config.base, asked);
    this.refuseIfRecording();
    if (this.isScanning || !this.thread.isUp)
      throw new Refusal("busy", `${this.name} is scanning or restarting.`);
    const status: ScanStatus = { state: "running", carriers: [] };
    this.scanning = status;
    this.claims.end(this.retuned());
    this.begin({ type: "scan", job: ++this.job, ...scan });
    return status;
  }

  stopScan(): void {
    if (this.scanning?.state !== "running") return;
    this.scanning.state = "stopped";
    this.steer(true);
  }

  /** How readily it can serve a channel: the more the better, and zero for not at all. */
  readiness(channel: string, kind: Claim["kind"]): number {
    if (!this.channels.find(channel)) return 0;
    const isSound = this.reading.state !== "failed";
    if (this.channel?.name === channel) return isSound ? 4 : 1;
    if (this.claims.channel === undefined && !this.isScanning) return isSound ? 3 : 1;
    return kind === "recording" && this.claims.count("recording") === 0 ? 2 : 0;
  }

  /** Takes the tuner from whoever is on another channel. Returns the way to let go. */
  claim(claim: Claim): () => void {
    this.stopScan();
    this.claims.end(this.retuned(), ({ channel }) => channel !== claim.channel);
    return this.claims.add(claim);
  }

  private get isScanning(): boolean {
    return this.scanning?.state === "running";
  }

  private retuned(): Refusal {
    return new Refusal("busy", `${this.name} was tuned elsewhere.`);
  }

  private refuseIfRecording(): void {
    if (this.claims.count("recording") > 0)
      throw new Refusal("busy", `${this.name} is recording. Stop that first.`);
  }

  private steer(afresh = false): void {
    if (this.isScanning) return;
    const channel = this.dial.choose(this.claims.channel);
    if (afresh || channel?.name !== this.channel?.name)
      this.begin(channel ? { type: "tune", job: ++this.job, channel } : { type: "rest", job: ++this.job });
    this.thread.send({ type: "cut", serviceIds: this.claims.serviceIds });
  }

  private begin(job: Job): void {
    const state = ({ tune: "searching", scan: "scanning", rest: "idle" } as const)[job.type];
    this.channel = job.type === "tune" ? job.channel : undefined;
    this.dial.ticks = 0;
    if (this.thread.isUp) this.reading = { time: Date.now() / 1000, state };
    this.thread.send(job);
  }

  private hear(notice: Notice): void {
    if (notice.type === "record" || notice.type === "line") {
      if (notice.type === "line") this.viewOf(notice.channel).takeLine(notice.line);
      this.events.next(notice);
    } else if (notice.job === this.job) {
      this.hearOfJob(notice);
    }
  }

  private hearOfJob(news: News): void {
    switch (news.type) {
      case "tick":
        return this.tick(news);
      case "contents":
        return this.events.next({ ...news, channel: this.channel?.name ?? "" });
      case "service":
        return this.claims.deliver(news.event);
      case "no-service":
        return this.claims.end(
          new Refusal("missing", news.reason),
          ({ serviceId }) => serviceId === news.serviceId,
        );
      case "carrier":
        return void this.scanning?.carriers.push(news.carrier);
      case "scanned":
        return void this.finishScan(news);
    }
  }

  private tick(tick: Tick): void {
    const channel = this.channel?.name;
    this.reading = tick.reading;
    if (channel !== undefined) this.viewOf(channel).takeTick(tick);
    this.dial.tick(channel);
    this.events.next({ ...tick, type: "tick", channel, ticks: this.dial.ticks });
    if (tick.reading.state === "ended") this.claims.end(new Refusal("unavailable", "The input has ended."));
    this.steer();
  }

  private async finishScan({ carriers, problem }: News & { type: "scanned" }): Promise<void> {
    await adopt(carriers, this.channels, this.config.base.input ?? "").catch((error: unknown) => {
      problem = (error as Error).message;
    });
    this.scanning = { state: problem === undefined ? "done" : "failed", problem, carriers };
    this.steer(true);
    this.events.next({ type: "settings" });
  }

  private mourn(error: Error): void {
    const problem = `The tuner's thread stopped, and is being restarted: ${error.message}`;
    this.reading = { time: Date.now() / 1000, state: "failed", problem };
    if (this.scanning?.state === "running") Object.assign(this.scanning, { state: "failed", problem });
    this.events.next({ type: "died", error });
  }
}
