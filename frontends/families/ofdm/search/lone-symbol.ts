// Equalises a preamble symbol, which has enough pilots to need no neighbouring symbols.
import { Arena } from "../../../kernels/arena.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { ChannelEstimator } from "../channel/channel-estimator.js";
import { combOver } from "../channel/pilot-comb.js";
import type { Timing } from "../symbols/symbol-clock.js";
import type { Band } from "../symbols/symbol-transform.js";
import { placeWindowAround } from "../symbols/window-placement.js";
import { SymbolReader } from "./symbol-reader.js";

interface LoneSymbol {
  fftSize: number;
  nativeRate: number;
  band: Band;
  /** What was sent on each carrier of the band that is a pilot. */
  pilots: Float32Array;
  /** The pilots are on every `spacing`-th carrier from `first`. */
  first: number;
  spacing: number;
}

/** Fills `cells` with the carriers at `places`, which is in kernel memory. */
export function equaliseLoneSymbol(
  recording: Recording,
  symbol: LoneSymbol,
  timing: Timing,
  places: Int32Array,
  cells: WeightedCells,
): void {
  const { fftSize, nativeRate, band, first, spacing } = symbol;
  const { guardRatio } = timing;
  Arena.scoped((arena) => {
    const comb = combOver(band.width, first, spacing, 1);
    const estimator = new ChannelEstimator(arena, { width: band.width, guardRatio, comb });
    const pilots = { values: symbol.pilots };
    const reader = new SymbolReader(arena, recording, band, fftSize, nativeRate);
    const row = reader.newRow();
    // The first pass finds the paths, and the second has its FFT window on them.
    for (let time = 0, advance = guardRatio / 3; time < 2; time++) {
      estimator.addPilots(reader.read(timing, advance, row), pilots, time);
      estimator.addToProfile(row, time);
      estimator.adapt();
      const { paths } = estimator;
      const window = paths && placeWindowAround(paths.profile, guardRatio, paths.noise);
      if (window) advance = window.advance - window.taper / 2;
    }
    estimator.estimate({ row, pilots, time: 1, present: true });
    estimator.refresh();
    estimator.equalise(row, places, cells);
  });
}
