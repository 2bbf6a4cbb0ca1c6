// MMSE interpolation of one grant's channel from its own pilots, with the echo profile that fits them best.
import { clamp, fromDb, TWO_PI } from "../../../../common/maths.js";
import { MINISLOT_HZ } from "../../../../demux/docsis/minislots.js";
import { HermitianSolver } from "../../../dsp/hermitian.js";
import type { GrantPart } from "../layout/grant-layout.js";
import { designNoise, type PilotComb } from "./grant-pilots.js";

const TAPS = 12;
/** A profile is judged by how well it predicts this many pilots at most. */
const MAX_PREDICTIONS = 24;
/** If the first profile misses by less than this share of what it expects, the others need not be tried. */
const CLOSE_FIT = 0.6;
const MAX_CACHED_FILTERS = 4096;
/** A value of the comb is the mean of two pilots, or one pilot of three times the power. */
const PILOT_GAIN = 2.5;

/** Power delay profiles, each a list of spans: from and to in µs after the mean delay, and the power in dB. */
const PROFILES = [
  // A pre-equalised modem at the CMTS.
  [[-0.02, 0.02, 0]],
  [
    [-0.05, 0.05, 0],
    [-0.1, 0.6, -28],
    [0.6, 1.2, -38],
  ],
  // The echoes that table 4 allows.
  [
    [-0.1, 0.1, 0],
    [-0.2, 0.5, -16],
    [0.5, 1, -22],
    [1, 1.5, -29],
    [1.5, 2, -35],
  ],
  [
    [-0.2, 0.2, 0],
    [-0.3, 1.8, -14],
  ],
  // Only the denser pilot patterns can resolve these.
  [
    [-0.2, 0.2, 0],
    [-0.5, 5, -16],
  ],
];

/** Estimates the channel on some subcarriers from some pilots. */
interface WienerFilter {
  /** Complex, one row for each subcarrier. */
  weights: Float64Array;
  errorPowers: Float64Array;
}

/** What selects a filter, besides the pilots' places. */
interface Design {
  profile: number;
  bits: number;
  /** The subcarriers of a minislot. */
  width: number;
}

const filters = new Map<string, WienerFilter>();

/** The expected H(f + distance) · conj(H(f)). */
function correlation({ profile, width }: Design, subcarriers: number): [number, number] {
  const megahertz = (subcarriers * MINISLOT_HZ) / width / 1e6;
  let re = 0;
  let im = 0;
  for (const [from, to, levelDb] of PROFILES[profile]) {
    const spread = Math.PI * megahertz * (to - from);
    const magnitude = fromDb(levelDb) * (spread === 0 ? 1 : Math.sin(spread) / spread);
    re += magnitude * Math.cos((TWO_PI * megahertz * (from + to)) / 2);
    im -= magnitude * Math.sin((TWO_PI * megahertz * (from + to)) / 2);
  }
  return [re, im];
}

function designFilter(design: Design, offsets: number[], targets: number): WienerFilter {
  const taps = offsets.length;
  const solver = new HermitianSolver(taps, (row, column) => {
    const [re, im] = correlation(design, offsets[row] - offsets[column]);
    return [row === column ? re + designNoise(design.bits) / PILOT_GAIN : re, im];
  });
  const filter = { weights: new Float64Array(2 * taps * targets), errorPowers: new Float64Array(targets) };
  for (let target = 0; target < targets; target++) {
    const wanted = offsets.flatMap((offset) => correlation(design, offset - target));
    const weights = filter.weights.subarray(2 * taps * target, 2 * taps * (target + 1));
    weights.set(wanted);
    solver.solve(weights);
    filter.errorPowers[target] = wanted.reduce(
      (left, part, i) => left - part * weights[i],
      correlation(design, 0)[0],
    );
  }
  return filter;
}

/** The filter from the pilots at `offsets` to the subcarriers from 0 up to `targets`. Regular combs need only a few. */
function filterFor(design: Design, offsets: number[], targets: number): WienerFilter {
  const key = String.fromCharCode(design.profile, design.bits, design.width, targets, ...offsets);
  const known = filters.get(key);
  if (known) return known;
  if (filters.size === MAX_CACHED_FILTERS) filters.clear();
  const filter = designFilter(design, offsets, targets);
  filters.set(key, filter);
  return filter;
}

function applyFilter(
  { weights, errorPowers }: WienerFilter,
  values: number[],
  firstPilot: number,
  output: Float32Array,
  first: number,
): void {
  const length = weights.length / errorPowers.length;
  for (let target = 0, at = 0; target < errorPowers.length; target++) {
    let re = 0;
    let im = 0;
    for (let i = 2 * firstPilot; i < 2 * firstPilot + length; i += 2, at += 2) {
      re += weights[at] * values[i] + weights[at + 1] * values[i + 1];
      im += weights[at] * values[i + 1] - weights[at + 1] * values[i];
    }
    output[2 * (first + target)] = re;
    output[2 * (first + target) + 1] = im;
  }
}

const predicted = new Float32Array(2);

/** How well a profile predicts each pilot from those below it: the log-likelihood, and the misses over what it expects. */
function fitOf(
  { subcarriers, values }: PilotComb,
  design: Design,
): { likelihood: number; missRatio: number } {
  const stride = Math.ceil(subcarriers.length / MAX_PREDICTIONS);
  const noise = designNoise(design.bits) / PILOT_GAIN;
  let misses = 0;
  let spread = 0;
  let count = 0;
  for (let n = 1; n < subcarriers.length; n += stride, count++) {
    const first = Math.max(0, n - TAPS);
    const filter = filterFor(
      design,
      subcarriers.slice(first, n).map((k) => k - subcarriers[n]),
      1,
    );
    applyFilter(filter, values, first, predicted, 0);
    const variance = filter.errorPowers[0] + noise;
    misses += ((values[2 * n] - predicted[0]) ** 2 + (values[2 * n + 1] - predicted[1]) ** 2) / variance;
    spread += Math.log(variance);
  }
  return { likelihood: -misses - spread, missRatio: misses / count };
}

function likeliestProfile(comb: PilotComb, bits: number, width: number): number {
  const flat = fitOf(comb, { profile: 0, bits, width });
  if (flat.missRatio < CLOSE_FIT) return 0;
  const likelihoods = PROFILES.map(
    (_, profile) => (profile === 0 ? flat : fitOf(comb, { profile, bits, width })).likelihood,
  );
  return likelihoods.indexOf(Math.max(...likelihoods));
}

/** Writes the channel on each column of a part's grid, and the error power to expect of each. */
export function interpolateComb(
  part: GrantPart,
  comb: PilotComb,
  { bits, width }: Omit<Design, "profile">,
  output: { response: Float32Array; errorPowers: Float32Array },
): void {
  const { subcarriers, values } = comb;
  const design = { profile: likeliestProfile(comb, bits, width), bits, width };
  const taps = Math.min(TAPS, subcarriers.length);
  let middle = 0;
  part.minislots.forEach(({ subcarrier }, n) => {
    while (middle < subcarriers.length && subcarriers[middle] < subcarrier + width / 2) middle++;
    const first = clamp(middle - TAPS / 2, 0, subcarriers.length - taps);
    const filter = filterFor(
      design,
      subcarriers.slice(first, first + taps).map((k) => k - subcarrier),
      width,
    );
    applyFilter(filter, values, first, output.response, n * width);
    output.errorPowers.set(filter.errorPowers, n * width);
  });
}
