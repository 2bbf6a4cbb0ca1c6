import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { best } from "../../../../common/maths.js";
import { EchoProfile, type Paths } from "./echo-profile.js";
import { NoiseMap } from "./noise-map.js";
import { type CombShape, PilotComb, type Pilots, pilotsOnComb } from "./pilot-comb.js";
import { WienerInterpolator } from "./wiener-interpolator.js";

/** Where there are several ways to read the profile, they are tried on so many symbols. */
const JURY = 3;

/** A stretch of a row in which every subcarrier of the comb has pilots, with both ends included. */
export interface Run {
  from: number;
  to: number;
}

export interface ChannelShape {
  width: number;
  guardRatio: number;
  comb: CombShape;
  /** In rising order. The default is the whole row. */
  runs?: Run[];
}

/** The pilots of one symbol. */
export interface SentPilots {
  /** For each subcarrier, its pilot or zero. Tables are kept for each array, so equal patterns must share one. */
  values: Float32Array;
  /** A sign for them all. */
  sign?: number;
}

interface Witness {
  comb: Float32Array;
  row: Float32Array;
}

/** A channel's response on every subcarrier of each symbol: between the pilots in time, and by Wiener's filter in frequency. */
export class ChannelEstimator {
  readonly response: Float32Array;
  readonly noise: NoiseMap;
  readonly runs: Run[];
  /** Undefined until a first profile has been read. */
  paths?: Paths;
  /** How far the last symbol is to be believed, up to one. */
  trust = 1;
  private readonly comb: PilotComb;
  private readonly wiener: WienerInterpolator;
  private readonly profile: EchoProfile;
  private readonly widest: Run;
  private readonly witnesses: Witness[];
  private readonly patterns = new Map<Float32Array, Pilots>();

  constructor(
    private readonly arena: Arena,
    readonly shape: ChannelShape,
  ) {
    const { width, guardRatio, comb, runs = [{ from: 0, to: width - 1 }] } = shape;
    this.runs = runs;
    this.comb = new PilotComb(arena, comb);
    this.wiener = new WienerInterpolator(arena, comb.spacing);
    this.response = arena.complex(width + this.wiener.overrun);
    this.noise = new NoiseMap(arena, comb, width);
    this.widest = best(runs, ({ from, to }) => to - from);
    this.profile = new EchoProfile(comb.spacing, this.teethOf(this.widest).count, guardRatio);
    this.witnesses = Array.from({ length: JURY }, () => ({
      comb: arena.complex(comb.count + 8),
      row: arena.complex(width),
    }));
  }

  /** The looks at the delay profile since it was last read. */
  get looks(): number {
    return this.profile.looks;
  }

  /** Forgets the pilots, but not the profile or the noise. */
  rewind(): void {
    this.comb.forget();
  }

  /** `time` counts the symbols from zero. */
  addPilots(row: Float32Array, pilots: SentPilots, time: number): void {
    this.comb.add(row, this.onComb(pilots), time);
  }

  /** Sets the response for a symbol, once the pilots of the comb's delay after it have been added. */
  estimate(row: Float32Array, pilots: SentPilots, time: number, isPresent: boolean): void {
    if (!this.paths) return;
    const values = this.comb.valuesAt(time);
    const { first, spacing } = this.shape.comb;
    // The last estimate there is, in the end, what the neighbours say.
    for (const tooth of this.noise.ruined)
      values.set(slice(this.response, first + spacing * tooth, 1), 2 * tooth);
    this.interpolate(values, this.runs);
    this.trust = isPresent
      ? this.noise.add(row, this.response, this.onComb(pilots), this.wiener.residualShare)
      : 0;
  }

  /** Brings the weights up to date. */
  refresh(): void {
    this.noise.refresh();
    if (this.noise.usual > 0) this.comb.weigh(this.noise.usual);
  }

  /** The cells at `places` of the row that was last estimated. */
  equalise(row: Float32Array, places: Int32Array, { values, weights }: WeightedCells): void {
    kernels.equaliseAt(
      row,
      this.response,
      this.noise.quietness,
      this.trust,
      places,
      places.length,
      values,
      weights,
    );
  }

  /** Takes a symbol into the delay profile. */
  look(row: Float32Array, time: number): void {
    const values = this.comb.valuesAt(time);
    const { first, count } = this.teethOf(this.widest);
    const witness = this.witnesses[this.profile.looks % JURY];
    kernels.copyComplex(values, values.length / 2, witness.comb);
    kernels.copyComplex(row, this.shape.width, witness.row);
    this.profile.add(slice(values, first, count));
  }

  /** Suits the filter to the looks so far. */
  adapt(): void {
    const witnesses = this.witnesses.slice(0, this.profile.looks);
    const readings = this.profile.read(this.paths?.centre ?? 0);
    if (readings.length === 0) return;
    this.paths =
      readings.length === 1 ? readings[0] : best(readings, (paths) => this.agreement(paths, witnesses));
    this.wiener.design(this.paths.profile, this.paths.noise);
  }

  /** Readings agree on the comb. Between its teeth, only the right one has its ripple where the cells' power has. */
  private agreement({ profile, noise }: Paths, witnesses: Witness[]): number {
    const { response, widest } = this;
    let total = 0;
    this.wiener.design(profile, noise);
    for (const { comb, row } of witnesses) {
      this.interpolate(comb, [widest]);
      for (let i = 2 * widest.from; i <= 2 * widest.to; i += 2) {
        const expected = response[i] * response[i] + response[i + 1] * response[i + 1];
        total += expected * (row[i] * row[i] + row[i + 1] * row[i + 1] - expected / 2);
      }
    }
    return total;
  }

  private onComb({ values, sign = 1 }: SentPilots): Pilots {
    const pattern = this.patterns.get(values) ?? pilotsOnComb(this.arena, this.shape.comb, values);
    this.patterns.set(values, pattern);
    return { ...pattern, sign };
  }

  private interpolate(values: Float32Array, runs: Run[]): void {
    const { comb } = this.shape;
    for (const run of runs) {
      const { first, count } = this.teethOf(run);
      this.wiener.apply(
        slice(values, first, count),
        comb.first + first * comb.spacing,
        run.from,
        run.to,
        this.response,
      );
    }
  }

  private teethOf({ from, to }: Run): { first: number; count: number } {
    const { comb } = this.shape;
    const first = Math.ceil((from - comb.first) / comb.spacing);
    return {
      first,
      count: Math.min(comb.count - 1, Math.floor((to - comb.first) / comb.spacing)) - first + 1,
    };
  }
}
