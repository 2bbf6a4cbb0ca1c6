import type { FrontEndHost } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import { errorPowerOf, type CellSink, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { ChannelEstimator, type ChannelShape } from "./channel/channel-estimator.js";
import { ChannelFollower } from "./channel/channel-follower.js";
import { LineMeter } from "./channel/line-meter.js";
import { type Pilots, pilotsOnComb } from "./channel/pilot-comb.js";
import { Absence, follow, type Process } from "./pass.js";
import { withArena } from "./process-front-end.js";
import { clockDoubtOf } from "./search/pilot-tuning.js";
import { PilotTracker, type Tracked } from "./symbols/pilot-tracker.js";
import { type Timing, timingAt } from "./symbols/symbol-clock.js";
import type { Band } from "./symbols/symbol-transform.js";

export const MAX_ABSENT_SECONDS = 0.06;
const TRAINING_PASSES = 2;
/** A run too short to show the paths in one pass is gone over again, up to so many times. */
const MAX_PASSES = 8;

export interface RunShape extends Omit<ChannelShape, "width"> {
  band: Band;
  usefulSeconds: number;
  /** The places of the pilots that are the same in every symbol. */
  beacons: Int32Array;
  /** Whether it is the one to give soundings, and for a cable the frequency of its tuned subcarrier. */
  sounding?: { cableHz?: number };
}

/** Successive symbols of one frame. An index counts from their first. */
export interface SymbolRun {
  /** On the timing's grid. */
  first: number;
  count: number;
  /** As `pilotsOnComb` takes them. Symbols with the same pilots have the same array. */
  pilotsOf(index: number): Float32Array;
  /** The subcarriers that hold the cells, in kernel memory. */
  placesOf(index: number): Int32Array;
}

/** Follows and equalises the runs of data symbols that stand between preambles:  cutter ─▶ tracker ─▶ channel ─▶ cells. */
export class RunReader {
  readonly meter: LineMeter;
  private readonly arena = new Arena();
  private readonly estimator: ChannelEstimator;
  private readonly follower: ChannelFollower;
  private readonly cells: WeightedCells;
  private readonly pilots = new Map<Float32Array, Pilots>();
  private tracker?: PilotTracker;

  constructor(
    private readonly context: { recording: Recording; host: FrontEndHost },
    private readonly shape: RunShape,
    private start: Timing,
  ) {
    const { band, usefulSeconds, sounding } = shape;
    this.estimator = new ChannelEstimator(this.arena, { ...shape, width: band.width });
    this.follower = new ChannelFollower([this.estimator], usefulSeconds * (1 + shape.guardRatio));
    this.cells = newCells(this.arena, band.width);
    this.meter = new LineMeter(
      context,
      sounding && this.estimator,
      band,
      usefulSeconds,
      start,
      sounding?.cableHz,
    );
  }

  get timing(): Timing {
    return this.tracker?.clock.timing ?? this.start;
  }

  /** Learns the clock and the echoes from the start of the first run, so that it is received as well as any. */
  *train(run: SymbolRun): Process<void> {
    const count = Math.min(run.count, this.follower.trainingSymbols);
    for (let pass = 0, left = TRAINING_PASSES; pass < MAX_PASSES && left > 0; pass++) {
      yield* withArena((arena) => this.rehearse(arena, { ...run, count }));
      if (this.estimator.paths) left--;
    }
  }

  /** Hands over each symbol's cells. Returns where to search again if the run was cut short. */
  *read(run: SymbolRun, sink: CellSink): Process<number | undefined> {
    const { recording } = this.context;
    const tracker = (this.tracker ??= this.createTracker(this.arena));
    const absence = new Absence(MAX_ABSENT_SECONDS / this.shape.usefulSeconds);
    const lastSeen = (): number => timingAt(this.timing, Math.max(run.first, absence.since) - 1).position;
    const isWhole = yield* this.pass(tracker, run, false, (ready) => {
      this.equalise(ready, run, sink);
      recording.samples.discardBefore(lastSeen());
      return absence.add(ready);
    });
    return isWhole ? undefined : lastSeen();
  }

  /** Gives the last reading. */
  finish(): void {
    this.meter.report(this.timing, true);
  }

  close(): void {
    this.arena.release();
  }

  private createTracker(arena: Arena): PilotTracker {
    const { band, usefulSeconds, beacons, comb } = this.shape;
    return new PilotTracker(arena, this.context.recording, this.context.host, this.start, {
      band,
      usefulSeconds,
      beacons,
      keptSymbols: 2 * (comb.lag + 1),
      clockDoubt: clockDoubtOf(band.width),
      // The tracker takes a beacon to be one, unless it is told otherwise.
      sentIn: () => undefined,
    });
  }

  private *rehearse(arena: Arena, run: SymbolRun): Process<void> {
    const tracker = this.createTracker(arena);
    yield* this.pass(tracker, run, true, () => true);
    const { period, frequency } = tracker.clock.timing;
    this.start = { ...this.start, period, frequency };
  }

  /** Offers each symbol once its channel is known, for as long as `take` asks for more. Says whether all were taken. */
  private *pass(
    tracker: PilotTracker,
    run: SymbolRun,
    isTraining: boolean,
    take: (ready: Tracked) => boolean,
  ): Process<boolean> {
    const { follower } = this;
    tracker.cutter.nextSymbol = run.first;
    tracker.cutter.runEnd = run.first + run.count;
    follower.begin(tracker.cutter, isTraining);
    let index = 0;
    yield* follow(this.context.recording, tracker, (tracked) => {
      const ready = follower.push(tracked, [this.pilotsOf(run.pilotsOf(index++))]);
      return (!ready || take(ready)) && index < run.count;
    });
    for (const ready of follower.drain(0)) take(ready);
    return index === run.count;
  }

  private pilotsOf(sent: Float32Array): Pilots {
    const pilots = this.pilots.get(sent) ?? pilotsOnComb(this.arena, this.shape.comb, sent);
    this.pilots.set(sent, pilots);
    return pilots;
  }

  private equalise({ symbol, row, present }: Tracked, run: SymbolRun, sink: CellSink): void {
    const { cells, meter, timing } = this;
    const places = run.placesOf(Math.round(symbol - run.first));
    this.estimator.equalise(row, places, cells);
    sink(cells, 0, places.length);
    if (!present || places.length === 0) return;
    const seconds = Math.max(0, timingAt(timing, symbol + 1).position / this.context.recording.sampleRate);
    if (meter.sounder?.begin(seconds)) meter.sounder.addCells(places, cells);
    meter.add(errorPowerOf(cells, places.length), places.length, seconds, timing);
  }
}
