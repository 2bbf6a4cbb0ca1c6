// What a standard gives the OFDM receiver: its waveform, its frame structure and pilots, and a sink for its symbols.
import { errorPowerOf, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { CarrierSounder, SoundedBand } from "./channel/carrier-sounder.js";
import type { CarrierRange, SentPilots } from "./channel/pilots.js";
import type { CellErrors } from "./channel/line-meter.js";
import type { CombShape } from "./channel/pilot-comb.js";
import type { StreamSettings, SymbolSpan, TrackedSymbol } from "./symbols/symbol-stream.js";
import type { SymbolSchedule } from "./gaps/schedule.js";

/** What stays the same for as long as one receiver lasts. */
export interface OfdmWaveform extends StreamSettings, SoundedBand {
  /** The scattered pilots' comb. MISO has two, and a signal that is all differentially modulated has none. */
  combs: CombShape[];
  /** The parts of the band that have scattered pilots, if not all of it. */
  runs?: CarrierRange[];
  /** False if another receiver of the same signal gives the soundings. */
  isSounded?: boolean;
}

/** Symbols across which the channel is interpolated in time. */
export interface SymbolRun extends SymbolSpan {
  /** The symbols at its start that training reads in addition to its usual number. */
  leadInSymbols?: number;
  /** A symbol's pilots, for each comb. */
  pilotsOf(symbol: number): SentPilots[];
  /** What follows, also beyond the run's end. It tells how many symbols were lost in a gap. */
  schedule: SymbolSchedule;
}

/** A symbol whose CSI the receiver's estimators now hold. */
export interface EstimatedSymbol extends Pick<TrackedSymbol, "symbol" | "row" | "present"> {
  /** The time of its end. */
  seconds: number;
  /** Present if this symbol's cells are to be added to the next sounding. */
  sounder?: CarrierSounder;
}

/** A standard's signalling and decoding, as the receiver sees them. */
export interface SymbolSink {
  /** Equalises and decodes a symbol. */
  decode(symbol: EstimatedSymbol): CellErrors;
  /** Sees each symbol as soon as it is tracked, some symbols before `decode` does. Returns false to stop. */
  inspect?(symbol: TrackedSymbol): boolean;
  /** The symbol from which the samples must be kept for a new search, if that is before `lastPresent`. */
  firstNeeded?(lastPresent: number): number;
  /** How many of the last symbols to leave undecoded, once reception has ended. */
  droppedAtEnd?(): number;
}

/** Measures equalised cells of unknown constellation by their CSI. `places` are their subcarriers. */
export function measureCells(
  { sounder }: EstimatedSymbol,
  places: Int32Array,
  cells: WeightedCells,
): CellErrors {
  sounder?.addCells(places, cells);
  return { errorPower: errorPowerOf(cells, places.length), cells: places.length };
}
