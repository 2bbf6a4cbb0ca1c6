import { at, each, fill, minus, power, scaled, sumOf } from "../../../support/twins.js";

const PILOTS = 9;
const tolerance = 1e-4;

export const measurePilotErrors = {
  args(draw) {
    const first = draw.size(0, 2);
    const spacing = draw.size(1, 3);
    const width = first + spacing * PILOTS;
    const channel = [draw.complex(width), draw.complex(width), draw.reals(width, 0, 4), first, spacing];
    const pilots = [
      draw.permutation(PILOTS),
      draw.reals(PILOTS, 0.5, 2),
      draw.size(0, PILOTS),
      draw.pick(1, -1),
    ];
    return [...channel, ...pilots, draw.real(1, 2), draw.real(1, 20), draw.output(Float32Array, PILOTS)];
  },
  plain(
    row,
    response,
    inverseNoiseVariance,
    first,
    spacing,
    pilotIndices,
    factors,
    count,
    sign,
    scale,
    maxRatio,
    errors,
  ) {
    const places = each(count, (i) => first + spacing * pilotIndices[i]);
    fill(
      errors,
      count,
      (i) => scale * power(minus(at(row, places[i]), scaled(at(response, places[i]), sign / factors[i]))),
    );
    return sumOf(count, (i) => Math.min(maxRatio, errors[i] * inverseNoiseVariance[places[i]]));
  },
  tolerance,
};

export const averagePilotErrors = {
  args(draw) {
    const state = [draw.integers(Uint8Array, PILOTS, 0, 4), draw.reals(PILOTS, 0, 2)].map((array) =>
      draw.updated(array),
    );
    return [
      draw.reals(PILOTS, 0, 2),
      draw.permutation(PILOTS),
      draw.size(0, PILOTS),
      draw.real(0, 1),
      4,
      ...state,
    ];
  },
  plain(errors, pilotIndices, count, scale, memory, counts, means) {
    pilotIndices.subarray(0, count).forEach((index, i) => {
      if (counts[index] < memory) counts[index]++;
      means[index] += (scale * errors[i] - means[index]) / counts[index];
    });
  },
  tolerance,
};

export const addCellErrors = {
  args(draw) {
    const count = draw.size(0, 20);
    const cells = [
      draw.complex(count),
      draw.dyadic(count, 0, 4),
      draw.integers(Int32Array, count, 0, 7),
      count,
    ];
    const sums = each(2, () => draw.updated(draw.integers(Float64Array, 8, 0, 3)));
    return [
      ...cells,
      draw.pick(0.25, 1),
      draw.pick(0, 0.7),
      draw.real(1, 9),
      draw.pick(1, 2, 4),
      draw.pick(0, 1, 3),
      ...sums,
    ];
  },
  plain(cells, weights, places, count, minWeight, maxSlicedNoise, scale, alpha, lastStep, totals, counts) {
    const levels = each(lastStep + 1, (step) => (alpha + 2 * step) / scale);
    const distanceOf = (part) => Math.min(...levels.map((level) => Math.abs(Math.abs(part) - level)));
    for (let n = 0; n < count; n++) {
      const expected = 1 / Math.max(minWeight, weights[n]);
      totals[places[n]] += expected < maxSlicedNoise ? power(at(cells, n).map(distanceOf)) : expected;
      counts[places[n]]++;
    }
  },
  tolerance,
};
