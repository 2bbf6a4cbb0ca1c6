import type { Modulator } from "../../../contract.js";
import { Arena } from "../../../kernels/arena.js";
import { pilotSigns } from "../pilot-sequence.js";
import { SymbolBuilder } from "../symbols/symbol-builder.js";
import { type Numerology, PILOT_AMPLITUDE } from "./scheme.js";

export interface Transmission extends Numerology {
  mode: string;
  requiredSnrDb: number;
  requiredOverEchoesDb?: Modulator["requiredOverEchoesDb"];
  carriers: number;
  /** How many of a symbol's subcarriers have the pilots' amplitude. */
  boostedCarriers: number;
  minSampleRate?: number;
}

/** Fills a symbol's subcarriers. */
export class RowWriter {
  private readonly signs: Int8Array;

  constructor(readonly row: Float32Array) {
    this.signs = pilotSigns(row.length / 2);
  }

  /** Gives each carrier `amplitude` times its sign in the reference PRBS. */
  putBpsk(carriers: number[], amplitude: number): void {
    for (const k of carriers) this.put(k, amplitude * this.signs[k], 0);
  }

  put(carrier: number, re: number, im: number): void {
    this.row[2 * carrier] = re;
    this.row[2 * carrier + 1] = im;
  }
}

/** The sign that DBPSK has reached at bit `index` of a word, whose first bit is only the reference. */
export function differentialSign(bits: number[], index: number): number {
  return bits.slice(1, index + 1).reduce((sign, bit) => (bit ? -sign : sign), 1);
}

export class TerrestrialModulator implements Modulator {
  readonly mode: string;
  readonly requiredSnrDb: number;
  readonly requiredOverEchoesDb: Modulator["requiredOverEchoesDb"];
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly minSampleRate?: number;
  private readonly arena = new Arena();
  private readonly builder: SymbolBuilder;
  private readonly writer: RowWriter;
  private readonly fill: (writer: RowWriter, symbol: number) => void;
  private symbols = 0;

  constructor(
    transmission: Transmission,
    createFiller: (arena: Arena) => (writer: RowWriter, symbol: number) => void,
  ) {
    const { fftSize, guardRatio, nativeRate, carriers, boostedCarriers } = transmission;
    const rowPower = carriers + boostedCarriers * (PILOT_AMPLITUDE ** 2 - 1);
    this.mode = transmission.mode;
    this.requiredSnrDb = transmission.requiredSnrDb;
    this.requiredOverEchoesDb = transmission.requiredOverEchoesDb;
    this.minSampleRate = transmission.minSampleRate;
    this.sampleRate = nativeRate;
    this.noiseBandwidthHz = (carriers * nativeRate) / fftSize;
    this.builder = new SymbolBuilder(this.arena, fftSize, guardRatio * fftSize, carriers, rowPower);
    this.writer = new RowWriter(this.builder.row);
    this.fill = createFiller(this.arena);
  }

  next(): Float32Array {
    this.fill(this.writer, this.symbols++);
    return this.builder.build();
  }

  close(): void {
    this.arena.release();
  }
}
