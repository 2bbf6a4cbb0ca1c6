// From a symbol's cells to its samples: EN 302 755 clauses 8.5 (frequency interleaver) and 9.
import { SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import type { Arena } from "../../../kernels/arena.js";
import { type CarrierMap, pilotSignOf, type SymbolMap } from "../equalising/carrier-map.js";
import { p2SymbolsOf, ratioOf } from "../parameters.js";

/** The second MISO transmitter arrives 3 dB down, and 90° ahead. */
const SECOND_GAIN = Math.SQRT1_2;

export class SymbolWriter {
  private readonly builder: SymbolBuilder;

  constructor(
    arena: Arena,
    private readonly map: CarrierMap,
  ) {
    const { fftSize, guard, miso } = map.shape;
    const { pilots, data } = map.at(p2SymbolsOf(fftSize));
    const power =
      pilots.reduce((total, pilot) => total + pilot * pilot, data.length) * (miso ? 1 + SECOND_GAIN ** 2 : 1);
    this.builder = new SymbolBuilder(arena, fftSize, fftSize * ratioOf(guard), map.width, power);
  }

  /** The samples are valid until the next call. */
  write(index: number, values: Float32Array): Float32Array {
    const { row } = this.builder;
    const symbol = this.map.at(index);
    const sign = pilotSignOf(index);
    const { pilots, data, cells } = symbol;
    for (let k = 0; k < pilots.length; k++) {
      row[2 * k] = sign * pilots[k];
      row[2 * k + 1] = 0;
    }
    for (let i = 0; i < data.length; i++) {
      row[2 * data[i]] = values[2 * cells[i]];
      row[2 * data[i] + 1] = values[2 * cells[i] + 1];
    }
    if (this.map.shape.miso) this.addSecondTransmitter(symbol, sign, values);
    return this.builder.build();
  }

  /** Adds MISO group 2: Alamouti-coded pairs of cells (clause 9.1), and partly inverted pilots (clause 9.2.8). */
  private addSecondTransmitter(
    { pilots, isInverted, data, cells }: SymbolMap,
    sign: number,
    values: Float32Array,
  ): void {
    const { row } = this.builder;
    const add = (k: number, re: number, im: number): void => {
      row[2 * k] -= SECOND_GAIN * im;
      row[2 * k + 1] += SECOND_GAIN * re;
    };
    pilots.forEach((pilot, k) => add(k, (isInverted[k] ? -sign : sign) * pilot, 0));
    for (let i = 0; i < data.length; i += 2) {
      add(data[i], -values[2 * cells[i + 1]], values[2 * cells[i + 1] + 1]);
      add(data[i + 1], values[2 * cells[i]], -values[2 * cells[i] + 1]);
    }
  }
}
