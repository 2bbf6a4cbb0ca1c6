import { fromDb, range, TWO_PI } from "../../../common/maths.js";
import type { Random } from "../../../common/random.js";
import { type CellChannelSettings, FadingChannel } from "../cell-channel.js";
import { type Matrix, product, realMatrix, sumOf } from "./matrix.js";

interface Polarisation {
  /** How much weaker a signal arrives in the other polarisation. */
  xpdDb: number;
  /** The Rice factor: the direct path's power over that of the scattered ones. */
  riceDb: number;
  /** The correlation between the scattered paths from the two transmit aerials. */
  correlation: number;
}

/** A 2 × 2 MIMO channel with two polarisations at each end. A co-polar path has a mean power of one. */
export class CrossPolarChannel {
  private readonly fadings: FadingChannel[];
  private readonly gains: number[];
  private readonly direct: Matrix;
  private readonly coupling: Matrix;

  constructor(settings: CellChannelSettings, { xpdDb, riceDb, correlation }: Polarisation, random: Random) {
    const amplitudes = [1, fromDb(-xpdDb / 2), fromDb(-xpdDb / 2), 1];
    const scattered = 1 / (1 + fromDb(riceDb));
    this.fadings = range(0, 3).map(() => new FadingChannel(settings, random));
    this.gains = amplitudes.map((amplitude) => amplitude * Math.sqrt(scattered));
    this.direct = Float64Array.from(
      amplitudes.flatMap((amplitude) => {
        const angle = TWO_PI * random.uniform();
        return [Math.cos(angle), Math.sin(angle)].map((part) => part * amplitude * Math.sqrt(1 - scattered));
      }),
    );
    const mixing = Math.asin(correlation) / 2;
    this.coupling = realMatrix(Math.cos(mixing), Math.sin(mixing), Math.sin(mixing), Math.cos(mixing));
  }

  at(symbol: number, carrier: number): Matrix {
    const independent = new Float64Array(8);
    for (let i = 0; i < 4; i++) {
      const { re, im } = this.fadings[i].at(symbol, carrier);
      independent[2 * i] = re;
      independent[2 * i + 1] = im;
    }
    const scattered = product(independent, this.coupling);
    for (let i = 0; i < 8; i++) scattered[i] *= this.gains[i >> 1];
    return sumOf(scattered, this.direct);
  }
}
