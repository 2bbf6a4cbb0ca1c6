import type { FrontEndHost } from "../../contract.js";
import { EqualisedStream, EQUALISER_WINDOW_SYMBOLS } from "../../families/single-carrier/equalised-stream.js";
import { type Framing, lostSamples } from "../../families/single-carrier/framing.js";
import { ImpairmentReporter } from "../../families/single-carrier/impairment-reporter.js";
import { SteadyRun } from "../../families/single-carrier/steady/steady-run.js";
import {
  offsetHzOf,
  secondsAt,
  symbolRateOf,
  type TunedStream,
} from "../../families/single-carrier/tuned.js";
import { MAX_HISTORY_SAMPLES } from "../../dsp/samples/recording.js";
import type { SymbolReader } from "../../families/single-carrier/tuner.js";
import type { Arena } from "../../kernels/arena.js";
import type { FrameFacts, FrameSink } from "./decoding/frame-sink.js";
import { CompressionTracker } from "./equalising/compression-tracker.js";
import { FrameEqualiser } from "./equalising/frame-equaliser.js";
import { carriesData, DUMMY_FORMAT, LONGEST_FRAME } from "./parameters.js";
import type { HeaderTuning } from "./signalling/pl-header.js";
import { type RowScratch, rowScratch } from "./signalling/row-code.js";
import {
  findUndecoded,
  LONGEST_FIELD,
  SUPER_FRAME_SYMBOLS,
  type Undecoded,
  undecodedOf,
} from "./signalling/undecoded.js";
import { FramesClient, type ModelFrame, type StretchBuffers } from "./steady/steady-client.js";
import type { FramesJob, FramesResult } from "./steady/stretch-decoder.js";
import { FrameSynchroniser, type PlFrame } from "./sync/frame-synchroniser.js";
import { SEARCH_SYMBOLS } from "./sync/header-search.js";
import { ScramblingSearch } from "./sync/scrambling-search.js";

const TIMEOUT_SYMBOLS = 4 * LONGEST_FRAME;
/** A super-frame is waited for only if the tuner can keep twice that much input, for the other carriers' sake. */
const MAX_WAIT_SAMPLES = MAX_HISTORY_SAMPLES / 2;
/** A steady run starts only after this many frames of one format. */
const MIN_EQUAL_FRAMES = 16;
/**
 * A run ends after so many seconds, and the ordinary receiver has so many windows to test for echoes, to adapt to them,
 * and to follow the phase noise and the compression.
 */
const RUNS = { flat: { seconds: 1, windows: 2 }, equalised: { seconds: 0.25, windows: 8 } };

/** What stays the same from one carrier to the next. */
interface FrameReaderContext {
  goldCode?: number;
  host: FrontEndHost;
  sink: FrameSink;
}

/** Reads the PL frames of one carrier. */
export class FrameReader implements SymbolReader {
  /** A steady run's first job reads a little before its first frame. */
  readonly replaySymbols = 1024;
  private readonly equalised: EqualisedStream;
  private readonly compression: CompressionTracker;
  private readonly impairments: ImpairmentReporter;
  private readonly synchroniser: FrameSynchroniser;
  private readonly equaliser: FrameEqualiser;
  private readonly scrambling: ScramblingSearch;
  private readonly scratch: RowScratch;
  private readonly client: FramesClient;
  private readonly steady: SteadyRun<FramesJob, FramesResult, StretchBuffers>;
  private undecoded: readonly Undecoded[] = [];
  /** Frames that cannot be decoded hold the lock until this symbol. */
  private heldUntil?: number;
  /** The last frame, and whether all have had its length. */
  private last?: Framing;
  private hasEqualFrames = true;
  /** How many frames in a row have had the format of the one after them. */
  private repeats = 0;
  private readUntil = 0;
  private locked = false;
  private dataSeen = false;

