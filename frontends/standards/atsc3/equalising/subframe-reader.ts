import type { Arena } from "../../../kernels/arena.js";
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { combOver } from "../../../families/ofdm/channel/pilot-comb.js";
import { OfdmReceiver } from "../../../families/ofdm/ofdm-receiver.js";
import type { OfdmContext, Process } from "../../../families/ofdm/process.js";
import { measureCells, type SymbolRun } from "../../../families/ofdm/receiver-contract.js";
import { sfoDeviationOf } from "../../../families/ofdm/search/offset-refinement.js";
import { PATTERNS } from "../parameters.js";
import type { Frame, Subframe } from "../signalling/configuration.js";
import type { FrameClock } from "../sync/frame-clock.js";
import { CarrierMap, commonPilotsOf } from "./carrier-map.js";
import { carriersOfDataSymbol } from "./frequency-interleaver.js";
import { framedSchedule } from "../../../families/ofdm/gaps/schedule.js";

/** A subframe in a frame that starts at `time` by the clock. */
export interface ScheduledSubframe {
  frame: Frame;
  subframe: Subframe;
  time: number;
}

/** Subframes with the same key can share a reader. */
export function waveformKey(subframe: Subframe): string {
  const { fftSize, guard, reduction, pattern, boost, reservesTones, miso } = subframe;
  return [fftSize, guard, reduction, pattern, boost, reservesTones, miso].join();
}

/** Receives the subframes of one waveform from frame to frame, and gives their cells in order. */
export class SubframeReader {
  readonly ofdm: OfdmReceiver;
  private readonly cells: WeightedCells;
  private readonly map: CarrierMap;
  private last?: ScheduledSubframe;

  constructor(
    arena: Arena,
    context: OfdmContext,
    private readonly clock: FrameClock,
    { subframe, time }: ScheduledSubframe,
    nativeRate: number,
    isSounded: boolean,
  ) {
    this.map = new CarrierMap(subframe);
    const { width } = this.map;
    const { dx, dy } = PATTERNS[subframe.pattern];
    const waveform = {
      band: { below: (width - 1) / 2, width },
      usefulSeconds: subframe.fftSize / nativeRate,
      combs: [combOver(width, 0, dx, dy)],
      continualPilots: Int32Array.from(commonPilotsOf(subframe)),
      sfoDeviation: sfoDeviationOf(width),
      isSounded,
    };
    this.ofdm = new OfdmReceiver(arena, context, waveform, clock.timingAt(time + subframe.offset, subframe));
    this.cells = newCells(arena, width);
  }

  *train(scheduled: ScheduledSubframe): Process<void> {
    yield* this.ofdm.train(this.runOf(scheduled));
    this.clock.follow(this.ofdm.timing, scheduled.subframe);
  }

  /** Gives each symbol's cells to `take`. Returns the sample at which to search again, if the subframe was cut short. */
  *read(
    scheduled: ScheduledSubframe,
    take: (cells: WeightedCells, count: number) => void,
  ): Process<number | undefined> {
    const { ofdm, cells, map } = this;
    const { frame, subframe } = scheduled;
    let index = 0;
    this.last = scheduled;
    const { reason, position } = yield* ofdm.receive(this.runOf(scheduled), {
      decode(symbol) {
        const places = carriersOfDataSymbol(frame, subframe, map, index++);
        ofdm.estimators[0].equalise(symbol.row, places, cells);
        take(cells, places.length);
        return measureCells(symbol, places, cells);
      },
    });
    this.clock.follow(ofdm.timing, subframe);
    return reason === "complete" ? undefined : position;
  }

  /** Looks for samples lost since the last subframe, and returns whether they were put back. */
  *mendGap(): Process<boolean> {
    const { ofdm, last } = this;
    if (!last || !(yield* ofdm.mendGap(this.runOf(last)))) return false;
    this.clock.follow(ofdm.timing, last.subframe);
    return true;
  }

  private runOf({ frame, subframe, time }: ScheduledSubframe): SymbolRun {
    const first = this.clock.timingAt(time + subframe.offset, subframe).symbol;
    const count = subframe.symbols;
    const cycle = frame.samples / (subframe.fftSize + subframe.guard);
    const schedule = framedSchedule({ first, count, cycle }, (index) => this.map.at(subframe, index).pilots);
    return { first, count, schedule, pilotsOf: (symbol) => [{ values: schedule.pilotsOf(symbol) }] };
  }
}
