import type { Arena } from "../../../kernels/arena.js";
import { memoise } from "../../../../common/memoise.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { best } from "../../../../common/maths.js";
import { EchoProfile, type DelayProfile } from "./echo-profile.js";
import { NoiseMap } from "./noise-map.js";
import { type CombShape, PilotComb, type CombPilots, pilotsOnComb } from "./pilot-comb.js";
import { WIENER_OVERRUN, WienerInterpolator } from "./wiener-interpolator.js";
import { OwnPilots } from "./own-pilots.js";
import type { CarrierRange, SentPilots } from "./pilots.js";

/** An ambiguous delay profile is resolved by testing each candidate on this many symbols. */
const TEST_SYMBOLS = 3;

/** The noise that interpolation in time leaves on a pilot's neighbours, relative to the pilot's own. */
const INTERPOLATED_NOISE = 0.75;
/** Interpolation in time errs by up to this, times the fourth power of the Doppler shift in cycles from pilot to pilot. */
const INTERPOLATION_ERROR = 6;

interface ChannelShape {
  width: number;
  guardRatio: number;
  comb: CombShape;
  /** The ranges that have pilots on the comb, in rising order. The default is the whole row. */
  runs?: CarrierRange[];
}

/** A received symbol. `time` counts the symbols from zero. */
export interface EstimatorInput {
  row: Float32Array;
  pilots: SentPilots;
  time: number;
  present: boolean;
  /** It is known to be noisier than the others. */
  isHit?: boolean;
}

/** A copy of a received symbol and of the channel's values on the comb at that time. */
interface TestSymbol {
  comb: Float32Array;
  row: Float32Array;
}

/**
 * Estimates the channel state information (CSI) of every subcarrier: the response, by interpolation between the pilots
 * in time and an MMSE (Wiener) filter in frequency, and the noise.
 */
export class ChannelEstimator {
  readonly response: Float32Array;
  readonly noise: NoiseMap;
  readonly runs: CarrierRange[];
  /** Undefined until the first delay profile has been estimated. */
  paths?: DelayProfile;
  /** The weight of the last symbol: one, less after impulse noise, and zero if it was absent. */
  reliability = 1;
  /** The channel changes too fast to be interpolated in time, and its paths allow to do without. */
  usesOwnPilots = false;
  private readonly comb: PilotComb;
  private readonly wiener: WienerInterpolator;
  private readonly profile: EchoProfile;
  readonly widest: CarrierRange;
  private own?: OwnPilots;
  private readonly testSymbols: TestSymbol[];
  private readonly patternOf = memoise((sent: Float32Array) =>
    pilotsOnComb(this.arena, this.shape.comb, sent),
  );

  constructor(
    private readonly arena: Arena,
    readonly shape: ChannelShape,
  ) {
    const { width, guardRatio, comb, runs = [{ from: 0, to: width - 1 }] } = shape;
    this.runs = runs;
    this.comb = new PilotComb(arena, comb);
    this.wiener = new WienerInterpolator(arena, comb.spacing, INTERPOLATED_NOISE);
    this.response = arena.complex(width + WIENER_OVERRUN * comb.spacing * (comb.lag + 1));
    this.noise = new NoiseMap(arena, comb, width);
    this.widest = best(runs, ({ from, to }) => to - from);
    this.profile = new EchoProfile(arena, comb.spacing, this.combIndicesOf(this.widest).count, guardRatio);
    this.testSymbols = Array.from({ length: TEST_SYMBOLS }, () => ({
      comb: arena.complex(comb.count + 8),
      row: arena.complex(width),
    }));
  }

  /** Forgets the pilots, but keeps the delay profile and the noise. */
  rewind(): void {
    this.comb.forget();
  }

  /** `time` counts the symbols from zero. */
  addPilots(row: Float32Array, pilots: SentPilots, time: number): void {
    this.comb.add(row, this.onComb(pilots), time);
  }

  /** Estimates a symbol's response. The pilots of the following `delayOf(comb)` symbols should have been added. */
  estimate(input: EstimatorInput): void {
    if (!this.paths) return;
    const { row, pilots, present, isHit = false } = input;
    const share = this.interpolateAt(input, this.response).residualShare;
    this.reliability = present ? this.noise.add(row, this.response, this.onComb(pilots), share, isHit) : 0;
  }

