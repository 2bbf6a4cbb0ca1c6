import { blackman } from "../../../dsp/delay-profile.js";
import { inverseFft } from "../../../dsp/fft.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { modulo, nextPowerOfTwo, range, selectRank, wrapCycles } from "../../../../common/maths.js";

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

/** A value of the comb's transform that is above the noise. */
interface Path {
  delay: number;
  power: number;
}

/** Estimates the power delay profile from a comb, on which delays alias at 1/spacing of the useful length. */
export class EchoProfile {
  symbols = 0;
  private readonly powers: Float32Array;
  private readonly window: Float32Array;
  private readonly windowed: Float32Array;
  private readonly impulse: Float32Array;
  private readonly removed: Uint8Array;
  private readonly profileSize: number;

  /** Each comb has `count` values. */
  constructor(
    arena: Arena,
    private readonly spacing: number,
    private readonly count: number,
    private readonly guardRatio: number,
  ) {
    const size = nextPowerOfTwo(1.2 * count);
    this.powers = arena.array(Float32Array, size);
    this.window = arena.complex(count);
    blackman(count).forEach((weight, k) => (this.window[2 * k] = weight));
    this.windowed = arena.complex(size);
    this.impulse = arena.complex(size);
    this.removed = new Uint8Array(this.powers.length);
    this.profileSize = Math.max(4096, nextPowerOfTwo(512 * spacing));
  }

  add(comb: Float32Array): void {
    const { powers, windowed, impulse, count } = this;
    kernels.multiplyConjugate(comb, this.window, count, windowed);
    windowed.fill(0, 2 * count, 2 * count + 8);
    inverseFft(windowed, impulse);
    kernels.accumulatePower(
      impulse,
      powers.length,
      1 / (kernels.energy(impulse, powers.length) || 1),
      powers,
    );
    this.symbols++;
  }

  /**
   * Interpolation in time gives each path of a fast channel `images` − 1 weaker copies, evenly spaced in delay. Removes
   * all that may be such copies, unless they have more than `maxShare` of the power. Returns whether it did.
   */
  removeImages(images: number, maxShare: number): boolean {
    const { powers } = this;
    const { threshold, peak } = this.threshold();
    const paths = powers.map((power) => (power > threshold ? power : 0));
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
    const { delays, floorPower, peak, threshold } = this.threshold();
    const paths = delays.filter((n) => !removed[n]).map((delay) => ({ delay, power: powers[delay] }));
    const signal = paths.reduce((total, { power }) => total + power, 0);
    const noise = Math.max(MIN_NOISE, floorPower / signal);
    const placed = paths.filter(({ power }) => power >= Math.max(threshold, WEAKEST_PLACED * peak));
    removed.fill(0);
    powers.fill(0);
    this.symbols = 0;
    if (!(signal > 0)) return [];
    return cutsOf(placed, powers.length).map((cut) => ({
      ...this.unwrap(paths, signal, cut, centre),
      noise,
    }));
  }

  /** The delays whose power is above the threshold, and the total power of the others. */
  private threshold(): { delays: number[]; floorPower: number; peak: number; threshold: number } {
    const { powers } = this;
    const size = powers.length;
    const floor = selectRank(powers.slice(), size, Math.floor(size / 5));
    let peak = 0;
    for (let n = 0; n < size; n++) peak = Math.max(peak, powers[n]);
    const threshold = Math.min(peak / 2, Math.max(PATH_THRESHOLD * floor, WEAKEST * peak));
    const delays: number[] = [];
    let floorPower = 0;
    for (let n = 0; n < size; n++) {
      if (powers[n] > threshold) delays.push(n);
      else floorPower += powers[n];
    }
    return { delays, floorPower, peak, threshold };
  }

  private unwrap(paths: Path[], signal: number, cut: number, near: number): Omit<DelayProfile, "noise"> {
    const { spacing, profileSize, guardRatio } = this;
    const size = this.powers.length;
    const delayOf = (n: number): number => (cut + modulo(n - cut, size)) / (size * spacing);
    const mean = paths.reduce((total, { delay, power }) => total + power * delayOf(delay), 0) / signal;
    const shift = Math.round((near - mean) * spacing) / spacing;
    const profile = new Float64Array(profileSize);
    const add = (delay: number, power: number): void => {
      const place = delay * profileSize;
      const below = Math.floor(delay * profileSize);
      profile[modulo(below, profileSize)] += power * (below + 1 - place);
      profile[modulo(below + 1, profileSize)] += power * (place - below);
    };
    for (const { delay, power } of paths) add(delayOf(delay) + shift, power / signal);
    const spread = Math.min(guardRatio, 0.8 / spacing);
    for (let i = -32; i < 32; i++) add(mean + shift + (spread * i) / 64, PRIOR_POWER / 64);
    return { profile, centre: mean + shift };
  }
}

/** The middles of the widest gaps between paths, on the cyclic range of delays. */
function cutsOf(paths: Path[], size: number): number[] {
  const placed = paths.map(({ delay }) => delay);
  const gaps = placed.map((from, i) => ({ from, width: (placed.at(i + 1) ?? placed[0] + size) - from }));
  return gaps
    .sort((a, b) => b.width - a.width)
    .filter(({ width }, i) => i === 0 || (i < MAX_CUTS && width > NARROWEST_GAP * size))
    .map(({ from, width }) => Math.round(from + width / 2));
}
