// What DVB-T and ISDB-T have in common: an unbroken run of symbols, scattered pilots on every third subcarrier, and a
// signalling word (TPS or TMCC) in each frame, sent in DBPSK.
import type { FrontEndEvent, FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import type { ChannelEstimator } from "../channel/channel-estimator.js";
import type { CarrierRange } from "../channel/pilots.js";
import type { CellErrors } from "../channel/line-meter.js";
import type { EstimatedSymbol } from "../receiver-contract.js";
import type { Band } from "../symbols/symbol-transform.js";

export const GUARD_RATIOS = [1 / 32, 1 / 16, 1 / 8, 1 / 4];
export const FFT_SIZES = [2048, 4096, 8192];
export const PILOT_AMPLITUDE = 4 / 3;
export const PILOT_SPACING = 3;
export const PILOT_SYMBOLS = 4;
/** EN 300 744 clause 4.6.2.2, and ARIB STD-B31 clause 3.15.4. Every other frame has its inverse. */
export const SYNC_WORD = "0011010111101110";

export const guardName = (ratio: number): string => `1/${1 / ratio}`;

export interface Numerology {
  bandwidthMhz: number;
  /** The standard's own sample rate. */
  nativeRate: number;
  fftSize: number;
  guardRatio: number;
}

/** The part of a channel that a recording holds. */
export interface ChannelView extends Numerology {
  band: Band;
  /** The number of the subcarrier at the start of a row. */
  lowest: number;
}

/** What the receiver gives a standard's cell decoder. */
export interface CellDecoderContext {
  arena: Arena;
  host: FrontEndHost;
  view: ChannelView;
  /** Absent where no subcarrier is coherently modulated. */
  estimator?: ChannelEstimator;
}

/** A symbol whose channel has been estimated. */
export interface ReadySymbol extends EstimatedSymbol {
  /** Its number in the frame. */
  index: number;
}

export interface CellDecoder {
  push(symbol: ReadySymbol): CellErrors;
  /** Delivers all that is still being decoded. */
  finish(): void;
  readonly hasDecoded: boolean;
}

/** One configuration of a signal, as its signalling describes it. */
export interface TerrestrialSetup<Word> {
  mode: string;
  /** The SNR needed by the most robust stream that was asked for. */
  requiredSnrDb: number;
  /** Where the scattered pilots are, as places in a row. */
  runs: CarrierRange[];
  /** The pilots that every symbol has on the comb, by subcarrier. */
  continualPilots: number[];
  createDecoder(context: CellDecoderContext): CellDecoder;
  /** Returns the events for a frame's word. The receiver drops signalling that has not changed. */
  eventsOf(word: Word, seconds: number, inverted: boolean): FrontEndEvent[];
  /** The word with which to start afresh after the frame that ends with `symbol`, if the signal is reconfigured then. */
  successor(word: Word, symbol: number): Word | undefined;
}

export interface TerrestrialScheme<Word> {
  name: string;
  /** The name of the signalling word: TPS or TMCC. */
  signallingName: string;
  /** The standard's sample rates, by the channel's width in MHz. */
  nativeRates: Map<number, number>;
  frameSymbols: number;
  /** The frames after which the word repeats. */
  cycleFrames: number;
  /** A bit after the sync word, in the word that comes `frames` after one with these bits. Undefined if unknown. */
  laterBit(bits: Uint8Array, index: number, frames: number): number | undefined;
  carriersOf(fftSize: number): number;
  /** The subcarriers that are BPSK in every symbol, and those of them that send the word. */
  bpskCarriersOf(fftSize: number): { all: number[]; signalling: number[] };
  /** How many subcarriers to take on each side of the middle, when the recording holds `held`. Undefined if too few. */
  reachWithin(fftSize: number, held: number): number | undefined;
  /** Decodes a frame's signalling bits, whose sync word has been checked. */
  decodeWord(bits: Uint8Array, numerology: Numerology): Word | undefined;
  /** Throws if what was asked for is not in the signal. */
  setUp(word: Word, view: ChannelView): TerrestrialSetup<Word>;
}

/** The places in a row of those subcarriers that the view includes. */
export function placesIn({ band, lowest }: ChannelView, carriers: number[]): Int32Array {
  return Int32Array.from(carriers.map((k) => k - lowest).filter((place) => place >= 0 && place < band.width));
}
