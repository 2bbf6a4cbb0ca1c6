/** What a signal will send, as far as it tells one symbol from another. Symbols are numbered by their time. */
export interface SymbolSchedule {
  /** The symbols' time after which the schedule repeats. */
  cycle: number;
  /** The next symbol with this waveform. */
  after(symbol: number): number;
  /** For each subcarrier, its pilot or zero. Equal patterns must share one array. */
  pilotsOf(symbol: number): Float32Array;
  /** Subcarriers that change their sign by a known rule: `at` is 1 if they keep it from the symbol before, −1, or 0 if unknown. */
  signSteps?: { places: Int32Array; at(symbol: number): number };
}

/** The schedule of `count` symbols from `first` on that come again every `cycle`, with others between. */
export function framedSchedule(
  { first, count, cycle }: { first: number; count: number; cycle: number },
  pilotsAt: (index: number) => Float32Array,
): SymbolSchedule {
  const indexOf = (symbol: number): number =>
    Math.round(symbol - first - cycle * Math.floor((symbol - first + 0.5) / cycle));
  return {
    cycle,
    after: (symbol) => symbol + 1 + (indexOf(symbol) < count - 1 ? 0 : cycle - count),
    pilotsOf: (symbol) => pilotsAt(indexOf(symbol)),
  };
}
