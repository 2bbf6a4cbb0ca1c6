import { SettopError } from "../../../common/failure.js";
import { withKeys } from "../../../common/options/parse-options.js";
import { pause } from "../../../common/pause.js";
import { NoiseAnalyser, type Stretch } from "../../../pnm/noise/analyser.js";
import { feedAnalyser, openNoiseInput, type SampleInput } from "../../../receiver/noise-input.js";
import type { ByteSource } from "../../../receiver/sources/bytes.js";
import { retrySeconds } from "../retry.js";
import { CaptureBuffer } from "../thread/capture-buffer.js";
import { untilSilent } from "../thread/live-blocks.js";
import { Pacer } from "../thread/pacer.js";
import { PeriodMeter } from "./period-meter.js";
import type { NoiseMessage, NoiseSetup } from "./protocol.js";

const MIN_PASS_SECONDS = 0.1;
const MINUTE_TICKS = 60;
/** The samples' own clock times the impulses, until it is this far from the wall clock. */
const MAX_CLOCK_ERROR_SECONDS = 1;

/** Watches one input, in its own thread. A recording is played in passes, and a radio is reopened whenever it fails. */
export class NoiseSession {
  buffer?: CaptureBuffer;
  private readonly meters = { second: new PeriodMeter(), minute: new PeriodMeter() };
  private readonly pacer = new Pacer();
  private analyser?: NoiseAnalyser;
  private origin = 0;
  private ticks = 0;
  private failures = 0;
  private problem?: string;

  constructor(
    private readonly setup: NoiseSetup,
    private readonly post: (message: NoiseMessage) => void,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    for (let continues = true; continues && !signal.aborted;)
      continues = await this.runPass(signal).catch((error: unknown) => this.recover(error, signal));
    this.problem = "The input has ended.";
  }

  tick(): void {
    const { second } = this.meters;
    const problem = second.isSilent
      ? "Every sample is the same. Check the radio and its gain."
      : this.problem;
    this.post({ type: "second", period: second.read(this.origin), problem });
    if (++this.ticks % MINUTE_TICKS === 0) this.endMinute();
  }

  endMinute(): void {
    const period = this.meters.minute.read(this.origin);
    if (period) this.post({ type: "minute", period });
  }

  /** Returns whether another pass is to follow. */
  private async runPass(signal: AbortSignal): Promise<boolean> {
    const { config } = this.setup;
    const input = await openNoiseInput(config.input, config);
    const { source } = input;
    const isRecording = source.length !== undefined;
    const own: ByteSource["blocks"] = (stop) => source.blocks(stop);
    const blocks = isRecording
      ? this.pacer.pace(input, () => undefined)
      : source.live
        ? untilSilent(own)
        : own;
    const analyser = this.analyserFor(input);
    await feedAnalyser({ ...source, blocks }, analyser, {
      signal,
      onBytes: (bytes) => this.buffer?.push(bytes),
      onGap: (seconds) => Object.values(this.meters).forEach((meter) => meter.addGap(seconds)),
    });
    if (source.live) throw new SettopError("io", `${source.name} has stopped sending.`);
    if (isRecording && this.pacer.seconds < analyser.minSeconds)
      throw new SettopError("io", `${source.name} is too short.`);
    await this.pacer.endPass(Math.max(MIN_PASS_SECONDS, this.pacer.seconds), signal);
    return config.loop || !isRecording;
  }

  private async recover(error: unknown, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) return false;
    if (!(error instanceof SettopError)) throw error;
    this.problem = withKeys(error.message);
    await pause(1000 * retrySeconds(this.failures++), signal);
    return true;
  }

  /** The analyser remembers where the channels are, so it is kept unless the input has become another. */
  private analyserFor({ samples }: SampleInput): NoiseAnalyser {
    const { format, sampleRate, frequency } = this.analyser?.input ?? {};
    this.buffer?.realign();
    if (
      this.analyser &&
      format === samples.format &&
      sampleRate === samples.sampleRate &&
      frequency === samples.frequency
    )
      return this.analyser;
    const { config, sampleSeconds } = this.setup;
    this.analyser?.close();
    this.meters.second.read(this.origin);
    this.endMinute();
    this.buffer = sampleSeconds > 0 ? new CaptureBuffer(samples, sampleSeconds) : undefined;
    const analyser: NoiseAnalyser = new NoiseAnalyser(samples, config, (stretch) =>
      this.add(analyser, stretch),
    );
    return (this.analyser = analyser);
  }

  private add(analyser: NoiseAnalyser, stretch: Stretch): void {
    const origin = Date.now() / 1000 - stretch.seconds - stretch.durationSeconds;
    if (Math.abs(origin - this.origin) > MAX_CLOCK_ERROR_SECONDS) this.origin = origin;
    this.problem = undefined;
    this.failures = 0;
    for (const meter of Object.values(this.meters)) meter.add(analyser, stretch);
  }
}
