import { memoise } from "../../../../common/memoise.js";
import { errorPowerOf, newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { ChannelEstimator } from "../../../families/ofdm/channel/channel-estimator.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { PackedCells } from "./packed-cells.js";
import type { CarrierMap, SymbolMap } from "./carrier-map.js";

/** A symbol's cells in their own order, and the carriers that they were on. */
export interface SymbolCells extends WeightedCells {
  places: Int32Array;
}

/**
 * Equalises and frequency de-interleaves a symbol's cells. For MISO it decodes the Alamouti pairs (EN 302 755 clause
 * 9.1).
 */
export class Equaliser {
  private readonly cells: WeightedCells;
  /** A symbol's tables, in kernel memory. */
  private readonly tablesOf = memoise(({ places, data, cells }: SymbolMap) =>
    [places, data, cells].map((table) => this.arena.copy(Int32Array, table)),
  );

  /** MISO has two estimators: of the sum of the two channels, and of their difference. */
  constructor(
    private readonly arena: Arena,
    private readonly map: CarrierMap,
    private readonly estimators: ChannelEstimator[],
  ) {
    this.cells = newCells(arena, map.width);
  }

  /** Equalises the symbol that was last estimated. The cells are valid until the next call. */
  equalise(row: Float32Array, index: number): SymbolCells {
    const [places, data, cells] = this.tablesOf(this.map.at(index));
    const { values, weights } = this.cells;
    const [first] = this.estimators;
    const second = this.estimators.at(1);
    if (second) {
      const reliability = Math.min(first.reliability, second.reliability);
      const csi = [first.response, second.response, first.noise.inverseNoiseVariance, reliability] as const;
      kernels.equalisePairs(row, ...csi, data, cells, data.length, values, weights);
    } else {
      first.equalise(row, places, this.cells);
    }
    return { values, weights, places };
  }

  /** The quicker way for SISO. It leaves the cells on their carriers, for the time de-interleaver to pick from. */
  equalisePacked(row: Float32Array, index: number): PackedCells & { errorPower: number } {
    const [places] = this.tablesOf(this.map.at(index));
    const { width } = this.map;
    const { values: packed, weights } = this.cells;
    const [{ response, noise, reliability }] = this.estimators;
    kernels.equalisePacked(row, response, noise.inverseNoiseVariance, reliability, width, packed, weights);
    return { packed, places, errorPower: (errorPowerOf(this.cells, width) * places.length) / width };
  }
}
