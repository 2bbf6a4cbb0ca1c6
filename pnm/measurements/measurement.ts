// One model for what a modem wrote in a file, and for what settop measured from samples.
import type { RangingFigures } from "../../demux/docsis/ranging.js";
import type { Status } from "./channel-status.js";

/** Evenly spaced frequencies. */
export interface FrequencyGrid {
  firstHz: number;
  stepHz: number;
}

export interface SampledCurve extends FrequencyGrid {
  values: Float32Array;
}

/** A grid of OFDM subcarriers, from number `firstIndex`. */
export interface SubcarrierGrid extends FrequencyGrid {
  firstIndex: number;
}

export interface MeasurementOrigin {
  /** The time in seconds since 1970. */
  time?: number;
  /** The modem's MAC address. */
  modem?: string;
  channelId?: number;
}

export interface RxMer extends MeasurementOrigin, SubcarrierGrid {
  type: "rxmer";
  /** The MER of each subcarrier, or NaN where it was not measured. */
  merDb: Float32Array;
  /** It is of an OFDMA channel, as the CMTS receives one modem. */
  upstream?: boolean;
  /** The probes that it averages, and whether the modem's pre-equaliser was on for them. */
  averages?: number;
  preEqualised?: boolean;
}

export interface ChannelCoefficients extends MeasurementOrigin, SubcarrierGrid {
  type: "channel-estimate" | "pre-equalizer" | "pre-equalizer-update";
  /** Interleaved complex values, with NaN where there is no subcarrier. */
  values: Float32Array;
  cmts?: string;
}

export interface ConstellationDisplay extends MeasurementOrigin {
  type: "constellation";
  subcarrierZeroHz: number;
  stepHz: number;
  bits: number;
  values: Float32Array;
}

export interface SymbolCapture extends MeasurementOrigin {
  type: "symbol-capture";
  /** The frequency of the FFT's lowest bin. */
  subcarrierZeroHz: number;
  sampleRate: number;
  fftSize: number;
  triggerGroup: number;
  transactionId: number;
  values: Float32Array;
}

export interface Histogram extends MeasurementOrigin {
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

export interface FecSummary extends MeasurementOrigin {
  type: "fec-summary";
  intervalSeconds: number;
  profiles: { id: number; intervals: FecInterval[] }[];
}

export interface SpectrumSegment extends FrequencyGrid {
  levelsDb: Float32Array;
}

export interface Spectrum extends MeasurementOrigin {
  type: "spectrum";
  segments: SpectrumSegment[];
  unit: "dBmV" | "dBFS";
}

export interface ModulationProfiles extends MeasurementOrigin, SubcarrierGrid {
  type: "modulation-profile";
  /** For each subcarrier, its bits or its role as the OCD codes it. */
  profiles: { id: number; codes: Uint8Array }[];
}

/** The pre-equaliser of an SC-QAM upstream. */
export interface EqualiserTaps extends MeasurementOrigin {
  type: "pre-equalizer-taps";
  /** The channel's centre. */
  frequencyHz?: number;
  widthHz?: number;
  /** The main tap's index, from 0. */
  mainTap: number;
  tapsPerSymbol: number;
  encoding: string;
  /** Interleaved complex taps, at the modem's own scale. */
  values: Float32Array;
}

export interface ChannelStatus extends MeasurementOrigin, Status {
  type: "channel-status";
  upstream: boolean;
}

/** What the CMTS has asked a modem to correct on one upstream. */
export interface RangingCorrections extends MeasurementOrigin, RangingFigures {
  type: "ranging";
}

export type Measurement =
  | RangingCorrections
  | EqualiserTaps
  | ChannelStatus
  | RxMer
  | ChannelCoefficients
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

export function isUpstream(measurement: Measurement): boolean {
  if (measurement.type === "channel-status" || measurement.type === "rxmer")
    return measurement.upstream ?? false;
  return measurement.type === "ranging" || measurement.type.startsWith("pre-equalizer");
}

export function frequencyAt({ firstHz, stepHz }: FrequencyGrid, index: number): number {
  return firstHz + index * stepHz;
}

/** The index in `grid` of the other grid's first frequency. Undefined if their steps differ. */
export function offsetIn(grid: FrequencyGrid, other: FrequencyGrid): number | undefined {
  return grid.stepHz === other.stepHz ? Math.round((other.firstHz - grid.firstHz) / grid.stepHz) : undefined;
}

export function isoTime(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(".000Z", "Z");
}
