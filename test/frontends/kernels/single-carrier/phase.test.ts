import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, expectClose, floats, phasor, total } from "../../../support/twins.js";

describe("the trellis kernels", () => {
  const SEGMENTS = 7;
  const STATES = 96;
  const TAPS = [0.5, 0.2, 0.05];
  const angle = (state) => (2 * Math.PI * state) / STATES;
  const rows = [1, 4, 8, 12, 16].flatMap((m) =>
    [Math.cos, Math.sin].map((wave) => each(STATES, (k) => wave(m * angle(k)))),
  );
  const basis = permanent.copy(Float32Array, rows.flat());
  const terms = floats(10 * SEGMENTS);
  const add = (values) => values.reduce((a, b) => a + b);
  const normalised = (values, sum = 1) => values.map((value) => (value * sum) / add(values));
  const logLikelihood = (s, k) => add(rows.map((row, t) => row[k] * terms[10 * s + t]));
  const twin = each(SEGMENTS, (s) =>
    normalised(
      each(STATES, (k) => Math.exp(logLikelihood(s, k))),
      STATES,
    ),
  );
  const diffuse = (belief) =>
    each(STATES, (k) => add([-2, -1, 0, 1, 2].map((d) => TAPS[Math.abs(d)] * belief.at((k + d) % STATES))));
  const step = (belief, s) => diffuse(normalised(belief.map((value, k) => value * twin[s][k])));
  const uniform = each(STATES, () => 1 / STATES);

  it("equal a plain forward-backward pass", () => {
    const [likelihoods, priors, ring, evidence] = each(4, () => permanent.array(Float32Array, 8 * STATES));
    const taps = permanent.copy(Float32Array, TAPS);
    const means = permanent.complex(SEGMENTS);
    kernels.phaseLikelihoods(terms, SEGMENTS, basis, likelihoods);
    kernels.phaseForward(likelihoods, SEGMENTS, taps, 2, ring, priors, evidence);
    kernels.phaseBackward(likelihoods, SEGMENTS, taps, 2, ring, priors, basis, means);
    for (let s = 0; s < SEGMENTS; s++) {
      const before = each(s, (i) => i).reduce(step, uniform);
      const after = each(SEGMENTS - 1 - s, (i) => SEGMENTS - 1 - i).reduce(step, uniform);
      const [re, im] = total(STATES, (k) => phasor(k / STATES, before[k] * twin[s][k] * after[k]));
      expectClose(
        twin[s].map((value, k) => likelihoods[s * STATES + k] / value),
        each(STATES, () => 1),
        0.01,
      );
      expect(evidence[s] / add(before.map((value, k) => value * twin[s][k]))).toBeCloseTo(1, 1);
      expect(Math.atan2(means[2 * s + 1], means[2 * s])).toBeCloseTo(Math.atan2(im, re), 1);
    }
  });
});