  constructor(
    arena: Arena,
    private readonly tuned: TunedStream,
    private readonly context: FrameReaderContext,
    /** Whether to search also for frames with no visible PL header, which costs several times the header search. */
    private readonly isThorough: boolean,
  ) {
    const { stream, carrier, sampleRate } = tuned;
    const symbolRate = carrier.symbolRate * sampleRate;
    this.equalised = new EqualisedStream(arena, stream.symbols, symbolRate);
    this.compression = new CompressionTracker(arena, () => context.sink.jobs.finish());
    this.impairments = new ImpairmentReporter(context.host, stream, () => [
      this.compression.finding,
      this.equaliser.phaseNoiseMeter.read(this.equalised.quality?.noiseRatio ?? 1),
    ]);
    this.synchroniser = new FrameSynchroniser(arena, this.equalised, (position) =>
      this.searchUndecoded(position),
    );
    this.scrambling = new ScramblingSearch(arena, symbolRate, context.goldCode);
    this.equaliser = new FrameEqualiser(arena, symbolRate);
    this.scratch = rowScratch(arena);
    const { equalised, equaliser } = this;
    this.client = new FramesClient(arena, {
      equalised,
      equaliser,
      sink: context.sink,
      moveTo: this.moveTo.bind(this),
    });
    this.steady = new SteadyRun(arena, tuned, context.host, this.client);
  }

  get timeoutSymbols(): number {
    const canWait =
      this.isThorough && SUPER_FRAME_SYMBOLS * this.tuned.stream.symbolPeriod < MAX_WAIT_SAMPLES;
    return TIMEOUT_SYMBOLS + (canWait && this.recognisedUntil === undefined ? SUPER_FRAME_SYMBOLS : 0);
  }

  get recognisedUntil(): number | undefined {
    const { deliveredUntil } = this.synchroniser;
    if (this.heldUntil === undefined) return deliveredUntil;
    return Math.max(deliveredUntil ?? 0, Math.min(this.heldUntil, this.tuned.stream.symbols.end));
  }

  read(ended: boolean): void {
    if (this.steady.isRunning) return;
    this.equalised.advance(ended);
    for (let frame = this.synchroniser.next(ended); frame; frame = this.synchroniser.next(ended)) {
      this.setLock(true, frame.header.position);
      this.noteLostSamples(frame);
      const delivered = this.deliver(frame);
      this.readUntil = frame.header.position + frame.header.format.length;
      if (!frame.next && !ended && this.readUntil > (this.heldUntil ?? 0)) this.close();
      if (this.startRun(frame, delivered)) return;
    }
  }

  close(): void {
    this.steady.stop();
    if (this.locked) this.impairments.report(secondsAt(this.tuned, this.readUntil), true);
    this.setLock(false, this.readUntil);
  }

  /** A header is out of place if it is off the grid of equal frames, or too near to the expected place for another frame. */
  private noteLostSamples({ header: { position, format } }: PlFrame): void {
    const { last } = this;
    this.last = { start: position, period: format.length, tolerance: 0.5 };
    if (!last) return;
    const late = position - last.start - last.period;
    this.hasEqualFrames &&= format.length === last.period;
    if (late === 0 || late >= (this.hasEqualFrames ? last.period : DUMMY_FORMAT.length)) return;
    const impairment = this.hasEqualFrames
      ? lostSamples(last, position, this.tuned.stream.symbolPeriod)
      : { kind: "lost-samples" as const, count: 1 };
    if (impairment)
      this.context.host.emit({ type: "impairment", seconds: secondsAt(this.tuned, position), impairment });
  }

  private deliver(frame: PlFrame): Pick<ModelFrame, "facts" | "followed"> {
    const { sink } = this.context;
    const { format, inverted, position } = frame.header;
    const buffers = sink.jobs.takeBuffers();
    this.noteUndecoded(undecodedOf(frame));
    if (format.kind === "veryLowSnr") this.heldUntil = position + TIMEOUT_SYMBOLS;
    this.scrambling.examine(frame);
    const { rotations } = this.scrambling;
    const equalised = this.equaliser.equalise(frame, rotations, buffers);
    const { gain, spacing, frequency, headerErrorRatio } = equalised;
    const followed = carriesData(format) ? this.compression.follow(format, buffers, equalised) : undefined;
    const facts = this.factsOf(position, format.length, { frequency, inverted }, headerErrorRatio);
    // Pilots under a wrong Gold code look like phase noise too.
    sink.hasPhaseNoise = spacing === "fine" && (this.scrambling.isKnown || !format.pilots);
    sink.submit(format, buffers, { gain, spacing, followed }, facts);
    if (format.modcod)
      this.equalised.quality = { noiseRatio: headerErrorRatio, requiredSnrDb: format.modcod.thresholdDb };
    this.impairments.report(facts.seconds, false);
    this.dataSeen ||= carriesData(format);
    this.followDrift();
    return { facts, followed };
  }

