import { parseOptions } from "../../../common/options/parse-options.js";
import type { ServiceChoice } from "../../../demux/service/finder.js";
import type { CarrierReport } from "../../../receiver/band/report.js";
import type { ReceiverEvent } from "../../../receiver/events.js";
import type { LineMonitor } from "../../../receiver/line/line-monitor.js";
import { type FileGuard, OutputClosed } from "../../../receiver/sinks/output-file.js";
import { openOutputs, outputSchema } from "../../../receiver/sinks/outputs.js";
import type { Recorder } from "../../../receiver/sinks/recording/recorder.js";
import type { Sink } from "../../../receiver/sinks/sink.js";
import type { Input } from "../../../receiver/sources/description.js";
import { historyOptions } from "../../store/history.js";
import { LineOutputs } from "../line-outputs.js";
import type { OutputNames } from "./output-names.js";

export interface BandOutputContext {
  names: OutputNames;
  input: Input;
  guard: FileGuard;
  services: ServiceChoice[];
  signal: AbortSignal;
  onFailure(carrier: number, error: Error): void;
}

/** One carrier's outputs. They stay open while it is away. One that fails is left out, and the others go on. */
export class CarrierOutputs {
  recorders: Recorder[] = [];
  private sinks: Sink[] = [];
  private line?: LineOutputs;
  /** The events that came while the outputs were being opened. */
  private held?: ReceiverEvent[] = [];
  private readonly failed = new Set<Sink>();
  private readonly opening: Promise<void>;

  constructor(
    private readonly carrier: number,
    private readonly startSeconds: number,
    private readonly context: BandOutputContext,
  ) {
    this.opening = this.open()
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        const { held = [] } = this;
        this.held = undefined;
        for (const event of held) this.push(event);
      });
  }

  push(event: ReceiverEvent): void {
    if (this.held) return void this.held.push(event);
    // A recording's time counts from its carrier's start.
    const own =
      event.type === "progress" ? { ...event, seconds: (event.seconds ?? 0) - this.startSeconds } : event;
    for (const sink of this.sinks) if (!this.failed.has(sink)) sink.push(own);
  }

  async ready(): Promise<void> {
    await this.opening;
    const working = this.sinks.filter((sink) => !this.failed.has(sink));
    await Promise.all(working.map((sink) => sink.ready().catch((error: unknown) => this.fail(error, sink))));
  }

  async close(report: CarrierReport | undefined, line: LineMonitor | undefined): Promise<void> {
    await this.opening;
    const hasFailed = report?.failure !== undefined || report?.lockedSeconds === undefined;
    await Promise.all(
      this.sinks.map((sink) => sink.close(hasFailed).catch((error: unknown) => this.fail(error, sink))),
    );
    // Only DOCSIS has PNM files, and a failed reception is not asked for any.
    const failure = report?.standard === "docsis31" ? undefined : new Error("It has no PNM files");
    if (report && line)
      await this.line?.write({ report, line, failure }).catch((error: unknown) => this.fail(error));
    await this.line?.close().catch((error: unknown) => this.fail(error));
  }

  private async open(): Promise<void> {
    const { names, input, guard, services, signal } = this.context;
    const flags = names.flagsOf(this.carrier);
    const { probe } = parseOptions(historyOptions, flags);
    this.line = await LineOutputs.open({ ...flags, probe: `${probe}-${this.carrier}` }, input, guard);
    const startTime = input.samples?.startTime && input.samples.startTime + this.startSeconds;
    const own = { ...input, samples: input.samples && { ...input.samples, startTime } };
    const { sinks, recorders } = await openOutputs(
      parseOptions(outputSchema, flags),
      guard,
      services,
      signal,
      own,
    );
    this.sinks = [...sinks, ...this.line.sinks];
    this.recorders = recorders;
  }

  private fail(error: unknown, sink?: Sink): void {
    if (sink && this.failed.has(sink)) return;
    if (sink) this.failed.add(sink);
    if (!(error instanceof OutputClosed)) this.context.onFailure(this.carrier, error as Error);
  }
}
