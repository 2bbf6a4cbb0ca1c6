import { each, fill, put, sumOf } from "../../../support/twins.js";

const STATES = 96;
const UNIFORM = each(STATES, () => 1 / STATES);
const rowOf = (rows, s) => rows.subarray(STATES * s, STATES * (s + 1));
const dot = (a, b) => sumOf(STATES, (k) => a[k] * b[k]);

/** The likelihoods, their number, the random walk's taps and their reach, and the ring. */
function drawChain(draw, segments) {
  const reach = draw.size(0, 12);
  return [
    draw.reals(STATES * segments, 0, 2),
    segments,
    draw.reals(reach + 1, 0.1, 1),
    reach,
    draw.scratch(Float32Array, STATES + 24),
  ];
}

/** Bayes' rule, and then one step of the random walk. */
function advance(belief, likelihood, taps, reach) {
  const evidence = dot(belief, likelihood);
  const posterior = belief.map((value, k) => (value * likelihood[k]) / evidence);
  return each(STATES, (k) =>
    sumOf(2 * reach + 1, (i) => taps[Math.abs(i - reach)] * posterior.at((k + i - reach) % STATES)),
  );
}

export const phaseLikelihoods = {
  args(draw) {
    const segments = draw.size(0, 3);
    const terms = draw.reals(10 * segments, -5, 5).fill(0, 0, draw.size(0, 10));
    return [terms, segments, draw.reals(10 * STATES, -1, 1), draw.output(Float32Array, STATES * segments)];
  },
  plain(terms, segments, basis, likelihoods) {
    for (let s = 0; s < segments; s++) {
      const row = each(STATES, (k) => Math.exp(sumOf(10, (t) => terms[10 * s + t] * basis[STATES * t + k])));
      const mean = dot(row, UNIFORM);
      fill(rowOf(likelihoods, s), STATES, (k) => row[k] / mean);
    }
  },
  tolerance: 0.01,
};

export const phaseForward = {
  args: (draw, segments = draw.size(0, 3)) => [
    ...drawChain(draw, segments),
    draw.output(Float32Array, STATES * (segments + 1)),
    draw.output(Float32Array, segments),
  ],
  plain(likelihoods, segments, taps, reach, ring, priors, evidence) {
    priors.set(UNIFORM);
    for (let s = 0; s < segments; s++) {
      evidence[s] = dot(rowOf(priors, s), rowOf(likelihoods, s));
      priors.set(advance(rowOf(priors, s), rowOf(likelihoods, s), taps, reach), STATES * (s + 1));
    }
  },
  tolerance: 1e-5,
};

export const phaseBackward = {
  args(draw) {
    const segments = draw.size(0, 3);
    const priors = draw.updated(draw.reals(STATES * (segments + 1), 0, 1));
    return [
      ...drawChain(draw, segments),
      priors,
      draw.reals(2 * STATES, -1, 1),
      draw.complexOutput(segments),
    ];
  },
  plain(likelihoods, segments, taps, reach, ring, priors, basis, means) {
    const belief = rowOf(priors, segments);
    belief.set(UNIFORM);
    for (let s = segments - 1; s >= 0; s--) {
      const posterior = belief.map(
        (value, k) => value * likelihoods[STATES * s + k] * priors[STATES * s + k],
      );
      put(means, s, [dot(posterior, rowOf(basis, 0)), dot(posterior, rowOf(basis, 1))]);
      belief.set(advance(belief, rowOf(likelihoods, s), taps, reach));
    }
  },
  tolerance: 1e-5,
};
