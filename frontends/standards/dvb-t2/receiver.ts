import type { CellErrors } from "../../families/ofdm/channel/line-meter.js";
import { type LockOutcome, shortfallText } from "../../families/ofdm/front-end.js";
import { OfdmReceiver } from "../../families/ofdm/ofdm-receiver.js";
import type { OfdmContext, Process } from "../../families/ofdm/process.js";
import {
  type EstimatedSymbol,
  measureCells,
  type SymbolSink,
} from "../../families/ofdm/receiver-contract.js";
import { timingAt } from "../../families/ofdm/symbols/symbol-clock.js";
import type { Arena } from "../../kernels/arena.js";
import { FrameReader } from "./decoding/frame-reader.js";
import { CarrierMap } from "./equalising/carrier-map.js";
import { Equaliser } from "./equalising/equaliser.js";
import { pilotsOf, scheduleOf, waveformOf } from "./equalising/waveform.js";
import { codingName, modeName, p2SymbolsOf, requiredSnrDb } from "./parameters.js";
import { type ChosenPlp, futureExtensionOf } from "./signalling/configuration.js";
import { describe } from "./signalling/description.js";
import type { T2Acquisition } from "./sync/acquisition.js";
import { FrameGrid } from "./sync/frame-grid.js";
import { preambleName } from "./sync/p1.js";
import { readP1 } from "./sync/p1-reader.js";

/** Receives one configuration of a signal:  OFDM receiver ─▶ equaliser ─▶ frames ─▶ PLPs (any thread). */
export class T2Receiver implements SymbolSink {
  private readonly map: CarrierMap;
  private readonly grid: FrameGrid;
  private readonly ofdm: OfdmReceiver;
  private readonly equaliser: Equaliser;
  private readonly frames: FrameReader;
  private readonly p2Symbols: number;
  /** The kinds of future extension frame (FEF) that have been seen. */
  private readonly extensions: string[] = [];
  /** The last symbol decoded, or a frame's first until its L1 signalling has been accepted. */
  private neededSymbol = 0;

  constructor(
    arena: Arena,
    private readonly context: OfdmContext,
    private readonly acquired: T2Acquisition,
    private readonly chosen: ChosenPlp[],
  ) {
    const { shape, post, timing, nativeRate } = acquired;
    this.p2Symbols = p2SymbolsOf(shape.fftSize);
    this.map = new CarrierMap(shape);
    this.grid = new FrameGrid(shape, futureExtensionOf(post.configurable, shape), post.dynamic.frameIdx);
    this.ofdm = new OfdmReceiver(arena, context, waveformOf(this.map, this.grid, nativeRate), timing);
    this.equaliser = new Equaliser(arena, this.map, this.ofdm.estimators);
    this.frames = new FrameReader(
      arena,
      context.host,
      acquired,
      chosen,
      this.map.at(0).data.length,
      this.map.width,
    );
    this.frames.plps[0].show = (values, bits) => this.ofdm.meter.sounder?.show(values, bits);
  }

  *run(): Process<LockOutcome> {
    const { context, ofdm, grid, frames } = this;
    const run = {
      first: 0,
      count: Infinity,
      frames: grid,
      leadInSymbols: this.p2Symbols,
      pilotsOf: (symbol: number) => pilotsOf(this.map, grid.locate(symbol).index),
      schedule: scheduleOf(this.map, grid),
    };
    yield* ofdm.train(run);
    context.host.emit(describe(this.acquired, this.chosen, []));
    const ending = yield* ofdm.receive(run, this);
    for (const plp of frames.plps) plp.finish();
    ofdm.finish();
    const [{ plp }] = this.chosen;
    const name = `DVB-T2 ${modeName(this.acquired.shape)} ${codingName(plp)}`;
    return {
      position:
        ending.reason === "endOfInput" && !frames.isOver ? context.recording.samples.end : ending.position,
      hasDecoded: frames.plps[0].outlet.hasDecoded,
      obstacle: shortfallText(name, ofdm.meter.merDb, requiredSnrDb(plp)),
    };
  }

  inspect(): boolean {
    return !this.frames.isOver;
  }

  decode(estimated: EstimatedSymbol): CellErrors {
    const { grid, frames } = this;
    if (frames.isOver) return { errorPower: 0, cells: 0 };
    const { frame, index } = grid.locate(estimated.symbol);
    if (index === 0 && frame > 0 && grid.precedesExtension(frame - 1)) this.noteExtension(frame - 1);
    if (index === 0 || index >= this.p2Symbols) this.neededSymbol = estimated.symbol;
    if (index >= this.p2Symbols && !this.map.shape.miso && !estimated.sounder) {
      const data = this.equaliser.equalisePacked(estimated.row, index);
      frames.pushData(data, data.places.length);
      return { errorPower: data.errorPower, cells: data.places.length };
    }
    const cells = this.equaliser.equalise(estimated.row, index);
    frames.push(index, cells);
    return measureCells(estimated, cells.places, cells);
  }

  /** A new search must see the P1 symbol of any frame whose signalling has not been accepted. */
  firstNeeded(lastPresent: number): number {
    return Math.min(this.neededSymbol, lastPresent) - this.grid.lead;
  }

  droppedAtEnd(): number {
    return this.frames.isOver ? Infinity : 0;
  }

  /** Counts the FEF part that follows a frame, and names it by its P1 symbol (EN 302 755 clause 8.4). */
  private noteExtension(frame: number): void {
    const { grid, acquired, extensions } = this;
    const { recording, host } = this.context;
    const { timing } = this.ofdm;
    const guardSymbols = timing.guardRatio / (1 + timing.guardRatio);
    const end = timingAt(timing, grid.startOf(frame) + grid.symbols - guardSymbols);
    const p1 = readP1(recording, { ...end, nativeRate: acquired.nativeRate }, 0);
    host.emit({ type: "reading", counters: { futureExtensionFrames: 1 } });
    if (!p1 || extensions.includes(preambleName(p1))) return;
    extensions.push(preambleName(p1));
    host.emit(describe(acquired, this.chosen, [...extensions]));
  }
}
