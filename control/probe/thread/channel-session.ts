import type { DemuxStatus } from "../../../demux/demultiplexer.js";
import { SettopError } from "../../../common/failure.js";
import type { Analysis } from "../../../demux/monitor/analysis.js";
import { networksIn } from "../../../demux/monitor/registry.js";
import { Splicer } from "../../../demux/ts/splicer.js";
import { pause } from "../../../common/pause.js";
import type { ReceiverEvent } from "../../../receiver/events.js";
import { demultiplexSchema } from "../../../receiver/operators/demultiplex.js";
import { parseOptions, withKeys } from "../../../common/options/parse-options.js";
import { receiveInput } from "../../../receiver/pipeline.js";
import type { ByteSource } from "../../../receiver/sources/bytes.js";
import type { Input } from "../../../receiver/sources/description.js";
import { isStored } from "../../../receiver/sources/recorded.js";
import { isUdpUrl } from "../../../receiver/udp-address.js";
import type { Channel } from "../../config/schema.js";
import type { ChannelMemory } from "../channel-memory.js";
import { retrySeconds } from "../retry.js";
import type { ChannelLog } from "./channel-log.js";
import { ContentsGatherer } from "./contents-gatherer.js";
import { openChannelInput } from "./channel-input.js";
import type { InputSilence } from "./input-silence.js";
import { LiveMeter } from "./live-meter.js";
import { Pacer } from "./pacer.js";
import type { Notify, ThreadSetup, Tick } from "./protocol.js";
import { AlarmBuffers } from "./alarm-buffers.js";
import { reopening, untilSilent } from "./live-blocks.js";
import { ServiceCutter } from "./service-cutter.js";
import { ChannelWatch } from "./watch/channel-watch.js";
import { CueFinder } from "./watch/cue-finder.js";

const MIN_PASS_SECONDS = 0.1;

const now = (): number => Date.now() / 1000;

export interface SessionContext extends ThreadSetup {
  memory?: ChannelMemory;
  notify: Notify;
  silence: InputSilence;
  logFor(frequency: number | undefined): ChannelLog;
}

/** A tuner's time on one channel. A recording is played in passes, and a radio is reopened whenever it fails. */
export class ChannelSession {
  readonly cutter: ServiceCutter;
  readonly buffers: AlarmBuffers;
  private readonly watch: ChannelWatch;
  private readonly cues = new CueFinder();
  private readonly meter = new LiveMeter();
  private readonly contents = new ContentsGatherer();
  private readonly pacer = new Pacer();
  private readonly splicer = new Splicer();
  private log?: ChannelLog;
  private demultiplexer?: DemuxStatus;
  /** The end of an input also ends its lock, which must not be reported as a loss of signal. */
  private isEnding = false;
  /** A pipe is neither live nor a recording. */
  private isLive = false;
  private isRecording = false;
  private failures = 0;

  constructor(
    private readonly channel: Channel,
    private readonly context: SessionContext,
  ) {
    this.cutter = new ServiceCutter(parseOptions(demultiplexSchema, channel.flags).charset, context.notify);
    this.buffers = new AlarmBuffers(context);
    this.watch = new ChannelWatch(channel.flags, context.memory, now());
  }

  async run(signal: AbortSignal): Promise<void> {
    for (let continues = true; continues && !signal.aborted;) {
      continues = await this.runPass(signal).catch((error: unknown) => this.recover(error, signal));
    }
    if (this.meter.outage?.state !== "failed")
      this.meter.outage = { state: "ended", problem: "The input has ended." };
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

  /** Receives the input once, and returns whether another pass is to follow. */
  private async runPass(signal: AbortSignal): Promise<boolean> {
    const { input: path, loop } = this.channel;
    const input = await openChannelInput(this.channel);
    this.isRecording = isStored(input.source) || path === undefined;
    this.isLive = input.source.live ?? false;
    const seconds = await this.receive(input, signal);
    if (signal.aborted) return false;
    if (this.isLive) throw new SettopError("io", `${input.source.name} has stopped sending.`);
    this.failures = 0;
    this.splicer.nextPass(seconds);
    await this.pacer.endPass(Math.max(MIN_PASS_SECONDS, seconds), signal);
    return path !== "-" && (loop || !this.isRecording);
  }

  private async recover(error: unknown, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) return false;
    if (!(error instanceof SettopError)) throw error;
    this.meter.outage = { state: "failed", problem: withKeys(error.message) };
    await pause(1000 * retrySeconds(this.failures++), signal);
    return this.channel.input !== "-";
  }

  /** Returns the length of a recording in seconds. */
  private async receive(input: Input, signal: AbortSignal): Promise<number> {
    const source = { ...input.source, blocks: this.prepare(input) };
    const events = receiveInput(
      { ...input, source },
      { threads: this.context.defaultThreads, ...this.channel.flags, ...this.watch.declarations, signal },
      (status) => (this.demultiplexer = status),
    );
    let streamSeconds: number | undefined;
    try {
      await events.forEach((event) => this.onEvent(event));
    } catch (error) {
      if (!(error instanceof SettopError) || error.kind !== "no-signal") throw error;
      this.meter.outage = { state: "searching", problem: withKeys(error.message) };
    } finally {
      streamSeconds = this.demultiplexer?.analyser?.seconds;
      this.demultiplexer = undefined;
      this.watch.endPass(now());
    }
    return (input.samples ? undefined : streamSeconds) ?? this.pacer.seconds;
  }

  private prepare(input: Input): ByteSource["blocks"] {
    const { samples, source } = input;
    this.isEnding = false;
    this.meter.samples = samples;
    this.meter.addIndicators([], true);
    this.log ??= this.context.logFor(samples?.frequency);
    this.watch.hasSamples = samples !== undefined;
    this.buffers.startPass(samples);
    const blocks: ByteSource["blocks"] = this.isRecording
      ? this.pacer.pace(input, () => this.demultiplexer?.analyser?.seconds)
      : this.liveBlocks(source);
    return (signal) => this.tapBlocks(blocks, signal);
  }

  private liveBlocks(source: ByteSource): ByteSource["blocks"] {
    const blocks: ByteSource["blocks"] = (signal) => source.blocks(signal);
    if (!this.isLive) return blocks;
    if (!isUdpUrl(source.name)) return untilSilent(blocks);
    return reopening(untilSilent(blocks), (problem) => (this.meter.outage = { state: "searching", problem }));
  }

  private async *tapBlocks(blocks: ByteSource["blocks"], signal: AbortSignal): AsyncGenerator<Uint8Array> {
    try {
      for await (const block of signal.aborted ? [] : blocks(signal)) {
        if (this.meter.outage?.state === "failed" && this.isLive) {
          this.meter.outage = undefined;
          this.failures = 0;
        }
        // Samples count as input even without a signal in them. A feed counts only when its packets are usable.
        if (this.meter.samples) this.context.silence.noteDelivery();
        this.buffers.samples?.push(block);
        yield block;
      }
    } finally {
      this.isEnding = true;
    }
  }

  private onEvent(event: ReceiverEvent): void {
    if (event.type === "lock" && !event.locked && this.isEnding) return;
    this.meter.add(event);
    this.log?.push(event);
    if (event.type === "warning") this.context.notify({ type: "warning", text: event.text });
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
