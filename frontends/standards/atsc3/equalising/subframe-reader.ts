import type { FrontEndHost } from "../../../contract.js";
import type { CellSink } from "../../../kernels/weighted-cells.js";
import { combOver } from "../../../families/ofdm/channel/pilot-comb.js";
import type { Process } from "../../../families/ofdm/pass.js";
import { RunReader, type SymbolRun } from "../../../families/ofdm/run-reader.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { PATTERNS } from "../parameters.js";
import type { Frame, Subframe } from "../signalling/configuration.js";
import type { FrameClock } from "../sync/frame-clock.js";
import { CarrierMap, commonPilotsOf } from "./carrier-map.js";
import { carriersOfDataSymbol } from "./frequency-interleaver.js";

/** A subframe in a frame that starts at `time` by the clock. */
export interface Occurrence {
  frame: Frame;
  subframe: Subframe;
  time: number;
}

/** Subframes with the same key can share a reader. */
export function waveformKey({
  fftSize,
  guard,
  reduction,
  pattern,
  boost,
  reservesTones,
  miso,
}: Subframe): string {
  return [fftSize, guard, reduction, pattern, boost, reservesTones, miso].join();
}

/** Follows the subframes of one waveform from frame to frame, and gives their cells in order. */
export class SubframeReader {
  readonly runs: RunReader;
  private readonly map: CarrierMap;

  constructor(
    context: { recording: Recording; host: FrontEndHost },
    private readonly clock: FrameClock,
    { subframe, time }: Occurrence,
    nativeRate: number,
    isSounded: boolean,
  ) {
    const { width } = (this.map = new CarrierMap(subframe));
    const { dx, dy } = PATTERNS[subframe.pattern];
    const shape = {
      band: { below: (width - 1) / 2, width },
      usefulSeconds: subframe.fftSize / nativeRate,
      guardRatio: subframe.guard / subframe.fftSize,
      comb: combOver(width, 0, dx, dy),
      runs: [{ from: 0, to: width - 1 }],
      beacons: Int32Array.from(commonPilotsOf(subframe)),
      sounding: isSounded ? {} : undefined,
    };
    this.runs = new RunReader(context, shape, clock.timingAt(time + subframe.offset, subframe));
  }

  *train(occurrence: Occurrence): Process<void> {
    yield* this.runs.train(this.runOf(occurrence));
    this.clock.follow(this.runs.timing, occurrence.subframe);
  }

  /** Returns where to search again if the subframe was cut short. */
  *read(occurrence: Occurrence, sink: CellSink): Process<number | undefined> {
    const ending = yield* this.runs.read(this.runOf(occurrence), sink);
    this.clock.follow(this.runs.timing, occurrence.subframe);
    return ending;
  }

  private runOf({ frame, subframe, time }: Occurrence): SymbolRun {
    const { map } = this;
    return {
      first: this.clock.timingAt(time + subframe.offset, subframe).symbol,
      count: subframe.symbols,
      pilotsOf: (index) => map.at(subframe, index).pilots,
      placesOf: (index) => carriersOfDataSymbol(frame, subframe, map, index),
    };
  }
}
