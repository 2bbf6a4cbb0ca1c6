import { performance } from "node:perf_hooks";
import { SettopError } from "../../../common/failure.js";
import { withKeys } from "../../../common/options/parse-options.js";
import { rounded } from "../../../common/units.js";
import { Scanner } from "../../../receiver/scan/scan.js";
import type { Channel } from "../../config/schema.js";
import { ChannelLog } from "./channel-log.js";
import { InputSilence } from "./input-silence.js";
import type { CaptureRequest, TunerCommand, TunerJob, JobMessage, Notify, ThreadSetup } from "./protocol.js";
import { BandSession } from "./band/band-session.js";
import { CarrierSession } from "./band/carrier-session.js";
import type { Session, SessionContext } from "./channel-monitor.js";
import { ChannelSession } from "./channel-session.js";

const TICK_MS = 1000;
/** A radio that is retuned for years must not keep a log open for every frequency. */
const MAX_LOGS = 1000;

interface TunerPort {
  post(notice: JobMessage, transfer?: ArrayBuffer[]): void;
  fail(error: Error): void;
}

function sessionOf(channel: Channel, context: SessionContext): Session {
  if (channel.band) return new BandSession(channel, channel.band, context);
  return channel.carrier
    ? new CarrierSession(channel, channel.carrier, context)
    : new ChannelSession(channel, context);
}

/** A tuner's side of its thread. It does one job at a time, since the radio must be free before it is tuned again. */
export class TunerWorker {
  private readonly logs = new Map<string, ChannelLog>();
  private readonly silences = new Map<string, InputSilence>();
  private readonly captures = new Map<number, { request: CaptureRequest; timer: NodeJS.Timeout }>();
  private readonly ticker = setInterval(() => this.tickOrFail(), TICK_MS);
  private usage = performance.eventLoopUtilization();
  private working = Promise.resolve();
  private stop = new AbortController();
  private wanted = { serviceIds: [] as number[], rank: 0 };
  private session?: Session;
  private state: "idle" | "scanning" = "idle";
  private job = 0;

  constructor(
    private readonly setup: ThreadSetup,
    private readonly port: TunerPort,
  ) {}

  /** Resolves when the command has been carried out, or a job has been replaced. */
  async execute(command: TunerCommand): Promise<void> {
    if (command.type === "cut") {
      this.wanted = command;
      this.session?.cut(command.serviceIds, command.rank);
    } else if (command.type === "capture") {
      const { capture, afterSeconds } = command;
      const timer = setTimeout(() => this.capture(capture), 1000 * afterSeconds);
      this.captures.set(capture, { request: command, timer });
    } else if (command.type === "stop") {
      await this.replace({ type: "rest", job: this.job });
      for (const log of this.logs.values()) await log.close();
    } else {
      await this.replace(command);
    }
  }

  /** Lets go of the input and the timers at once, since the thread may go on with other tuners. */
  abandon(): void {
    this.stop.abort();
    clearInterval(this.ticker);
    for (const { timer } of this.captures.values()) clearTimeout(timer);
  }

  private readonly notify: Notify = (message, transfer) =>
    this.port.post({ ...message, job: this.job }, transfer);

  private replace(job: TunerJob): Promise<void> {
    this.stop.abort();
    for (const capture of this.captures.keys()) this.capture(capture);
    this.stop = new AbortController();
    const { signal } = this.stop;
    this.working = this.working.then(() => (signal.aborted ? undefined : this.run(job, signal)));
    return this.working;
  }

  private async run(job: TunerJob, signal: AbortSignal): Promise<void> {
    this.job = job.job;
    this.session = undefined;
    this.state = job.type === "scan" ? "scanning" : "idle";
    if (job.type === "scan") await this.scan(job, signal);
    if (job.type !== "tune") return;
    const logFor = (frequency: number | undefined): ChannelLog => this.logOf(job.channel, frequency);
    this.session = sessionOf(job.channel, {
      ...this.setup,
      notify: this.notify,
      logFor,
      memory: job.memory,
      silence: this.silenceOf(job.channel),
    });
    this.session.cut(this.wanted.serviceIds, this.wanted.rank);
    this.ticker.refresh();
    await this.session.run(signal);
  }

  private async scan({ input, flags }: TunerJob & { type: "scan" }, signal: AbortSignal): Promise<void> {
    try {
      const scanner = new Scanner(input, flags);
      const { carriers } = await scanner.run(await scanner.open(), signal, (carrier) =>
        this.notify({ type: "carrier", carrier }),
      );
      this.notify({ type: "scanned", carriers });
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
      this.notify({ type: "scanned", carriers: [], problem: withKeys(error.message) });
    }
  }

  private logOf(channel: Channel, frequency: number | undefined): ChannelLog {
    const key = JSON.stringify(channel);
    const log = this.logs.get(key) ?? new ChannelLog(channel, this.notify, frequency);
    if (this.logs.size > MAX_LOGS) this.logs.clear();
    this.logs.set(key, log);
    return log;
  }

  private silenceOf({ name }: Channel): InputSilence {
    const silence = this.silences.get(name) ?? new InputSilence();
    if (this.silences.size > MAX_LOGS) this.silences.clear();
    this.silences.set(name, silence);
    return silence;
  }

  private tickOrFail(): void {
    try {
      this.tick();
    } catch (error) {
      this.port.fail(error as Error);
    }
  }

  private tick(): void {
    const tick = this.session?.tick() ?? { reading: { time: Date.now() / 1000, state: this.state } };
    const load = rounded(performance.eventLoopUtilization(this.usage).utilization, 2);
    this.usage = performance.eventLoopUtilization();
    this.notify({ type: "tick", ...tick, reading: { ...tick.reading, load } });
  }

  private capture(capture: number): void {
    const { request, timer } = this.captures.get(capture) ?? {};
    clearTimeout(timer);
    this.captures.delete(capture);
    const { samples, packets } = (request && this.session?.buffers.read(request)) ?? {};
    const transfer = [samples?.bytes, packets].flatMap((bytes) => bytes?.buffer ?? []);
    this.notify({ type: "captured", capture, samples, packets }, transfer);
  }
}
