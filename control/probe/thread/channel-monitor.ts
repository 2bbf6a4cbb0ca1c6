import type { Observable } from "rxjs";
import { SettopError } from "../../../common/failure.js";
import { parseOptions, withKeys } from "../../../common/options/parse-options.js";
import type { DemuxStatus } from "../../../demux/demultiplexer.js";
import type { Analysis } from "../../../demux/monitor/analysis.js";
import { networksIn } from "../../../demux/monitor/registry.js";
import { Splicer } from "../../../demux/ts/splicer.js";
import type { ReceiverEvent } from "../../../receiver/events.js";
import { demultiplexSchema } from "../../../receiver/operators/demultiplex.js";
import type { ReceiveOptions } from "../../../receiver/pipeline.js";
import type { SampleDescription } from "../../../receiver/sources/description.js";
import type { Channel } from "../../config/schema.js";
import type { ChannelMemory } from "../channel-memory.js";
import { AlarmBuffers } from "./alarm-buffers.js";
import type { ChannelLog } from "./channel-log.js";
import { ContentsGatherer } from "./contents-gatherer.js";
import type { InputSilence } from "./input-silence.js";
import { LiveMeter } from "./live-meter.js";
import type { Notify, ThreadSetup, Tick } from "./protocol.js";
import { ServiceCutter } from "./service-cutter.js";
import { ChannelWatch } from "./watch/channel-watch.js";
import { CueFinder } from "./watch/cue-finder.js";

const now = (): number => Date.now() / 1000;

export interface SessionContext extends ThreadSetup {
  memory?: ChannelMemory;
  notify: Notify;
  silence: InputSilence;
  logFor(frequency: number | undefined): ChannelLog;
}

/** A tuner's time on one channel, or on a band. */
export interface Session {
  readonly buffers: AlarmBuffers;
  run(signal: AbortSignal): Promise<void>;
  tick(): Tick;
  /** `rank` is that of the foremost of those who want the services. */
  cut(serviceIds: number[], rank: number): void;
}

type Pipeline = (
  options: ReceiveOptions,
  onStart: (status: DemuxStatus) => void,
) => Observable<ReceiverEvent>;

/** Turns one channel's events into its readings, history, contents and services, across the passes of its input. */
export class ChannelMonitor {
  readonly meter = new LiveMeter();
  readonly splicer = new Splicer();
  readonly cutter: ServiceCutter;
  readonly buffers: AlarmBuffers;
  private readonly watch: ChannelWatch;
  private readonly cues = new CueFinder();
  private readonly contents = new ContentsGatherer();
  private log?: ChannelLog;
  private demultiplexer?: DemuxStatus;
  private isRecording = false;

  constructor(
    private readonly channel: Channel,
    private readonly context: SessionContext,
  ) {
    this.cutter = new ServiceCutter(parseOptions(demultiplexSchema, channel.flags).charset, context.notify);
    this.buffers = new AlarmBuffers(context);
    this.watch = new ChannelWatch(channel.flags, context.memory, now());
  }

  get streamSeconds(): number | undefined {
    return this.demultiplexer?.analyser?.seconds;
  }

  describeInput(samples: SampleDescription | undefined, isRecording: boolean): void {
    this.isRecording = isRecording;
    this.meter.samples = samples;
    this.watch.hasSamples = samples !== undefined;
    this.log ??= this.context.logFor(samples?.frequency);
  }

  /** Follows one pass, and returns its length by the packets' own clock. */
  async receive(pipeline: Pipeline): Promise<number | undefined> {
    const options = {
      threads: this.context.defaultThreads,
      ...this.channel.flags,
      ...this.watch.declarations,
    };
    this.meter.addIndicators([], true);
    try {
      await pipeline(options, (status) => (this.demultiplexer = status)).forEach((event) =>
        this.onEvent(event),
      );
      return this.streamSeconds;
    } catch (error) {
      if (!(error instanceof SettopError) || error.kind !== "no-signal") throw error;
      this.meter.outage = { state: "searching", problem: withKeys(error.message) };
      return this.streamSeconds;
    } finally {
      this.demultiplexer = undefined;
      this.watch.endPass(now());
    }
  }

  /** The channel is not being received for now. */
  pause(): void {
    this.cutter.flush();
    this.log?.pause();
  }

  tick(): Tick {
    const analysis = this.demultiplexer?.analyser?.interim();
    if (analysis) this.addAnalysis(analysis, false);
    this.updateLinkSignalling();
    const contents = this.contents.drain();
    if (contents) this.context.notify({ type: "contents", contents });
    this.log?.endSecond();
    const { activity } = this.meter;
    const tick = this.meter.read();
    const isStalled = this.isRecording && this.meter.hasNoKnownLoss;
    const reading = this.watch.complete(tick.reading, { ...activity, isStalled });
    if (isStalled) this.context.silence.noteDelivery();
    return { ...tick, reading: this.context.silence.complete(reading) };
  }

  private onEvent(event: ReceiverEvent): void {
    this.meter.add(event);
    this.log?.push(event);
    if (event.type === "warning") this.context.notify({ type: "warning", text: event.text });
    if (event.type === "alert") {
      const { kind, active, text, details } = event;
      this.context.notify({ type: "alert", alert: { time: now(), kind, active, text, details } });
    }
    if (event.type === "thumbnail")
      this.context.notify({
        type: "thumbnail",
        thumbnail: { serviceId: event.serviceId, time: now(), jpeg: event.jpeg },
      });
    if (event.type === "summary" && event.analysis) this.addAnalysis(event.analysis, true);
    if (event.type === "summary") this.updateLinkSignalling();
    if (event.type === "transport" && (this.cutter.isWanted || this.buffers.packets))
      this.addPackets(this.isRecording ? this.splicer.push(event.packets) : event.packets);
  }

  private addPackets(packets: Uint8Array): void {
    this.cutter.push(packets);
    this.buffers.packets?.push(packets, now());
  }

  /** A pass that has just begun has no signalling yet, so the previous pass's is kept. */
  private updateLinkSignalling(): void {
    Object.assign(this.meter.linkSignalling, this.demultiplexer?.signalling());
  }

  private addAnalysis(analysis: Analysis, isLast: boolean): void {
    this.meter.addIndicators(analysis.indicators, isLast);
    // A pass that has just begun may not have seen the networks' tables yet.
    this.meter.networks = networksIn(analysis) ?? this.meter.networks;
    this.contents.add(analysis, this.isRecording);
    this.watch.add(analysis, now());
    for (const cue of this.cues.find(analysis, now())) this.context.notify({ type: "cue", cue });
  }
}