  private followDrift(): void {
    const { frequency, inverted } = this.synchroniser.tuning;
    this.tuned.stream.followDrift(inverted ? -frequency : frequency);
  }

  /** Hands the frames after this one to a steady run, if they are likely to be like it. */
  private startRun({ header, next }: PlFrame, delivered: Pick<ModelFrame, "facts" | "followed">): boolean {
    const { format } = header;
    const { last: settings, tracker } = this.equaliser;
    this.repeats = next?.format === format ? this.repeats + 1 : 0;
    if (!this.steady.isDue(this.readUntil) || this.repeats < MIN_EQUAL_FRAMES) return false;
    if (!carriesData(format) || !settings || !tracker.knownCarrier || !this.scrambling.isKnown) return false;
    const { seconds, windows } = RUNS[this.equalised.isActive ? "equalised" : "flat"];
    const symbols = seconds * symbolRateOf(this.tuned);
    this.client.model = { ...delivered, format, settings, scrambling: this.scrambling.rotations };
    this.steady.start(this.readUntil, { symbols, pauseSymbols: windows * EQUALISER_WINDOW_SYMBOLS });
    return true;
  }

  /** A steady run has decoded the frames before this symbol. */
  private moveTo(position: number, frequency: number): void {
    this.synchroniser.skipTo(position, frequency);
    this.last &&= { ...this.last, start: position - this.last.period };
    this.readUntil = position;
    this.followDrift();
    this.impairments.report(secondsAt(this.tuned, position), false);
  }

  private searchUndecoded(from: number): void {
    if (!this.isThorough && this.heldUntil === undefined) return;
    const { equalised } = this;
    const stretch = equalised.view(from, Math.min(SEARCH_SYMBOLS + LONGEST_FIELD, equalised.end - from));
    const detection = findUndecoded(stretch, this.scratch);
    if (!detection) return;
    const position = from + detection.offset;
    this.setLock(true, position);
    this.noteUndecoded(detection);
    const facts = this.factsOf(position, LONGEST_FIELD, detection, detection.errorRatio);
    this.context.sink.countUndecoded(detection.kind, facts);
    this.readUntil = position + LONGEST_FIELD;
    this.heldUntil = position + detection.period + TIMEOUT_SYMBOLS;
  }

  private noteUndecoded(found?: Undecoded): void {
    if (!found || this.undecoded.some(({ kind, name }) => kind === found.kind && name === found.name)) return;
    this.undecoded = [...this.undecoded, { kind: found.kind, name: found.name }];
  }

  private factsOf(
    position: number,
    symbols: number,
    { frequency, inverted }: HeaderTuning,
    headerErrorRatio: number,
  ): FrameFacts {
    return {
      symbols,
      inverted,
      headerErrorRatio,
      rollOff: this.tuned.carrier.rollOff,
      goldCode: this.scrambling.code,
      undecoded: this.undecoded,
      symbolRate: symbolRateOf(this.tuned),
      frequencyOffsetHz: offsetHzOf(this.tuned, inverted ? -frequency : frequency),
      seconds: secondsAt(this.tuned, position + symbols),
      first: !this.dataSeen,
    };
  }

  private setLock(locked: boolean, position: number): void {
    if (locked === this.locked) return;
    this.locked = locked;
    this.dataSeen = false;
    this.context.host.emit({ type: "lock", locked, seconds: secondsAt(this.tuned, position) });
  }
}
