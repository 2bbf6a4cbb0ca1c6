// Estimates a burst's CFO and phase, from its preamble and from the fourth power of all its symbols.
import type { Detection } from "../../../families/burst/preamble-detector.js";
import { type Complex, innerProduct, slice, squaredMagnitude, sum } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";
import {
  angleCycles,
  best,
  clamp,
  nextPowerOfTwo,
  parabolicPeak,
  range,
  TWO_PI,
  wrapCycles,
} from "../../../../common/maths.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";

/** The search covers this many standard deviations of the preamble's CFO, and at least MIN_REACH cycles a symbol. */
const DEVIATIONS = 5.5;
const MIN_REACH = 2e-3;
const MAX_LINES = 4;
const MAX_CLUSTERS = 4;
const MAX_ESTIMATES = 6;
/** A lone spectral line with this log-likelihood is accepted without the CFOs of earlier bursts. */
const CLEAR_LINE_NATS = 25;
/** Earlier CFOs form a cluster if they drift apart by less than this over a burst. */
const CLUSTER_CYCLES = 0.08;
/** Two estimates count as one if their phases stay within this over a burst. */
const MIN_CYCLES_APART = 0.02;
/** A line with less than this share of the highest one's magnitude is ignored. */
const MIN_HEIGHT = 0.5;
/** An estimate is worth decoding if its log-likelihood is within this of the best. */
const MAX_DEFICIT_NATS = 10;

/** A CFO in cycles a symbol, and the phase at the first symbol in cycles. */
export interface CarrierEstimate {
  frequency: number;
  phase: number;
}

/** The frequencies, in cycles a symbol, of the strongest lines within `reach` of `middle`. */
function strongestLines(lines: Float32Array, middle: number, reach: number): number[] {
  const size = lines.length / 2;
  const first = Math.floor((middle - reach) * size);
  const last = Math.ceil((middle + reach) * size);
  const heights = new Float64Array(last - first + 3);
  let top = 0;
  for (let i = 0; i < heights.length; i++) {
    const at = 2 * ((first - 1 + i) & (size - 1));
    heights[i] = Math.sqrt(lines[at] * lines[at] + lines[at + 1] * lines[at + 1]);
    top = Math.max(top, heights[i]);
  }
  const minHeight = MIN_HEIGHT * top;
  const peaks: number[] = [];
  for (let i = 1; i < heights.length - 1; i++)
    if (heights[i] >= minHeight && heights[i] >= heights[i - 1] && heights[i] > heights[i + 1]) peaks.push(i);
  const strongest = peaks.sort((a, b) => heights[b] - heights[a]).slice(0, MAX_LINES);
  if (strongest.length === 0) return [middle];
  return strongest.map(
    (i) => (first - 1 + i + parabolicPeak(heights[i - 1], heights[i], heights[i + 1])) / size,
  );
}

/** The centres of the clusters of `cfos` within `radius`, the largest first. */
function clustersOf(cfos: number[], radius: number): number[] {
  const centres: number[] = [];
  for (let left = cfos; centres.length < MAX_CLUSTERS && left.length > 0;) {
    const clusters = left.map((cfo) => left.filter((other) => Math.abs(other - cfo) < radius));
    const members = best(clusters, ({ length }) => length);
    if (members.length < 2) break;
    centres.push(members.reduce((total, cfo) => total + cfo) / members.length);
    left = left.filter((cfo) => !members.includes(cfo));
  }
  return centres;
}

/**
 * Returns the likeliest estimates first. `symbols` and `preamble` are in kernel memory. `recentCfos` are a prior:
 * terminals keep their frequency, which helps where a burst is too short and weak to show its own.
 */
