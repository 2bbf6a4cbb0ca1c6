import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { ChannelEstimator } from "../../../families/ofdm/channel/channel-estimator.js";
import {
  combOver,
  type CombShape,
  type Pilots,
  pilotsOnComb,
} from "../../../families/ofdm/channel/pilot-comb.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { ratioOf } from "../parameters.js";
import { type CarrierMap, pilotSignOf, type SymbolMap } from "./carrier-map.js";

/** A symbol's cells in their own order, and the carriers that they were on. */
export interface SymbolCells extends WeightedCells {
  places: Int32Array;
}

interface Tables {
  pilots: Pilots[];
  places: Int32Array;
  data: Int32Array;
  cells: Int32Array;
}

/** The second transmitter's pilots add to the first's on one of MISO's combs, and are inverted on the other. */
function pilotsOn(arena: Arena, { pilots, isInverted }: SymbolMap, comb: CombShape, miso: boolean): Pilots {
  const own = pilots.map((pilot, k) => (!miso || isInverted[k] === Number(comb.first > 0) ? pilot : 0));
  return pilotsOnComb(arena, comb, own);
}

/** From a symbol's carriers to its de-interleaved cells, for one transmitter or for MISO's two. */
export class Equaliser {
  /** For MISO: of the sum of the two channels, and of their difference. */
  readonly estimators: ChannelEstimator[];
  private readonly cells: WeightedCells;
  private readonly tables = new Map<SymbolMap, Tables>();

  /** Every dx-th carrier has a pilot once in dy symbols. */
  constructor(
    private readonly arena: Arena,
    private readonly map: CarrierMap,
    { dx, dy }: { dx: number; dy: number },
  ) {
    const { width, shape } = map;
    const firsts = shape.miso ? [0, dx] : [0];
    const spacing = firsts.length * dx;
    this.estimators = firsts.map((first) => {
      const comb = combOver(width, first, spacing, dy);
      return new ChannelEstimator(arena, {
        width,
        guardRatio: ratioOf(shape.guard),
        comb,
        runs: [{ from: 0, to: width - 1 }],
      });
    });
    this.cells = { values: arena.complex(width), weights: arena.array(Float32Array, width) };
  }

  /** For each estimator. */
  pilotsOf(index: number): Pilots[] {
    return this.tablesOf(index).pilots.map((pilots) => ({ ...pilots, sign: pilotSignOf(index) }));
  }

  /** Takes the symbol that was last estimated. The cells are valid until the next call. */
  equalise(row: Float32Array, index: number): SymbolCells {
    const { places, data, cells } = this.tablesOf(index);
    const { values, weights } = this.cells;
    const [first] = this.estimators;
    const second = this.estimators.at(1);
    if (second) {
      const { quietness } = first.noise;
      const trust = Math.min(first.trust, second.trust);
      kernels.equalisePairs(
        row,
        first.response,
        second.response,
        quietness,
        trust,
        data,
        cells,
        data.length,
        values,
        weights,
      );
    } else {
      first.equalise(row, places, this.cells);
    }
    return { values, weights, places };
  }

  private tablesOf(index: number): Tables {
    const symbol = this.map.at(index);
    const tables = this.tables.get(symbol) ?? this.build(symbol);
    this.tables.set(symbol, tables);
    return tables;
  }

  private build(symbol: SymbolMap): Tables {
    const { arena, estimators } = this;
    const places = arena.array(Int32Array, symbol.data.length);
    symbol.data.forEach((k, i) => (places[symbol.cells[i]] = k));
    return {
      pilots: estimators.map(({ shape }) => pilotsOn(arena, symbol, shape.comb, estimators.length > 1)),
      places,
      data: arena.copy(Int32Array, symbol.data),
      cells: arena.copy(Int32Array, symbol.cells),
    };
  }
}
