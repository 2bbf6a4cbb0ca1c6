// What each carrier of each symbol bears (EN 302 755 clauses 9.2 to 9.4), and the frequency interleaver (clause 8.5).
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { pilotSigns } from "../../../families/ofdm/pilot-sequence.js";
import { ODD_WIRES, symbolPermutation, WIRES } from "../../../fec/symbol-permutation.js";
import {
  carriersOf,
  extraCarriersOf,
  FFT_SIZES,
  type FrameShape,
  hasClosingSymbol,
  p2SymbolsOf,
  PATTERNS,
  symbolsOf,
} from "../parameters.js";
import { CONTINUAL_GROUPS, EXTENDED_PILOTS } from "../tables/continual-pilots.js";
import { DATA_TONES, P2_TONES } from "../tables/reserved-tones.js";
import { FRAME_SEQUENCE } from "../tables/sequences.js";

/** Tables 61 and 62, by FFT size: the modulus of the continual pilots' positions, and their amplitude. */
const CONTINUAL_MODULI = [1632, 1632, 3264, 6528, 13056, Infinity];
const CONTINUAL_AMPLITUDES = [4 / 3, 4 / 3, (4 * Math.SQRT2) / 3, 8 / 3, 8 / 3, 8 / 3];

export interface SymbolMap {
  /** For each carrier, its pilot before the symbol's sign, or zero. */
  pilots: Float32Array;
  /** One where the second transmitter of MISO inverts the pilot (clause 9.2.8). */
  isInverted: Uint8Array;
  /** The pilots for each channel estimator: all of them, or for MISO the plain ones and the inverted ones. */
  pilotsByComb: Float32Array[];
  /** The data carriers in rising order. */
  data: Int32Array;
  /** For each data carrier, the number of its cell before frequency interleaving. */
  cells: Int32Array;
  /** For each cell, its carrier. */
  places: Int32Array;
}

export function numbersIn(table: string): number[] {
  return table.match(/\d+/g)?.map(Number) ?? [];
}

/** The sign that the frame-level PN sequence gives all pilots of a symbol (clause 9.2.2.2). */
export function pilotSignOf(index: number): number {
  return (parseInt(FRAME_SEQUENCE[index >> 2], 16) >> (3 - (index & 3))) & 1 ? -1 : 1;
}

export const p2SpacingOf = ({ fftSize, miso }: Pick<FrameShape, "fftSize" | "miso">): number =>
  fftSize === 32768 && !miso ? 6 : 3;

/** The carriers of the continual pilots (clause 9.2.4). */
export function continualPilotsOf({ fftSize, pattern, extended }: FrameShape): number[] {
  const size = FFT_SIZES.indexOf(fftSize);
  const usual = numbersIn(CONTINUAL_GROUPS[pattern].slice(0, size + 1).join(" "));
  const added = numbersIn(extended ? (EXTENDED_PILOTS[fftSize]?.[pattern] ?? "") : "");
  return [...new Set([...usual.map((k) => k % CONTINUAL_MODULI[size]), ...added])];
}

const interleavedCells = memoise((fftSize: number, isOdd: boolean, count: number): Int32Array => {
  const permutation = symbolPermutation((isOdd ? ODD_WIRES[fftSize] : undefined) ?? WIRES[fftSize], count);
  if (isOdd || fftSize in ODD_WIRES) return permutation;
  const inverse = new Int32Array(count);
  permutation.forEach((place, cell) => (inverse[place] = cell));
  return inverse;
});

/** A symbol's pilots, as they are being laid. */
class PilotLayout {
  readonly pilots: Float32Array;
  readonly isInverted: Uint8Array;

  constructor(private readonly signs: Int8Array) {
    this.pilots = new Float32Array(signs.length);
    this.isInverted = new Uint8Array(signs.length);
  }

  /** MISO inverts the pilots on odd multiples of `spacing`. */
  lay(carriers: number[], amplitude: number, spacing = Infinity): void {
    for (const k of carriers) {
      this.pilots[k] = amplitude * this.signs[k];
      this.isInverted[k] = Number(k % (2 * spacing) === spacing);
    }
  }
}

/** The maps of a frame's symbols. Symbols with the same layout share one object. */
export class CarrierMap {
  readonly width: number;
  readonly continualAmplitude: number;
  private readonly extension: number;
  private readonly signs: Int8Array;
  private readonly mapOf = memoise((kind: "p2" | "closing" | "normal", phase: number) =>
    this.build(kind, phase),
  );