export function estimateCarrier(
  symbols: Float32Array,
  preamble: Float32Array,
  detection: Detection,
  recentCfos: () => number[],
): CarrierEstimate[] {
  const count = symbols.length / 2;
  const known = preamble.length / 2;
  const snr = clamp(detection.coherence / (1 - detection.coherence), 0.5, 20);
  const reach = clamp((DEVIATIONS * Math.sqrt(6 / (snr * known ** 3))) / TWO_PI, MIN_REACH, 0.1);
  return Arena.scoped((arena) => {
    const size = nextPowerOfTwo(2.5 * count);
    const powers = arena.complex(size);
    const lines = arena.complex(size);
    kernels.fourthPowers(symbols, count, powers);
    fft(powers, lines);
    const energy = kernels.energy(powers, count);
    const derotated = (values: Float32Array, length: number, frequency: number): Float32Array => {
      kernels.mix(values, length, 0, 0, 1, 0, -frequency, lines);
      return slice(lines, 0, length);
    };
    const matchGain = (2 * snr) / Math.sqrt(detection.power);
    const evidenceFor = (frequency: number): Evidence => ({
      frequency,
      line: scaled(sum(derotated(powers, count, 4 * frequency)), 1 / Math.sqrt(energy)),
      match: scaled(innerProduct(derotated(symbols, known, frequency), preamble), matchGain),
    });
    const found = strongestLines(lines, 4 * detection.frequency, 4 * reach).map((line) =>
      evidenceFor(line / 4),
    );
    const isClear = found.length === 1 && squaredMagnitude(found[0].line) > CLEAR_LINE_NATS;
    const near = isClear ? [] : recentCfos().filter((cfo) => Math.abs(cfo - detection.frequency) < reach);
    const radius = CLUSTER_CYCLES / count;
    const priorOf = (frequency: number): number =>
      Math.log(1 + 2 * near.filter((cfo) => Math.abs(cfo - frequency) < radius).length);
    const estimates = [...found, ...clustersOf(near, radius).map(evidenceFor)].flatMap((evidence) =>
      estimatesFrom(evidence, priorOf(evidence.frequency)),
    );
    return shortlist(estimates, count);
  });
}

/** The evidence for a CFO. Its log-likelihood is the fourth-power line's power plus the preamble's in-phase match. */
interface Evidence {
  frequency: number;
  line: Complex;
  match: Complex;
}

type ScoredEstimate = CarrierEstimate & { nats: number };

const scaled = ({ re, im }: Complex, gain: number): Complex => ({ re: re * gain, im: im * gain });

/** The fourth power leaves four phases. Each is pulled towards the preamble's, weighted by their reliabilities. */
function estimatesFrom({ frequency, line, match }: Evidence, priorNats: number): ScoredEstimate[] {
  const lineNats = squaredMagnitude(line);
  const matchNats = Math.sqrt(squaredMagnitude(match));
  return range(0, 3).map((quarter) => {
    const own = (angleCycles(line.re, line.im) + quarter) / 4;
    const pull =
      (wrapCycles(angleCycles(match.re, match.im) - own) * matchNats) / (matchNats + 32 * lineNats);
    return { frequency, phase: own + pull, nats: priorNats + lineNats + inPhasePart(match, own) };
  });
}

function shortlist(estimates: ScoredEstimate[], count: number): CarrierEstimate[] {
  const apart = (a: ScoredEstimate, b: ScoredEstimate, symbol: number): number =>
    Math.abs(wrapCycles(a.phase - b.phase) + (a.frequency - b.frequency) * symbol);
  const kept: ScoredEstimate[] = [];
  for (const estimate of estimates.sort((a, b) => b.nats - a.nats)) {
    if (kept.length === MAX_ESTIMATES || estimate.nats < estimates[0].nats - MAX_DEFICIT_NATS) break;
    const differs = (other: ScoredEstimate): boolean =>
      Math.max(apart(estimate, other, 0), apart(estimate, other, count)) > MIN_CYCLES_APART;
    if (kept.every(differs)) kept.push(estimate);
  }
  return kept;
}

function inPhasePart({ re, im }: Complex, cycles: number): number {
  return re * Math.cos(TWO_PI * cycles) + im * Math.sin(TWO_PI * cycles);
}