  /** Writes a symbol's response into an array as long as `response`. Returns the filter that it used. */
  interpolateAt({ row, pilots, time, present }: EstimatorInput, response: Float32Array): WienerInterpolator {
    const { own } = this;
    if (present && this.usesOwnPilots && own?.interpolate(row, pilots, response)) return own.wiener;
    const values = this.comb.valuesAt(time);
    const { first, spacing } = this.shape.comb;
    // A pilot under a tone is replaced by its last estimate, which converges on what its neighbours imply.
    for (const pilotIndex of this.noise.jammed)
      values.set(slice(this.response, first + spacing * pilotIndex, 1), 2 * pilotIndex);
    this.interpolate(values, this.runs, response);
    return this.wiener;
  }

  /** Updates the noise weights, and the interpolation in time that depends on them. */
  refresh(): void {
    this.noise.refresh();
    if (this.noise.usual > 0) this.comb.updateCurvature(this.noise.usual);
  }

  /** Equalises the cells at `places` of the row that was last estimated, and gives each its CSI weight. */
  equalise(row: Float32Array, places: Int32Array, { values, weights }: WeightedCells): void {
    const { response, noise, reliability } = this;
    kernels.equaliseAt(
      row,
      response,
      noise.inverseNoiseVariance,
      reliability,
      places,
      places.length,
      values,
      weights,
    );
  }

  /** Adds a symbol to the delay profile, and returns how many have been added since the last `adapt`. */
  addToProfile(row: Float32Array, time: number): number {
    const values = this.comb.valuesAt(time);
    const { first, count } = this.combIndicesOf(this.widest);
    const copy = this.testSymbols[this.profile.symbols % TEST_SYMBOLS];
    kernels.copyComplex(values, values.length / 2, copy.comb);
    kernels.copyComplex(row, this.shape.width, copy.row);
    this.profile.add(slice(values, first, count));
    return this.profile.symbols;
  }

  /** Designs the MMSE filters for the delay profile gathered so far. `doppler` is in cycles a symbol, if it matters. */
  adapt(doppler = 0): void {
    const { comb } = this.shape;
    const maxError = INTERPOLATION_ERROR * (doppler * (comb.lag + 1)) ** 4 + (this.paths?.noise ?? 0) / 2;
    const isSparse =
      doppler > 0 && OwnPilots.fits(comb, this.runs) && this.profile.removeImages(comb.lag + 1, maxError);
    const testSymbols = this.testSymbols.slice(0, this.profile.symbols);
    const candidates = this.profile.read(this.paths?.centre ?? 0);
    if (candidates.length === 0) return;
    this.paths =
      candidates.length === 1 ? candidates[0] : best(candidates, (paths) => this.score(paths, testSymbols));
    this.wiener.design(this.paths.profile, this.paths.noise);
    this.usesOwnPilots = isSparse && this.designForOwnPilots(this.paths) < maxError;
  }

  /** Returns the error that is to be expected. */
  private designForOwnPilots({ profile, noise }: DelayProfile): number {
    this.own ??= new OwnPilots(this.arena, this.shape.comb, this.runs);
    this.own.wiener.design(profile, noise / INTERPOLATED_NOISE);
    return this.own.wiener.error;
  }

  /**
   * Scores a candidate delay profile. All candidates agree on the comb, but between its subcarriers only the true one
   * predicts the ripple in the data cells' power.
   */
  private score({ profile, noise }: DelayProfile, testSymbols: TestSymbol[]): number {
    const { response, widest } = this;
    let total = 0;
    this.wiener.design(profile, noise);
    for (const { comb, row } of testSymbols) {
      this.interpolate(comb, [widest], response);
      for (let i = 2 * widest.from; i <= 2 * widest.to; i += 2) {
        const expected = response[i] * response[i] + response[i + 1] * response[i + 1];
        total += expected * (row[i] * row[i] + row[i + 1] * row[i + 1] - expected / 2);
      }
    }
    return total;
  }

  private onComb({ values, sign }: SentPilots): CombPilots {
    const { pilotIndices, factors } = this.patternOf(values);
    return { pilotIndices, factors, sign };
  }

  private interpolate(values: Float32Array, runs: CarrierRange[], response: Float32Array): void {
    const { comb } = this.shape;
    for (const run of runs) {
      const { first, count } = this.combIndicesOf(run);
      const firstPlace = comb.first + first * comb.spacing;
      this.wiener.apply(slice(values, first, count), firstPlace, run.from, run.to, response);
    }
  }

  private combIndicesOf({ from, to }: CarrierRange): { first: number; count: number } {
    const { comb } = this.shape;
    const first = Math.ceil((from - comb.first) / comb.spacing);
    const last = Math.min(comb.count - 1, Math.floor((to - comb.first) / comb.spacing));
    return { first, count: last - first + 1 };
  }
}