  constructor(readonly shape: FrameShape) {
    const { fftSize, extended } = shape;
    this.width = carriersOf(fftSize, extended);
    this.extension = extended ? extraCarriersOf(fftSize) : 0;
    this.continualAmplitude = CONTINUAL_AMPLITUDES[FFT_SIZES.indexOf(fftSize)];
    const unused = extraCarriersOf(fftSize) - this.extension;
    this.signs = pilotSigns(unused + this.width).subarray(unused);
  }

  at(index: number): SymbolMap {
    const { shape } = this;
    if (index < p2SymbolsOf(shape.fftSize)) return this.mapOf("p2", index % 2);
    if (index === symbolsOf(shape) - 1 && hasClosingSymbol(shape)) return this.mapOf("closing", index % 2);
    return this.mapOf("normal", index % PATTERNS[shape.pattern].dy);
  }

  private build(kind: "p2" | "closing" | "normal", phase: number): SymbolMap {
    const laid = new PilotLayout(this.signs);
    const reserved = new Set(
      kind === "p2" ? this.layP2(laid) : this.layData(laid, phase, kind === "closing"),
    );
    const { pilots, isInverted } = laid;
    const data = new Int32Array(
      range(0, pilots.length - 1).filter((k) => pilots[k] === 0 && !reserved.has(k)),
    );
    const cells = interleavedCells(this.shape.fftSize, phase % 2 === 1, data.length);
    const places = new Int32Array(data.length);
    data.forEach((k, i) => (places[cells[i]] = k));
    return {
      pilots,
      isInverted,
      pilotsByComb: this.shape.miso
        ? [0, 1].map((comb) => pilots.map((pilot, k) => (isInverted[k] === comb ? pilot : 0)))
        : [pilots],
      data,
      cells,
      places,
    };
  }

  private everyCarrier(first: number, step: number): number[] {
    return range(0, Math.floor((this.width - 1 - first) / step)).map((n) => first + n * step);
  }

  private get p2Tones(): number[] {
    return numbersIn(P2_TONES[this.shape.fftSize]).map((k) => k + this.extension);
  }

  /** Lays the P2 pilots (clause 9.2.6), and returns the reserved tones. */
  private layP2(laid: PilotLayout): number[] {
    const { shape, extension, width, p2Tones } = this;
    const spacing = p2SpacingOf(shape);
    const outer = [...range(0, extension - 1), ...(shape.miso ? [extension + 1, extension + 2] : [])];
    // MISO needs its data in pairs, so a tone's partner is a pilot.
    const partners = shape.miso ? p2Tones.map((k) => (k % 3 === 1 ? k + 1 : k - 1)) : [];
    const carriers = [
      ...this.everyCarrier(0, spacing),
      ...outer.flatMap((k) => [k, width - 1 - k]),
      ...partners.filter((k) => !p2Tones.includes(k)),
    ];
    laid.lay(carriers, Math.sqrt(spacing === 6 ? 37 : 31) / 5, 3);
    return p2Tones;
  }

  /**
   * Lays the scattered, continual, edge and frame closing pilots (clauses 9.2.3 to 9.2.7), and returns the reserved
   * tones.
   */
  private layData(laid: PilotLayout, phase: number, isClosing: boolean): number[] {
    const { shape, extension, width } = this;
    const { dx, dy, amplitude } = PATTERNS[shape.pattern];
    const first = (extension + dx * phase) % (dx * dy);
    if (!isClosing) laid.lay(continualPilotsOf(shape), this.continualAmplitude, dx);
    laid.lay(isClosing ? this.everyCarrier(0, dx) : this.everyCarrier(first, dx * dy), amplitude, dx);
    // One more pilot makes the number of cells even.
    if (isClosing && (width - 1 - (width - 1) / dx) % 2 === 1) laid.lay([width - 2], amplitude);
    laid.lay([0, width - 1], amplitude);
    for (const edge of [0, width - 1]) laid.isInverted[edge] = phase % 2;
    if (!shape.reservesTones) return [];
    return isClosing ? this.p2Tones : numbersIn(DATA_TONES[shape.fftSize]).map((k) => k + first);
  }
}
