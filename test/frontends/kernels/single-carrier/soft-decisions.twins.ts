import { at, each, fillComplex, minus, power, scaled, sumOf, total } from "../../../support/twins.js";

export const softErrors = {
  args: (draw, count = draw.size(0, 6), pointCount = draw.size(4, 16, 4)) => [
    draw.complex(count),
    count,
    draw.complex(pointCount),
    pointCount,
    draw.real(0.1, 4),
    draw.scratch(Float32Array, pointCount),
    draw.complexOutput(pointCount),
  ],
  plain(symbols, count, points, pointCount, inverseNoise, scratch, errors) {
    const error = (n, i) => minus(at(symbols, n), at(points, i));
    const weights = each(count, (n) => {
      const likelihoods = each(pointCount, (i) => Math.exp(-inverseNoise * power(error(n, i))));
      return likelihoods.map((value) => value / sumOf(pointCount, (i) => likelihoods[i]));
    });
    fillComplex(errors, pointCount, (i) => total(count, (n) => scaled(error(n, i), weights[n][i])));
    return sumOf(count, (n) => sumOf(pointCount, (i) => weights[n][i] * power(error(n, i))));
  },
  tolerance: 2e-2,
};
