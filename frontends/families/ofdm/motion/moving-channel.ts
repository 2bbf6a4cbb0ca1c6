import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { ChannelEstimator, EstimatorInput } from "../channel/channel-estimator.js";
import type { TrackedSymbol } from "../symbols/symbol-stream.js";
import { IciCanceller } from "./ici-canceller.js";

/** A neighbour that is further off than this many symbols does not tell the channel's slope. */
const MAX_DISTANCE = 1.6;

export interface NumberedInput extends EstimatorInput, Pick<TrackedSymbol, "symbol" | "window"> {}

/** Cancels a symbol's ICI, with the channel's slope in time taken from the symbols before and after it. */
export class MovingChannel {
  private readonly canceller: IciCanceller;
  private readonly before: Float32Array;
  private readonly after: Float32Array;
  private lastSymbol = NaN;

  constructor(
    arena: Arena,
    private readonly estimator: ChannelEstimator,
  ) {
    this.canceller = new IciCanceller(arena, estimator.shape.width);
    this.before = arena.complex(estimator.response.length / 2);
    this.after = arena.complex(estimator.response.length / 2);
  }

  /** Takes the place of the estimator's `estimate`, and cleans the row in place. `doppler` is in cycles a symbol. */
  estimate(now: NumberedInput, next: NumberedInput | undefined, doppler: number): void {
    const { estimator, lastSymbol } = this;
    const { response, shape, noise } = estimator;
    const hasBefore = now.symbol > lastSymbol && now.symbol - lastSymbol < MAX_DISTANCE;
    const hasAfter = next?.present && next.symbol - now.symbol < MAX_DISTANCE;
    if (hasBefore) kernels.copyComplex(response, shape.width, this.before);
    if (now.present && (hasBefore || hasAfter)) {
      estimator.interpolateAt(now, response);
      if (hasAfter) estimator.interpolateAt(next, this.after);
      const symbols = (hasAfter ? next.symbol : now.symbol) - (hasBefore ? lastSymbol : now.symbol);
      // A difference over two symbols understates the slope of the fastest paths.
      const restored = symbols > MAX_DISTANCE ? 1 + 5 * doppler ** 2 : 1;
      const channel = {
        response,
        before: hasBefore ? this.before : response,
        after: hasAfter ? this.after : response,
        scale: restored / symbols / (1 + shape.guardRatio),
        noise: 2 * noise.usual + 1e-20,
      };
      for (const run of estimator.runs) this.canceller.cancel(now.row, run, now.window, channel);
    }
    estimator.estimate(now);
    this.lastSymbol = now.present ? now.symbol : NaN;
  }
}
