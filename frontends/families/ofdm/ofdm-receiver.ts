import type { Arena } from "../../kernels/arena.js";
import { ChannelEstimator } from "./channel/channel-estimator.js";
import { ChannelFollower } from "./channel/channel-follower.js";
import { LineMeter } from "./channel/line-meter.js";
import { type OfdmContext, type Process, withArena } from "./process.js";
import type { OfdmWaveform, SymbolRun, SymbolSink } from "./receiver-contract.js";
import { type Timing, timingAt } from "./symbols/symbol-clock.js";
import { type StopReason, SymbolStream, type TrackedSymbol } from "./symbols/symbol-stream.js";
import { reportFindings } from "./findings.js";
import type { GapKnowledge } from "./gaps/gap-finder.js";

/** Training ends after this many passes with a delay profile. A very short run needs several to get its first. */
const TRAINING_PASSES = 2;
const MAX_TRAINING_PASSES = 8;
/** Training must not read so far ahead that its first samples leave the history. */
const MAX_TRAINING_SECONDS = 0.3;

const FINDING_SECONDS = 0.25;

interface RunEnding {
  reason: StopReason;
  /** The last symbol before the signal left. */
  lastPresent: number;
  /** The sample from which a new search misses nothing. */
  position: number;
}

/**
 * The receiver of DVB-T, ISDB-T, DVB-T2, ATSC 3.0 and DVB-C2, from an acquired timing to symbols with their CSI:
 *
 *   FFT (any thread) ─▶ CFO, SFO and CPE tracking ─┬─▶ channel and noise estimation ─▶ sink.decode ─▶ MER, soundings
 *    ▲                                             └─▶ sink.inspect      │
 *    └───────────────────────── window placement ◀───────────────────────┘
 */
export class OfdmReceiver {
  /** One for each of the waveform's combs. */
  readonly estimators: ChannelEstimator[];
  readonly meter: LineMeter;
  private readonly channel: ChannelFollower;
  private readonly symbolSeconds: number;
  /** It lasts from run to run, so that the clock does. */
  private stream?: SymbolStream;
  private reportedAt = -Infinity;

  constructor(
    private readonly arena: Arena,
    private readonly context: OfdmContext,
    private readonly waveform: OfdmWaveform,
    private start: Timing,
  ) {
    const { band, usefulSeconds, combs, runs, isSounded = true } = waveform;
    const shape = { width: band.width, guardRatio: start.guardRatio, runs };
    this.symbolSeconds = usefulSeconds * (1 + start.guardRatio);
    this.estimators = combs.map((comb) => new ChannelEstimator(arena, { ...shape, comb }));
    this.channel = new ChannelFollower(arena, this.estimators, this.symbolSeconds);
    this.meter = new LineMeter(arena, context, isSounded ? this.estimators.at(0) : undefined, waveform);
  }

  /** The timing of the latest symbol that was tracked. */
  get timing(): Timing {
    return this.stream?.clock.timing ?? this.start;
  }

  /** Estimates CFO, SFO, delay profile and noise from the start of the first run, so that it is received as well as any. */
  *train(run: SymbolRun): Process<void> {
    for (let pass = 0, left = TRAINING_PASSES; pass < MAX_TRAINING_PASSES && left > 0; pass++) {
      const wasMoving = this.channel.isMoving;
      const { period, frequency } = yield* withArena((arena) =>
        this.trainOnce(this.createStream(arena), run),
      );
      // Until the channel's movement was known, the tracker took it for CFO and SFO.
      if (this.channel.isMoving && !wasMoving) {
        left = TRAINING_PASSES;
        continue;
      }
      this.start = { ...this.start, period, frequency };
      if (this.estimators.every(({ paths }) => paths)) left--;
    }
  }

  /** Gives a run's symbols to the sink, until the run, the signal or the input ends, or the sink stops it. */
  *receive(run: SymbolRun, sink: SymbolSink): Process<RunEnding> {
    const { channel } = this;
    this.stream ??= this.createStream(this.arena);
    const { stream } = this;
    const resumption = (): number =>
      timingAt(this.timing, (sink.firstNeeded?.(stream.lastPresent) ?? stream.lastPresent) - 1).position;
    const take = (tracked: TrackedSymbol): boolean => {
      const estimated = channel.push(tracked, run.pilotsOf(tracked.symbol));
      if (estimated) this.decode(estimated, sink);
      this.context.recording.samples.discardBefore(resumption());
      return sink.inspect?.(tracked) ?? true;
    };
    channel.begin(stream, false);
    const reason = yield* stream.read(run, take, () => this.knowledgeOf(run));
    for (const estimated of channel.drain(sink.droppedAtEnd?.() ?? 0)) this.decode(estimated, sink);
    return { reason, lastPresent: stream.lastPresent, position: resumption() };
  }

  /** Where the preamble after a run is missing: looks for lost samples, and returns whether they were put back. */
  *mendGap(run: SymbolRun): Process<boolean> {
    const known = this.knowledgeOf(run);
    return this.stream && known ? yield* this.stream.mendGap(known) : false;
  }

  /** Emits the last findings, reading and sounding. */
  finish(): void {
    this.report(this.secondsAt(this.timing.symbol));
    this.meter.report(this.timing, true);
  }

  /** The time of a symbol since the recording began. */
  secondsAt(symbol: number): number {
    return this.context.recording.secondsAt(timingAt(this.timing, symbol).position);
  }

  private knowledgeOf({ schedule }: SymbolRun): GapKnowledge | undefined {
    const estimator = this.estimators.at(0);
    if (estimator && !estimator.paths) return undefined;
    return { schedule, response: estimator?.response, continualPilots: this.waveform.continualPilots };
  }

  private report(seconds: number): void {
    this.reportedAt = seconds;
    if (this.stream) reportFindings(this.context, this.stream.judge, seconds, this.channel.finding);
  }

  private createStream(arena: Arena): SymbolStream {
    return new SymbolStream(arena, this.context, this.waveform, this.start, this.channel.delay + 1);
  }

  /** Returns the timing that it ends with. */
  private *trainOnce(stream: SymbolStream, run: SymbolRun): Process<Timing> {
    const { channel } = this;
    const count = Math.min(run.count, channel.trainingSymbols + (run.leadInSymbols ?? 0));
    const { samples, sampleRate } = this.context.recording;
    const maxSeconds = Math.min(MAX_TRAINING_SECONDS, samples.capacity / sampleRate / 2);
    const take = (tracked: TrackedSymbol): boolean => {
      channel.push(tracked, run.pilotsOf(tracked.symbol));
      return (tracked.symbol - run.first) * this.symbolSeconds < maxSeconds;
    };
    channel.begin(stream, true);
    yield* stream.read({ ...run, count }, take, () => this.knowledgeOf(run));
    // A run of limited length may be too short to spare the symbols that still await later pilots.
    if (run.count < Infinity) Array.from(channel.drain(0));
    return stream.clock.timing;
  }

  private decode({ symbol, row, present, isDamaged }: TrackedSymbol, sink: SymbolSink): void {
    const { meter } = this;
    const seconds = this.secondsAt(symbol + 1);
    const sounder = present && !isDamaged && meter.sounder?.begin(seconds) ? meter.sounder : undefined;
    const errors = sink.decode({ symbol, row, present, seconds, sounder });
    if (present && !isDamaged) meter.add(errors, seconds, this.timing);
    if (seconds - this.reportedAt >= FINDING_SECONDS) this.report(seconds);
  }
}
