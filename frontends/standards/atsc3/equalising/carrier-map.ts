// What each carrier of a symbol bears (A/322, clause 8.1).
import { memoise } from "../../../../common/memoise.js";
import { fromDb, range } from "../../../../common/maths.js";
import { bitsOf, lfsrSequence } from "../../../fec/shift-register.js";
import {
  carriersOf,
  PATTERN_NAMES,
  PATTERNS,
  type PreambleShape,
  type SubframeShape,
  type Waveform,
} from "../parameters.js";
import { ADDITIONAL_COUNTS, ADDITIONAL_PILOTS, BOOSTS_DB, COMMON_PILOTS } from "../tables/pilots.js";
import { DENSE_RESERVED_TONES, RESERVED_TONES } from "../tables/reserved-tones.js";

const CONTINUAL_DB = 8.52;
const LARGEST_FFT = 32768;
/** At these pilot spacings the usual reserved tones would fall on pilots, so another set is used. */
const DENSE_SPACINGS = [3, 4, 8];

export interface SymbolMap {
  /** For each carrier, its pilot or zero. */
  pilots: Float32Array;
  /** The carriers that bear cells. */
  data: Int32Array;
}

/** The signs of the reference PRBS, which starts afresh at each symbol's lowest carrier. */
export const pilotSigns = memoise(() => {
  const bits = lfsrSequence(bitsOf(0x1b, 13).reverse(), [13, 12, 10, 9], carriersOf(LARGEST_FFT, 0));
  return Int8Array.from(bits, (bit) => 1 - 2 * bit);
});

/** Converts carrier numbers of the full band to those of a band with a carrier reduction. */
function reduced(carriers: number[], fftSize: number, reduction: number): number[] {
  const width = carriersOf(fftSize, reduction);
  const lost = (carriersOf(fftSize, 0) - width) / 2;
  return carriers.map((k) => k - lost).filter((k) => k >= 0 && k < width);
}

export function commonPilotsOf({ fftSize, reduction }: Pick<Waveform, "fftSize" | "reduction">): number[] {
  const ratio = LARGEST_FFT / fftSize;
  const all = COMMON_PILOTS.filter((_, i) => i % ratio === 0).map((k) => Math.ceil(k / ratio));
  return reduced(all, fftSize, reduction);
}

/** The additional continual pilots, which keep the number of cells the same in every data symbol. */
function additionalPilotsOf({ fftSize, reduction, pattern }: Waveform): number[] {
  const { dx, dy } = PATTERNS[pattern];
  const count = ADDITIONAL_COUNTS[`${fftSize} ${PATTERN_NAMES[pattern]}`]?.[reduction] ?? dy - 1;
  return ADDITIONAL_PILOTS[fftSize][dx]?.slice(0, count) ?? [];
}

export function hasPattern(fftSize: number, pattern: number): boolean {
  const { dx, dy } = PATTERNS.at(pattern) ?? { dx: 0, dy: 0 };
  return (ADDITIONAL_PILOTS[fftSize][dx]?.length ?? -1) >= dy - 1;
}

function every(step: number, first: number, width: number): number[] {
  return range(0, Math.floor((width - 1 - first) / step)).map((n) => first + n * step);
}

/** `tones` are the reserved carriers, numbered as in the full band. */
function mapOf(
  band: Pick<Waveform, "fftSize" | "reduction">,
  boosted: number[],
  boostDb: number,
  tones: number[],
): SymbolMap {
  const pilots = new Float32Array(carriersOf(band.fftSize, band.reduction));
  const signs = pilotSigns();
  const continual = Math.sqrt(fromDb(CONTINUAL_DB));
  const boost = Math.sqrt(fromDb(boostDb));
  for (const k of commonPilotsOf(band)) pilots[k] = continual * signs[k];
  for (const k of boosted) pilots[k] = boost * signs[k];
  const isReserved = new Uint8Array(pilots.length);
  for (const k of reduced(tones, band.fftSize, band.reduction)) isReserved[k] = 1;
  const data = new Int32Array(pilots.length);
  let count = 0;
  for (let k = 0; k < pilots.length; k++) if (pilots[k] === 0 && isReserved[k] === 0) data[count++] = k;
  return { pilots, data: data.subarray(0, count) };
}

function fullCombTones(fftSize: number, dx: number, reservesTones: boolean): number[] {
  if (!reservesTones) return [];
  return (DENSE_SPACINGS.includes(dx) ? DENSE_RESERVED_TONES : RESERVED_TONES)[fftSize];
}

export function preambleMap(
  { fftSize, dx, boostDb }: PreambleShape,
  reduction: number,
  reservesTones: boolean,
): SymbolMap {
  const comb = every(dx, 0, carriersOf(fftSize, reduction));
  return mapOf({ fftSize, reduction }, comb, boostDb, fullCombTones(fftSize, dx, reservesTones));
}

/** The symbols of a subframe. An index counts from the first that is not of the preamble. */
export class CarrierMap {
  readonly width: number;
  readonly boundary: SymbolMap;
  private readonly phases: SymbolMap[];

  constructor(private readonly waveform: Waveform) {
    const { fftSize, reduction, pattern, boost, reservesTones } = waveform;
    const { dx, dy } = PATTERNS[pattern];
    const boostDb = BOOSTS_DB[pattern][boost];
    const width = carriersOf(fftSize, reduction);
    this.width = width;
    const steady = [0, width - 1, ...additionalPilotsOf(waveform)];
    this.boundary = mapOf(waveform, every(dx, 0, width), boostDb, fullCombTones(fftSize, dx, reservesTones));
    this.phases = range(0, dy - 1).map((phase) => {
      const tones = reservesTones ? RESERVED_TONES[fftSize].map((k) => k + dx * phase) : [];
      return mapOf(waveform, [...steady, ...every(dx * dy, dx * phase, width)], boostDb, tones);
    });
  }

  /** The cells that a transmitter leaves empty in a boundary symbol, so that it has no more power than the others. */
  get nullCells(): number {
    const { pattern, boost } = this.waveform;
    const morePilots = this.phases[0].data.length - this.boundary.data.length;
    return Math.floor(morePilots * (fromDb(BOOSTS_DB[pattern][boost]) - 1));
  }

  at({ symbols, startsWithBoundary, endsWithBoundary }: SubframeShape, index: number): SymbolMap {
    const isBoundary = (index === 0 && startsWithBoundary) || (index === symbols - 1 && endsWithBoundary);
    return isBoundary ? this.boundary : this.phases[index % this.phases.length];
  }

  /** The range of a symbol's cells that are not null. */
  activeAt(shape: SubframeShape, index: number): { from: number; to: number } {
    const map = this.at(shape, index);
    const nulls = map === this.boundary ? Math.min(shape.nullCells, map.data.length) : 0;
    return { from: Math.floor(nulls / 2), to: map.data.length - Math.ceil(nulls / 2) };
  }
}
