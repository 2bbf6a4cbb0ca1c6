import {
  at,
  each,
  fill,
  limited,
  power,
  put,
  round,
  roundUp,
  scaled,
  sumOf,
  timesConjugate,
} from "../../../support/twins.js";

const WIDTH = 30;
/** Kernels follow a whole vector of places, so those after the last must also be valid. */
const drawPlaces = (draw, count) => draw.integers(Int32Array, roundUp(count, 4), 0, WIDTH - 1);

function drawSelection(draw) {
  const count = draw.size(1, 25);
  return [
    draw.real(0, 2),
    drawPlaces(draw, count),
    count,
    draw.complexOutput(count),
    draw.output(Float32Array, count),
  ];
}

export const equaliseAt = {
  args: (draw) => [draw.complex(WIDTH), draw.complex(WIDTH), draw.reals(WIDTH, 0, 9), ...drawSelection(draw)],
  plain(row, response, inverseNoiseVariance, scale, places, count, cells, weights) {
    places.subarray(0, count).forEach((k, n) => {
      const gain = at(response, k);
      put(cells, n, scaled(timesConjugate(at(row, k), gain), 1 / power(gain)));
      weights[n] = power(gain) * scale * inverseNoiseVariance[k];
    });
  },
  tolerance: 1e-4,
};

export const differenceAt = {
  args: (draw) => [draw.complex(WIDTH), draw.complex(WIDTH), ...drawSelection(draw)],
  plain(row, previous, scale, places, count, cells, weights) {
    places.subarray(0, count).forEach((k, n) => {
      const mean = (power(at(row, k)) + power(at(previous, k))) / 2;
      put(cells, n, scaled(timesConjugate(at(row, k), at(previous, k)), 1 / mean));
      weights[n] = mean * scale;
    });
  },
  tolerance: 1e-5,
};

export const errorPowerOf = {
  args: (draw, count = draw.size(0, 40)) => [draw.reals(count, 0, 4), count, draw.real(0.1, 1)],
  plain: (weights, count, minWeight) => sumOf(count & ~3, (n) => 1 / Math.max(minWeight, weights[n])),
  tolerance: 1e-5,
};

/** The piecewise linear LLRs of one axis, the sign first. */
function axisLlrs(part, depth, alpha) {
  const beyond = (value, knee) => value - limited(value, knee);
  const llrs = [alpha * part + (depth > 1 ? beyond(part, alpha + 1) : 0)];
  let folded = Math.abs(part) - (alpha - 1);
  for (let bit = 1; bit < depth; bit++) {
    folded = (bit > 1 ? Math.abs(folded) : folded) - 2 ** (depth - bit);
    llrs.push(folded + (bit < depth - 1 ? beyond(folded, 2) : 0));
  }
  return llrs;
}

export const demapSquare = {
  args(draw) {
    const count = draw.size(0, 25);
    const depth = draw.size(1, 4);
    const settings = [
      depth,
      depth < 4 ? draw.pick(1, 2, 4) : 1,
      draw.size(1, 24),
      draw.pick(0.5, 4, 2 ** 14),
      draw.size(1, 127),
    ];
    return [
      draw.dyadic(2 * count),
      draw.dyadic(count, 0, 2),
      count,
      ...settings,
      draw.output(Int8Array, 8 * count),
    ];
  },
  plain(cells, weights, count, depth, alpha, scale, gain, limit, output) {
    for (let i = 0; i < 2 * count; i++) {
      const cellGain = Math.min(1e4, gain * weights[i >> 1]);
      axisLlrs(limited(scale * cells[i], 40), depth, alpha).forEach((llr, bit) => {
        output[8 * (i >> 1) + 2 * bit + (i & 1)] = limited(round(cellGain * llr), limit);
      });
    }
  },
};

export const gatherBytes = {
  args: (draw, count = draw.size(1, 40)) => [
    draw.bytes(WIDTH, Int8Array),
    drawPlaces(draw, count),
    count,
    draw.output(Int8Array, count),
  ],
  plain: (source, places, count, output) => fill(output, count, (i) => source[places[i]]),
};

export const delayCells = {
  args(draw) {
    const period = draw.size(1, 5);
    const sharing = draw.size(1, 3);
    const delays = each(period, () => draw.integer(0, 3));
    const starts = each(period + 1, (n) => sharing * sumOf(n, (i) => delays[i]));
    const cursors = delays.map((delay, n) => starts[n] + sharing * draw.random.below(delay));
    const [cells, lines] = [sharing * period, starts[period]].map((length) =>
      draw.updated(draw.bytes(8 * length, Int8Array)),
    );
    return [
      cells,
      sharing * period,
      period,
      draw.array(Int32Array, starts),
      draw.updated(draw.array(Int32Array, cursors)),
      lines,
    ];
  },
  plain(cells, count, period, starts, cursors, lines) {
    for (let cell = 0; cell < count; cell++) {
      const n = cell % period;
      if (starts[n] === starts[n + 1]) continue;
      const oldest = lines.slice(8 * cursors[n], 8 * cursors[n] + 8);
      lines.set(cells.subarray(8 * cell, 8 * cell + 8), 8 * cursors[n]);
      cells.set(oldest, 8 * cell);
      if (++cursors[n] === starts[n + 1]) cursors[n] = starts[n];
    }
  },
};
