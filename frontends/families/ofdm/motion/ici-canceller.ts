// A channel that changes within a symbol leaks each subcarrier into its neighbours: inter-carrier interference (ICI).
import { TWO_PI } from "../../../../common/maths.js";
import { slice } from "../../../dsp/complex.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { CarrierRange } from "../channel/pilots.js";
import type { FftWindow } from "../symbols/symbol-transform.js";

/** The leak falls with the distance, and this many neighbours on each side give 95 % of its power. */
const REACH = 12;
const TAPS = 2 * REACH + 1;

/** The channel around one symbol. */
export interface ChangingChannel {
  response: Float32Array;
  before: Float32Array;
  after: Float32Array;
  /** Times their difference, it gives the change over one useful length. */
  scale: number;
  noise: number;
}

/** Takes the change for linear, estimates the cells without deciding them, and subtracts what they leak. */
export class IciCanceller {
  private readonly slopes: Float32Array;
  private readonly leak: Float32Array;
  private readonly taps: Float32Array;
  private window?: FftWindow;

  constructor(arena: Arena, width: number) {
    this.slopes = arena.complex(width + TAPS + 4);
    this.leak = arena.complex(width);
    this.taps = arena.complex(TAPS);
  }

  cancel(row: Float32Array, { from, to }: CarrierRange, window: FftWindow, channel: ChangingChannel): void {
    const { slopes, leak } = this;
    const count = to - from + 1;
    const own = (values: Float32Array): Float32Array => slice(values, from, count);
    const { response, before, after, scale, noise } = channel;
    if (window !== this.window) this.design(window);
    kernels.cellSlopes(
      own(row),
      own(response),
      own(before),
      own(after),
      scale,
      noise,
      count,
      slice(slopes, REACH, count),
    );
    slice(slopes, REACH + count, REACH).fill(0);
    kernels.correlate(slopes, count, this.taps, TAPS, 1, leak);
    kernels.accumulate(leak, count, own(row));
  }

  /** The spectrum of a ramp over the window, whose step the taper rounds off. The taps are negated and conjugated. */
  private design(window: FftWindow): void {
    this.window = window;
    for (let distance = -REACH; distance <= REACH; distance++) {
      if (distance === 0) continue;
      const radians = TWO_PI * distance * (window.taper / 2 - window.advance);
      const angle = Math.PI * distance * window.taper;
      const rounding =
        Math.abs(angle) < 0.01 ? 1 : (3 * (Math.sin(angle) - angle * Math.cos(angle))) / angle ** 3;
      const gain = -rounding / (TWO_PI * distance);
      this.taps.set([gain * Math.sin(radians), gain * Math.cos(radians)], 2 * (REACH + distance));
    }
  }
}
