import { at, each, fill, phasor, sumOf, timesConjugate } from "../../../support/twins.js";

const doubles = (draw, count, min, max) =>
  draw.array(
    Float64Array,
    each(count, () => draw.real(min, max)),
  );

export const rampPhases = {
  args: (draw, count = draw.size(0, 20)) => [
    draw.integers(Int32Array, count, 0, 30000),
    count,
    draw.real(0, 30000),
    draw.real(-0.01, 0.01),
    draw.real(-1e-8, 1e-8),
    draw.output(Float64Array, count),
  ],
  plain: (bounds, count, middle, frequency, drift, phases) =>
    fill(phases, count, (s) => frequency * (bounds[s] - middle) + (drift / 2) * (bounds[s] - middle) ** 2),
  tolerance: 1e-12,
};

export const addPath = {
  args: (draw, count = draw.size(1, 20)) => [
    doubles(draw, count + 1),
    doubles(draw, count),
    count,
    draw.output(Float64Array, count + 1),
  ],
  plain(ramp, path, count, phases) {
    const extended = [path[0], ...path, path[count - 1]];
    fill(phases, count + 1, (s) => ramp[s] + (extended[s] + extended[s + 1]) / 2);
  },
  tolerance: 1e-12,
};

export const differentiateTerms = {
  args: (draw, count = draw.size(0, 12)) => [
    draw.reals(10 * count, -0.01, 0.01),
    count,
    draw.integers(Int32Array, 4, 2, 32),
    doubles(draw, count),
    ...each(2, () => draw.output(Float64Array, count)),
  ],
  plain(terms, count, dataOrders, path, slopes, curvatures) {
    const orders = [1, ...dataOrders];
    const turned = (s, i) => timesConjugate(at(terms, 5 * s + i), phasor(orders[i] * path[s]));
    fill(slopes, count, (s) => sumOf(5, (i) => orders[i] * turned(s, i)[1]));
    fill(curvatures, count, (s) => sumOf(5, (i) => orders[i] ** 2 * turned(s, i)[0]));
  },
  tolerance: 1e-4,
};

export const smoothPath = {
  args: (draw, count = draw.size(1, 20)) => [
    doubles(draw, count),
    doubles(draw, count, -3, 30),
    draw.integers(Uint8Array, count, 0, 1),
    count,
    draw.real(1e-4, 0.1),
    draw.updated(doubles(draw, count)),
    draw.output(Float64Array, count),
  ],
  plain(slopes, curvatures, known, count, stepVariance, path, variances) {
    const data = each(count, (s) => s).filter((s) => !known[s]);
    const meanOf = (value) => sumOf(data.length, (i) => value(data[i])) / data.length || 0;
    const dataCurvature = meanOf((s) => curvatures[s]);
    for (let s = 0, phase = path[0], information = 1 / 10; s < count; s++) {
      const curvature = known[s] ? curvatures[s] : dataCurvature;
      const fullWeight = known[s] ? curvature : curvature ** 2 / meanOf((i) => slopes[i] ** 2);
      const weight = curvature > 0 ? fullWeight : 0;
      const measured = path[s] + slopes[s] / curvature / (2 * Math.PI);
      phase = (information * phase + weight * measured) / (information + weight);
      path[s] = phase;
      variances[s] = 1 / (information + weight);
      information = 1 / (variances[s] + stepVariance);
    }
    for (let s = count - 2; s >= 0; s--)
      path[s] = (stepVariance * path[s] + variances[s] * path[s + 1]) / (variances[s] + stepVariance);
    return dataCurvature;
  },
  tolerance: 1e-8,
};
