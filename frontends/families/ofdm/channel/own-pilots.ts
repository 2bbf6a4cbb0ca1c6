import { range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { slice } from "../../../dsp/complex.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { CarrierRange, SentPilots } from "./pilots.js";
import type { CombShape } from "./pilot-comb.js";
import { WIENER_TAPS, WienerInterpolator } from "./wiener-interpolator.js";

/** One symbol's evenly spaced pilots in a range. The arrays are in kernel memory. */
interface PilotGrid extends CarrierRange {
  places: Int32Array;
  /** The reciprocal of what was sent on each, as complex values. */
  factors: Float32Array;
}

/**
 * Estimates a symbol's channel from its own pilots alone, so that no speed is too high. They are further apart than the
 * comb's subcarriers, and so tell fewer delays apart.
 */
export class OwnPilots {
  readonly wiener: WienerInterpolator;
  private readonly spacing: number;
  private readonly values: Float32Array;
  private readonly gridsOf = memoise((sent: Float32Array) => this.runs.map((run) => this.gridOf(sent, run)));

  constructor(
    private readonly arena: Arena,
    private readonly comb: CombShape,
    private readonly runs: CarrierRange[],
  ) {
    this.spacing = comb.spacing * (comb.lag + 1);
    this.wiener = new WienerInterpolator(arena, this.spacing);
    this.values = arena.complex(comb.count + 8);
  }

  /** Whether every range has pilots enough for the filter. */
  static fits({ spacing, lag }: CombShape, runs: CarrierRange[]): boolean {
    return lag > 0 && runs.every(({ from, to }) => to - from + 1 >= WIENER_TAPS * spacing * (lag + 1));
  }

  /** Fills the response, unless the symbol lacks such pilots. */
  interpolate(row: Float32Array, { values: sent, sign = 1 }: SentPilots, response: Float32Array): boolean {
    const { values } = this;
    for (const grid of this.gridsOf(sent)) {
      if (!grid) return false;
      const { places, factors, from, to } = grid;
      for (let i = 0; i < places.length; i++) {
        values[2 * i] = row[2 * places[i]];
        values[2 * i + 1] = row[2 * places[i] + 1];
      }
      kernels.equalise(values, places.length, factors, sign, 0);
      this.wiener.apply(slice(values, 0, places.length), places[0], from, to, response);
    }
    return true;
  }

  private gridOf(sent: Float32Array, run: CarrierRange): PilotGrid | undefined {
    const { arena, comb, spacing } = this;
    const lowest = comb.first + comb.spacing * Math.ceil((run.from - comb.first) / comb.spacing);
    const places = range(0, comb.lag)
      .map((phase) => lowest + phase * comb.spacing)
      .map((first) => range(0, (run.to - first) / spacing).map((i) => first + i * spacing))
      .find((each) => each.every((k) => sent[k] !== 0));
    if (!places) return undefined;
    const factors = arena.copy(
      Float32Array,
      places.flatMap((k) => [1 / sent[k], 0]),
    );
    return { ...run, places: Int32Array.from(places), factors };
  }
}
