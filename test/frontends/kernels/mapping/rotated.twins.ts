import {
  at,
  each,
  fill,
  fillComplex,
  limited,
  minus,
  phasor,
  round,
  sumOf,
  times,
} from "../../../support/twins.js";

const drawCells = (draw, count) => [draw.complex(count), draw.reals(count, 0.05, 2)];
const drawOutputs = (draw, count) => [draw.complexOutput(count), draw.output(Float32Array, count)];

function gather(cells, weights, count, sourceOf, outputCells, outputWeights) {
  fillComplex(outputCells, count, (n) => at(cells, sourceOf(n)));
  fill(outputWeights, count, (n) => weights[sourceOf(n)]);
}

export const permuteCells = {
  args: (draw, count = draw.size(1, 40)) => [
    ...drawCells(draw, count),
    draw.permutation(count, Uint16Array),
    draw.size(0, count - 1),
    count,
    ...drawOutputs(draw, count),
  ],
  plain: (cells, weights, order, shift, count, ...outputs) =>
    gather(cells, weights, count, (q) => (order[q] + shift) % count, ...outputs),
};

export const joinRotated = {
  args(draw) {
    const count = draw.size(1, 40);
    // The kernel may overwrite the extra cell, which repeats the first.
    const cells = draw.updated(draw.complex(count + 1), 2 * count);
    return [
      cells,
      draw.reals(count + 1, 0, 2),
      count,
      ...phasor(draw.real()),
      draw.output(Float32Array, count),
    ];
  },
  plain(cells, weights, count, cos, sin, means) {
    fillComplex(cells, count, (q) => times([cells[2 * q], cells[2 * q + 3]], [cos, -sin]));
    fill(means, count, (q) => (weights[q] + weights[q + 1]) / 2);
    return sumOf(count, (q) => Math.abs(weights[q] - weights[q + 1])) / sumOf(count, (q) => 2 * means[q]);
  },
  tolerance: 1e-5,
};

export const demapRotated = {
  args(draw) {
    const count = draw.size(1, 7);
    const levels = 2 ** draw.size(1, 4);
    const settings = [levels, ...phasor(draw.real(0, 0.1)), levels / 3, draw.real(1, 30), draw.size(1, 127)];
    return [
      draw.complex(count),
      draw.reals(count + 1, 0.05, 2),
      count,
      ...settings,
      draw.scratch(Float32Array, 4 * levels),
      draw.output(Int8Array, 8 * count),
    ];
  },
  /** Searches the whole constellation. */
  plain(cells, weights, count, levels, cos, sin, scale, gain, limit, scratch, output) {
    const depth = Math.log2(levels);
    const points = each(levels ** 2, (i) => [i % levels, Math.floor(i / levels)]);
    const labelOf = (level) => level ^ (level >> 1) ^ (levels >> 1);
    for (let q = 0; q < count; q++) {
      const place = at(cells, q).map((part) => scale * part + (levels - 1) / 2);
      const nearest = each(2 * depth, () => [Infinity, Infinity]);
      for (const point of points) {
        const [alongI, alongQ] = times(minus(place, point), [cos, sin]);
        const distance = weights[q] * alongI ** 2 + weights[q + 1] * alongQ ** 2;
        nearest.forEach((pair, i) => {
          const bit = (labelOf(point[i & 1]) >> (depth - 1 - (i >> 1))) & 1;
          pair[bit] = Math.min(pair[bit], distance);
        });
      }
      output.set(
        nearest.map(([zero, one]) => limited(round(gain * (one - zero)), limit)),
        8 * q,
      );
    }
  },
  tolerance: 1,
};
