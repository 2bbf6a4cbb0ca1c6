import { delayProfile } from "../../../dsp/delay-profile.js";
import { modulo, nextPowerOfTwo, range, wrapCycles } from "../../../../common/maths.js";

/** A delay counts as a path if its power is this many times the noise floor, taken as the 20th percentile. */
const PATH_THRESHOLD = 9;
/** Relative to the strongest path: the side lobes of the transform's window lie below this. */
const WEAKEST = 1e-5;
/** Relative to the strongest path: weaker paths are ignored in choosing where to unwrap the delays. */
const WEAKEST_PLACED = 1e-3;
const MAX_CUTS = 3;
/** The narrowest gap between paths at which the delays may be unwrapped, as a share of the comb's range. */
const NARROWEST_GAP = 0.04;
/** This share of the power is spread over the guard interval, to allow for paths that appear later. */
const PRIOR_POWER = 1e-4;
const MIN_NOISE = 3e-5;

/** Of delays that one symbol's pilots confuse, the one near the strongest path is favoured by this factor. */
const COMPACTNESS = 4;
/** A path's power spreads over this many values on each side. */
const PATH_REACH = 3;

export interface DelayProfile {
  /** The power delay profile, cyclic over one useful symbol length. It adds up to one. */
  profile: Float64Array;
  /** The mean delay, as a fraction of that length. */
  centre: number;
  /** The noise-to-signal ratio of the comb's values. */
  noise: number;
}

/** Estimates the power delay profile from a comb, on which delays alias at 1/spacing of the useful length. */
export class EchoProfile {
  symbols = 0;
  private readonly powers: Float64Array;
  private readonly removed: Uint8Array;
  private readonly profileSize: number;

  constructor(
    private readonly spacing: number,
    maxValues: number,
    private readonly guardRatio: number,
  ) {
    this.powers = new Float64Array(nextPowerOfTwo(1.2 * maxValues));
    this.removed = new Uint8Array(this.powers.length);
    this.profileSize = Math.max(4096, nextPowerOfTwo(512 * spacing));
  }

  add(comb: Float32Array): void {
    const { powers } = this;
    const added = delayProfile(comb, powers.length);
    for (let n = 0; n < powers.length; n++) powers[n] += added[n];
    this.symbols++;
  }

  /**
   * Interpolation in time gives each path of a fast channel `images` − 1 weaker copies, evenly spaced in delay. Removes
   * all that may be such copies, unless they have more than `maxShare` of the power. Returns whether it did.
   */
  removeImages(images: number, maxShare: number): boolean {
    const { powers } = this;
    const { paths, peak } = this.threshold();
    const size = paths.length;
    const strongest = powers.indexOf(peak);
    const scores = paths.map((_, n) => {
      let total = 0;
      for (let i = n - PATH_REACH; i <= n + PATH_REACH; i++) total += paths[modulo(i, size)];
      return Math.abs(wrapCycles((n - strongest) / size)) < 0.5 / images ? COMPACTNESS * total : total;
    });
    const others = range(1, images - 1).map((image) => (image * size) / images);
    const copies = range(0, size - 1).filter(
      (n) => paths[n] > 0 && others.some((shift) => scores[(n + shift) % size] > scores[n]),
    );
    if (copies.reduce((total, n) => total + paths[n], 0) > maxShare * this.symbols) return false;
    for (const n of copies) this.removed[n] = 1;
    return true;
  }

  /** Returns the ways to unwrap what was added since the last call, the most compact first, each near `centre`. */
  read(centre: number): DelayProfile[] {
    const { powers, removed } = this;
    const { paths: all, peak, threshold } = this.threshold();
    const paths = all.map((power, n) => (removed[n] ? 0 : power));
    const signal = paths.reduce((total, power) => total + power, 0);
    const noise = Math.max(MIN_NOISE, all.reduce((rest, power) => rest - power, this.symbols) / signal);
    removed.fill(0);
    powers.fill(0);
    this.symbols = 0;
    if (!(signal > 0)) return [];
    return cutsOf(paths, Math.max(threshold, WEAKEST_PLACED * peak)).map((cut) => ({
      ...this.unwrap(paths, signal, cut, centre),
      noise,
    }));
  }

  private threshold(): { paths: Float64Array; peak: number; threshold: number } {
    const sorted = this.powers.toSorted();
    const floor = sorted[Math.floor(sorted.length / 5)];
    const peak = sorted[sorted.length - 1];
    const threshold = Math.min(peak / 2, Math.max(PATH_THRESHOLD * floor, WEAKEST * peak));
    return { paths: this.powers.map((power) => (power > threshold ? power : 0)), peak, threshold };
  }

  private unwrap(
    paths: Float64Array,
    signal: number,
    cut: number,
    near: number,
  ): Omit<DelayProfile, "noise"> {
    const { spacing, profileSize, guardRatio } = this;
    const delayOf = (n: number): number => (cut + modulo(n - cut, paths.length)) / (paths.length * spacing);
    const mean = paths.reduce((total, power, n) => total + power * delayOf(n), 0) / signal;
    const shift = Math.round((near - mean) * spacing) / spacing;
    const profile = new Float64Array(profileSize);
    const add = (delay: number, power: number): void => {
      const place = delay * profileSize;
      const below = Math.floor(delay * profileSize);
      profile[modulo(below, profileSize)] += power * (below + 1 - place);
      profile[modulo(below + 1, profileSize)] += power * (place - below);
    };
    for (let n = 0; n < paths.length; n++) if (paths[n] > 0) add(delayOf(n) + shift, paths[n] / signal);
    const spread = Math.min(guardRatio, 0.8 / spacing);
    for (let i = -32; i < 32; i++) add(mean + shift + (spread * i) / 64, PRIOR_POWER / 64);
    return { profile, centre: mean + shift };
  }
}

/** The middles of the widest gaps between paths, on the cyclic range of delays. */
function cutsOf(paths: Float64Array, threshold: number): number[] {
  const size = paths.length;
  const placed = range(0, size - 1).filter((n) => paths[n] >= threshold);
  const gaps = placed.map((from, i) => ({ from, width: (placed.at(i + 1) ?? placed[0] + size) - from }));
  return gaps
    .sort((a, b) => b.width - a.width)
    .filter(({ width }, i) => i === 0 || (i < MAX_CUTS && width > NARROWEST_GAP * size))
    .map(({ from, width }) => Math.round(from + width / 2));
}
