import { performance } from "node:perf_hooks";
import { SettopError } from "../../../common/failure.js";
import { rounded } from "../../../common/units.js";
import { Scanner } from "../../../receiver/scan/scan.js";
import { withKeys } from "../../config/flags.js";
import type { Channel } from "../../config/schema.js";
import { ChannelLog } from "./channel-log.js";
import type { Command, Job, Notice, Tell, ThreadSetup } from "./protocol.js";
import { Visit } from "./visit.js";

const TICK_MS = 1000;
/** A radio that is sent from one frequency to another for years must not keep a log open for each. */
const MAX_LOGS = 1000;

/** A tuner's side of its thread. It does one job at a time, since the radio must be free before it is tuned again. */
export class Station {
  private readonly logs = new Map<string, ChannelLog>();
  private readonly captures = new Map<number, NodeJS.Timeout>();
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private usage = performance.eventLoopUtilization();
  private working = Promise.resolve();
  private stop = new AbortController();
  private serviceIds: number[] = [];
  private visit?: Visit;
  private state: "idle" | "scanning" = "idle";
  private job = 0;

  constructor(
    private readonly setup: ThreadSetup,
    private readonly post: (notice: Notice, transfer?: ArrayBuffer[]) => void,
  ) {}

  /** Resolves when the command has been carried out, or a job has been replaced. */
  async obey(command: Command): Promise<void> {
    if (command.type === "cut") {
      this.serviceIds = command.serviceIds;
      this.visit?.cutter.cut(command.serviceIds);
    } else if (command.type === "capture") {
      const { capture, afterSeconds } = command;
      this.captures.set(
        capture,
        setTimeout(() => this.capture(capture), 1000 * afterSeconds),
      );
    } else if (command.type === "stop") {
      await this.replace({ type: "rest", job: this.job });
      clearInterval(this.ticker);
      for (const log of this.logs.values()) await log.close();
    } else {
      await this.replace(command);
    }
  }

  private readonly tell: Tell = (news, transfer) => this.post({ ...news, job: this.job }, transfer);

  private replace(job: Job): Promise<void> {
    this.stop.abort();
    for (const capture of this.captures.keys()) this.capture(capture);
    const { signal } = (this.stop = new AbortController());
    return (this.working = this.working.then(() => (signal.aborted ? undefined : this.run(job, signal))));
  }

  private async run(job: Job, signal: AbortSignal): Promise<void> {
    [this.job, this.visit, this.state] = [job.job, undefined, job.type === "scan" ? "scanning" : "idle"];
    if (job.type === "scan") await this.scan(job, signal);
    if (job.type !== "tune") return;
    const logFor = (frequency: number | undefined): ChannelLog => this.logOf(job.channel, frequency);
    this.visit = new Visit(job.channel, { ...this.setup, tell: this.tell, logFor });
    this.visit.cutter.cut(this.serviceIds);
    this.ticker.refresh();
    await this.visit.run(signal);
  }

  private async scan({ input, flags }: Job & { type: "scan" }, signal: AbortSignal): Promise<void> {
    try {
      const scanner = new Scanner(input, flags);
      const { carriers } = await scanner.run(await scanner.open(), signal, (carrier) =>
        this.tell({ type: "carrier", carrier }),
      );
      this.tell({ type: "scanned", carriers });
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
      this.tell({ type: "scanned", carriers: [], problem: withKeys(error.message) });
    }
  }

  private logOf(channel: Channel, frequency: number | undefined): ChannelLog {
    const key = JSON.stringify(channel);
    const log = this.logs.get(key) ?? new ChannelLog(channel, this.tell, frequency);
    if (this.logs.size > MAX_LOGS) this.logs.clear();
    this.logs.set(key, log);
    return log;
  }

  private tick(): void {
    const tick = this.visit?.tick() ?? { reading: { time: Date.now() / 1000, state: this.state } };
    const load = rounded(performance.eventLoopUtilization(this.usage).utilization, 2);
    this.usage = performance.eventLoopUtilization();
    this.tell({ type: "tick", ...tick, reading: { ...tick.reading, load } });
  }

  private capture(capture: number): void {
    clearTimeout(this.captures.get(capture));
    this.captures.delete(capture);
    const samples = this.visit?.capture();
    this.tell({ type: "captured", capture, samples }, samples && [samples.bytes.buffer]);
  }
}
