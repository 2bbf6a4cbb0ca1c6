import type { FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import { modulo } from "../../../../common/maths.js";
import { ChannelEstimator } from "../channel/channel-estimator.js";
import { ChannelFollower } from "../channel/channel-follower.js";
import { LineMeter } from "../channel/line-meter.js";
import type { Pilots } from "../channel/pilot-comb.js";
import { Absence, follow, type Process } from "../pass.js";
import { withArena } from "../process-front-end.js";
import { PilotTracker, type Tracked } from "../symbols/pilot-tracker.js";
import { type Timing, timingAt } from "../symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { scatteredPilots } from "./scattered-pilots.js";
import {
  type CellDecoder,
  PILOT_SPACING,
  PILOT_SYMBOLS,
  placesIn,
  type Setup,
  type TerrestrialScheme,
  type View,
} from "./scheme.js";
import { DifferentialBits } from "./word-reader.js";

/** The lock ends when the signal has been away this long, or so many frames in a row had no good word. */
export const MAX_ABSENT_SECONDS = 0.06;
export const MAX_BAD_FRAMES = 3;
const TRAINING_PASSES = 2;
const AMPLE_DB = 3;
const TOLERATED_SYNC_ERRORS = 2;

export interface Context<Word> {
  scheme: TerrestrialScheme<Word>;
  recording: Recording;
  host: FrontEndHost;
}

export function createTracker(
  { scheme, recording, host }: Context<unknown>,
  arena: Arena,
  view: View,
  timing: Timing,
): PilotTracker {
  return new PilotTracker(arena, recording, host, timing, {
    band: view.band,
    usefulSeconds: view.fftSize / view.nativeRate,
    beacons: placesIn(view, scheme.beaconsOf(view.fftSize).all),
    keptSymbols: 2 * PILOT_SYMBOLS,
  });
}

export function signallingBits({ scheme }: Context<unknown>, view: View): DifferentialBits {
  return new DifferentialBits(placesIn(view, scheme.beaconsOf(view.fftSize).signalling), scheme.frameSymbols);
}

/** How a reception ended. */
export interface Ending<Word> {
  /** Of the first symbol that it did not receive. */
  timing: Timing;
  /** If the signal was reconfigured there. */
  successor?: Word;
  /** Why no packet decoded, if none did. */
  verdict?: string;
}

/** Receives one configuration of a signal. The first word's frame ends before symbol zero of its timing. */
export class TerrestrialReceiver<Word> {
  private readonly setup: Setup<Word>;
  private readonly follower: ChannelFollower;
  private readonly pilots: Pilots[];
  private readonly bits: DifferentialBits;
  private readonly decoder: CellDecoder;
  private readonly meter: LineMeter;
  private readonly absence: Absence;
  private badFrames = 0;
  private successor?: Word;
  private lastSymbol: number;

  constructor(
    private readonly arena: Arena,
    private readonly context: Context<Word>,
    private readonly view: View,
    private timing: Timing,
    private readonly firstWord: Word,
  ) {
    const { scheme, host } = context;
    const { band, guardRatio, fftSize, nativeRate } = view;
    const usefulSeconds = fftSize / nativeRate;
    const { runs, steadyPilots } = (this.setup = scheme.setUp(firstWord, view));
    const comb = {
      first: 0,
      spacing: PILOT_SPACING,
      count: (band.width - 1) / PILOT_SPACING + 1,
      lag: PILOT_SYMBOLS - 1,
    };
    const estimator =
      runs.length > 0
        ? new ChannelEstimator(arena, { width: band.width, guardRatio, comb, runs })
        : undefined;
    this.follower = new ChannelFollower(estimator ? [estimator] : [], usefulSeconds * (1 + guardRatio));
    this.pilots = scatteredPilots(arena, view, runs, steadyPilots);
    this.bits = signallingBits(context, view);
    this.decoder = this.setup.createDecoder({ arena, host, view, estimator });
    this.meter = new LineMeter(context, estimator, band, usefulSeconds, timing);
    this.absence = new Absence(MAX_ABSENT_SECONDS / usefulSeconds);
    this.lastSymbol = this.absence.since = timing.symbol - 1;
  }

  /** Learns the clock and the echoes from the first symbols, so that those are received as well as any. */
  *train(): Process<void> {
    for (let pass = 0; pass < TRAINING_PASSES; pass++) yield* withArena((arena) => this.rehearse(arena));
  }

  *run(): Process<Ending<Word>> {
    const { recording, host } = this.context;
    const tracker = createTracker(this.context, this.arena, this.view, this.timing);
    for (const event of this.setup.hear(
      this.firstWord,
      this.secondsAt(this.timing.symbol),
      this.timing.inverted,
    ))
      host.emit(event);
    this.follower.begin(tracker.cutter, false);
    yield* follow(recording, tracker, (tracked) => {
      this.timing = tracker.clock.timing;
      const ready = this.follower.push(tracked, this.pilotsOf(tracked));
      if (ready) this.decode(ready);
      recording.samples.discardBefore(timingAt(this.timing, this.absence.since - 1).position);
      return this.hear(tracked) && this.absence.add(tracked);
    });
    for (const ready of this.follower.drain(this.successor === undefined ? PILOT_SYMBOLS - 1 : 0))
      this.decode(ready);
    this.decoder.finish();
    this.meter.report(this.timing, true);
    const next = this.successor === undefined ? this.absence.since + 1 : this.lastSymbol + 1;
    return {
      timing: { ...timingAt(this.timing, next), symbol: 0 },
      successor: this.successor,
      verdict: this.decoder.hasDecoded ? undefined : this.verdict,
    };
  }

  private *rehearse(arena: Arena): Process<void> {
    const tracker = createTracker(this.context, arena, this.view, this.timing);
    const end = this.timing.symbol + this.follower.trainingSymbols;
    this.follower.begin(tracker.cutter, true);
    yield* follow(this.context.recording, tracker, (tracked) => {
      this.follower.push(tracked, this.pilotsOf(tracked));
      return tracked.symbol < end;
    });
    const { period, frequency } = tracker.clock.timing;
    this.timing = { ...this.timing, period, frequency };
  }

  private get verdict(): string {
    const { mode, requiredSnrDb } = this.setup;
    const found = `${this.context.scheme.name} ${mode} was found at ${this.meter.merDb.toFixed(1)} dB`;
    if (this.meter.merDb > requiredSnrDb + AMPLE_DB)
      return `${found}, but it ended before the de-interleavers had filled.`;
    return `${found}, and it needs ${requiredSnrDb.toFixed(1)} dB and a little margin.`;
  }

  private pilotsOf({ symbol }: Tracked): Pilots[] {
    return [this.pilots[modulo(symbol, PILOT_SYMBOLS)]];
  }

  /** Says whether reception goes on as it is. */
  private hear({ symbol, row }: Tracked): boolean {
    const { scheme, host } = this.context;
    this.bits.push(row);
    if (modulo(symbol + 1, scheme.frameSymbols) !== 0) return true;
    const word = this.bits.hasSync(TOLERATED_SYNC_ERRORS)
      ? scheme.decodeWord(this.bits.bits, this.view)
      : undefined;
    if (word === undefined) return ++this.badFrames <= MAX_BAD_FRAMES;
    this.badFrames = 0;
    for (const event of this.setup.hear(word, this.secondsAt(symbol + 1), this.timing.inverted))
      host.emit(event);
    this.successor = this.setup.successor(word);
    return this.successor === undefined;
  }

  private decode(tracked: Tracked): void {
    const { symbol, present } = tracked;
    const seconds = this.secondsAt(symbol + 1);
    const sounder = present && this.meter.sounder?.begin(seconds) ? this.meter.sounder : undefined;
    const index = modulo(symbol, this.context.scheme.frameSymbols);
    const { errorPower, cells } = this.decoder.push({ ...tracked, index, seconds, sounder });
    this.lastSymbol = symbol;
    if (present) this.meter.add(errorPower, cells, seconds, this.timing);
  }

  private secondsAt(symbol: number): number {
    return Math.max(0, timingAt(this.timing, symbol).position / this.context.recording.sampleRate);
  }
}
