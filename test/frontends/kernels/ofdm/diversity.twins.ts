import { at, conjugate, minus, plus, power, put, scaled, timesConjugate } from "../../../support/twins.js";

export const equalisePairs = {
  args(draw) {
    const count = draw.size(2, 20, 2);
    const channel = [draw.complex(count), draw.complex(count), draw.reals(count, 0, 9), draw.real(0, 2)];
    const outputs = [draw.complexOutput(count), draw.output(Float32Array, count)];
    return [
      draw.complex(count),
      ...channel,
      draw.permutation(count),
      draw.permutation(count),
      count,
      ...outputs,
    ];
  },
  plain(row, sums, differences, inverseNoiseVariance, scale, places, targets, count, cells, weights) {
    for (let n = 0; n < count; n += 2) {
      const pair = [places[n], places[n + 1]];
      const [r0, r1] = pair.map((k) => at(row, k));
      const [g0, g1] = pair.map((k) => scaled(plus(at(sums, k), at(differences, k)), 0.5));
      const [h0, h1] = pair.map((k) => scaled(minus(at(sums, k), at(differences, k)), 0.5));
      const determinant = plus(timesConjugate(g0, g1), timesConjugate(h0, h1));
      const divided = (value) => scaled(timesConjugate(value, determinant), 1 / power(determinant));
      put(cells, targets[n], divided(plus(timesConjugate(r0, g1), timesConjugate(h0, r1))));
      put(cells, targets[n + 1], conjugate(divided(minus(timesConjugate(g0, r1), timesConjugate(r0, h1)))));
      const noiseGain = (power(g0) + power(g1) + power(h0) + power(h1)) / 2;
      for (const target of targets.subarray(n, n + 2))
        weights[target] = (scale * inverseNoiseVariance[pair[0]] * power(determinant)) / noiseGain;
    }
  },
  tolerance: 1e-3,
};
