// One model for what a modem wrote in a file, and for what settop measured from samples.

/** Evenly spaced frequencies. */
export interface Grid {
  firstHz: number;
  stepHz: number;
}

/** A grid of OFDM subcarriers, from number `firstIndex`. */
export interface Subcarriers extends Grid {
  firstIndex: number;
}

export interface Origin {
  /** The time in seconds since 1970. */
  time?: number;
  /** The modem's MAC address. */
  modem?: string;
  channelId?: number;
}

export interface RxMer extends Origin, Subcarriers {
  type: "rxmer";
  /** The MER of each subcarrier, or NaN where it was not measured. */
  merDb: Float32Array;
}

export interface Coefficients extends Origin, Subcarriers {
  type: "channel-estimate" | "pre-equalizer" | "pre-equalizer-update";
  /** Interleaved complex values, with NaN where there is no subcarrier. */
  values: Float32Array;
  cmts?: string;
}

export interface ConstellationDisplay extends Origin {
  type: "constellation";
  subcarrierZeroHz: number;
  stepHz: number;
  bits: number;
  values: Float32Array;
}

export interface SymbolCapture extends Origin {
  type: "symbol-capture";
  /** The frequency of the FFT's lowest bin. */
  subcarrierZeroHz: number;
  sampleRate: number;
  fftSize: number;
  triggerGroup: number;
  transactionId: number;
  values: Float32Array;
}

export interface Histogram extends Origin {
  type: "histogram";
  /** Whether the symmetry is odd, so that one bin is centred on zero. */
  odd: boolean;
  dwellCounts: number[];
  hits: number[];
}

export interface FecInterval {
  time: number;
  total: number;
  corrected: number;
  uncorrectable: number;
}

export interface FecSummary extends Origin {
  type: "fec-summary";
  intervalSeconds: number;
  profiles: { id: number; intervals: FecInterval[] }[];
}

export interface SpectrumSegment extends Grid {
  levelsDb: Float32Array;
}

export interface Spectrum extends Origin {
  type: "spectrum";
  segments: SpectrumSegment[];
  unit: "dBmV" | "dBFS";
}

export interface ModulationProfiles extends Origin, Subcarriers {
  type: "modulation-profile";
  /** For each subcarrier, its bits or its role as the OCD codes it. */
  profiles: { id: number; codes: Uint8Array }[];
}

export type Measurement =
  | RxMer
  | Coefficients
  | ConstellationDisplay
  | SymbolCapture
  | Histogram
  | FecSummary
  | Spectrum
  | ModulationProfiles;

type OfType<Type, Each = Measurement> = Each extends { type: infer Own }
  ? Type extends Own
    ? Each
    : never
  : never;

export function lastOfType<Type extends Measurement["type"]>(
  all: Measurement[],
  type: Type,
): OfType<Type> | undefined {
  return all.findLast((each) => each.type === type) as OfType<Type> | undefined;
}

export function frequencyAt({ firstHz, stepHz }: Grid, index: number): number {
  return firstHz + index * stepHz;
}

/** The index in `grid` of the other grid's first frequency. Undefined if their steps differ. */
export function placeIn(grid: Grid, other: Grid): number | undefined {
  return grid.stepHz === other.stepHz ? Math.round((other.firstHz - grid.firstHz) / grid.stepHz) : undefined;
}

export function isoTime(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(".000Z", "Z");
}
