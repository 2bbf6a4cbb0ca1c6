import type { FrontEndHost } from "../../contract.js";
import { errorPowerOf } from "../../kernels/weighted-cells.js";
import { ChannelFollower } from "../../families/ofdm/channel/channel-follower.js";
import { LineMeter } from "../../families/ofdm/channel/line-meter.js";
import { Absence, follow, type Process } from "../../families/ofdm/pass.js";
import { withArena } from "../../families/ofdm/process-front-end.js";
import type { PilotTracker, Tracked } from "../../families/ofdm/symbols/pilot-tracker.js";
import { type Timing, timingAt } from "../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../dsp/samples/recording.js";
import type { Arena } from "../../kernels/arena.js";
import { FrameReader } from "./decoding/frame-reader.js";
import { CarrierMap } from "./equalising/carrier-map.js";
import { Equaliser } from "./equalising/equaliser.js";
import { p2SymbolsOf, PATTERNS } from "./parameters.js";
import { type ChosenPlp, futureExtensionOf } from "./signalling/configuration.js";
import { describe } from "./signalling/description.js";
import type { Acquired } from "./sync/acquisition.js";
import { FrameGrid } from "./sync/frame-grid.js";
import { createTracker } from "./sync/frame-tracker.js";
import { preambleName } from "./sync/p1.js";
import { readP1 } from "./sync/p1-reader.js";

const MAX_ABSENT_SECONDS = 0.06;
const TRAINING_PASSES = 2;
/** Training must not read so far that its first samples are forgotten. */
const MAX_TRAINING_SECONDS = 0.3;

export interface Ending {
  /** Where to search again. */
  position: number;
  hasDecoded: boolean;
  merDb: number;
}

/** Receives one configuration of a signal:  cutter (any thread) ─▶ tracker ─▶ equaliser ─▶ frames ─▶ PLPs (any thread). */
export class T2Receiver {
  private readonly map: CarrierMap;
  private readonly grid: FrameGrid;
  private readonly equaliser: Equaliser;
  private readonly follower: ChannelFollower;
  private readonly frames: FrameReader;
  private readonly meter: LineMeter;
  private readonly absence: Absence;
  private readonly extensions: string[] = [];
  private readonly symbolSeconds: number;
  private timing: Timing;
  /** The last one decoded, or a frame's first until its signalling has been accepted. */
  private neededSymbol = 0;

  constructor(
    private readonly arena: Arena,
    private readonly context: { recording: Recording; host: FrontEndHost },
    private readonly acquired: Acquired,
    private readonly chosen: ChosenPlp[],
  ) {
    const { shape, post, timing, nativeRate } = acquired;
    const usefulSeconds = shape.fftSize / nativeRate;
    this.timing = timing;
    this.symbolSeconds = usefulSeconds * (1 + timing.guardRatio);
    this.map = new CarrierMap(shape);
    this.grid = new FrameGrid(shape, futureExtensionOf(post.configurable, shape), post.dynamic.frameIdx);
    this.equaliser = new Equaliser(arena, this.map, PATTERNS[shape.pattern]);
    this.follower = new ChannelFollower(this.equaliser.estimators, this.symbolSeconds);
    this.frames = new FrameReader(arena, context.host, acquired, chosen, this.map.at(0).data.length);
    const band = { below: (this.map.width - 1) / 2, width: this.map.width };
    this.meter = new LineMeter(context, this.equaliser.estimators[0], band, usefulSeconds, timing);
    this.frames.plps[0].show = (values, bits) => this.meter.sounder?.show(values, bits);
    this.absence = new Absence(MAX_ABSENT_SECONDS / usefulSeconds);
  }

  *run(): Process<Ending> {
    const { context, frames, absence } = this;
    for (let pass = 0; pass < TRAINING_PASSES; pass++) yield* withArena((arena) => this.rehearse(arena));
    context.host.emit(describe(this.acquired, this.chosen, []));
    const tracker = this.createTracker(this.arena, false);
    let isLost;
    try {
      isLost = yield* follow(context.recording, tracker, (tracked) => {
        this.timing = tracker.clock.timing;
        const ready = this.push(tracked);
        if (ready) this.decode(ready);
        context.recording.samples.discardBefore(this.resumption);
        return !frames.isOver && absence.add(tracked);
      });
      for (const ready of this.follower.drain(0)) this.decode(ready);
    } finally {
      for (const plp of frames.plps) plp.finish();
    }
    this.meter.report(this.timing, true);
    const position = isLost || frames.isOver ? this.resumption : context.recording.samples.end;
    return { position, hasDecoded: frames.plps[0].hasDecoded, merDb: this.meter.merDb };
  }

  private createTracker(arena: Arena, isTraining: boolean): PilotTracker {
    const tracker = createTracker(
      arena,
      this.context,
      this.map,
      this.grid,
      this.timing,
      this.acquired.nativeRate,
    );
    this.follower.begin(tracker.cutter, isTraining);
    return tracker;
  }

  /** Learns the clock and the echoes from the first symbols, so that those are received as well as any. */
  private *rehearse(arena: Arena): Process<void> {
    const tracker = this.createTracker(arena, true);
    let left = this.follower.trainingSymbols + p2SymbolsOf(this.map.shape.fftSize);
    yield* follow(this.context.recording, tracker, (tracked) => {
      this.push(tracked);
      return --left > 0 && tracked.symbol * this.symbolSeconds < MAX_TRAINING_SECONDS;
    });
    const { period, frequency } = tracker.clock.timing;
    this.timing = { ...this.timing, period, frequency };
  }

  private push(tracked: Tracked): Tracked | undefined {
    return this.follower.push(tracked, this.equaliser.pilotsOf(this.grid.locate(tracked.symbol).index));
  }

  private decode({ symbol, row, present }: Tracked): void {
    const { grid, frames, meter } = this;
    if (frames.isOver) return;
    const { frame, index } = grid.locate(symbol);
    if (index === 0 && frame > 0 && grid.precedesExtension(frame - 1)) this.noteExtension(frame - 1);
    if (index === 0 || index >= p2SymbolsOf(this.map.shape.fftSize)) this.neededSymbol = symbol;
    const cells = this.equaliser.equalise(row, index);
    frames.push(index, cells);
    if (!present) return;
    const seconds = Math.max(
      0,
      timingAt(this.timing, symbol + 1).position / this.context.recording.sampleRate,
    );
    if (meter.sounder?.begin(seconds)) meter.sounder.addCells(cells.places, cells);
    meter.add(errorPowerOf(cells, cells.places.length), cells.places.length, seconds, this.timing);
  }

  private noteExtension(frame: number): void {
    const { timing, grid, acquired, extensions } = this;
    const { recording, host } = this.context;
    const end = timingAt(
      timing,
      grid.startOf(frame) + grid.symbols - timing.guardRatio / (1 + timing.guardRatio),
    );
    const sighting = readP1(recording, { ...end, nativeRate: acquired.nativeRate }, 0);
    host.emit({ type: "reading", counters: { futureExtensionFrames: 1 } });
    if (!sighting || extensions.includes(preambleName(sighting))) return;
    extensions.push(preambleName(sighting));
    host.emit(describe(acquired, this.chosen, [...extensions]));
  }

  /** Where a search would go on if reception ended now: before the signal left, and before any P1 that is unread. */
  private get resumption(): number {
    const symbol = Math.min(this.neededSymbol, this.absence.since);
    return timingAt(this.timing, symbol - 1 - this.grid.lead).position;
  }
}
