// From a symbol's cells to its samples: EN 302 755 clauses 8.5 (frequency interleaver) and 9.
import { rowPowerOf, SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import type { Arena } from "../../../kernels/arena.js";
import { type CarrierMap, pilotSignOf, type SymbolMap } from "../equalising/carrier-map.js";
import { p2SymbolsOf, ratioOf } from "../parameters.js";

/** The second MISO transmitter arrives 3 dB down, and 90° ahead. */
const SECOND_GAIN = Math.SQRT1_2;

export function symbolBuilderFor(arena: Arena, map: CarrierMap): SymbolBuilder {
  const { fftSize, guard, miso } = map.shape;
  const { pilots, data } = map.at(p2SymbolsOf(fftSize));
  const power = rowPowerOf(pilots, data.length) * (miso ? 1 + SECOND_GAIN ** 2 : 1);
  return new SymbolBuilder(arena, fftSize, fftSize * ratioOf(guard), map.width, power);
}

/** The samples of a frame's symbol, which are valid until the next call. */
export function buildSymbol(
  builder: SymbolBuilder,
  map: CarrierMap,
  index: number,
  values: Float32Array,
): Float32Array {
  const symbol = map.at(index);
  builder.fill(symbol.pilots, symbol.places, values, pilotSignOf(index));
  if (map.shape.miso) addSecondTransmitter(builder.row, symbol, pilotSignOf(index), values);
  return builder.build();
}

/** Adds MISO group 2: Alamouti-coded pairs of cells (clause 9.1), and partly inverted pilots (clause 9.2.8). */
function addSecondTransmitter(
  row: Float32Array,
  symbol: SymbolMap,
  sign: number,
  values: Float32Array,
): void {
  const { pilots, isInverted, data, cells } = symbol;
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
