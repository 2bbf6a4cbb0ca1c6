import {
  at,
  each,
  fill,
  fillComplex,
  minus,
  power,
  put,
  scaled,
  sumOf,
  times,
  timesConjugate,
} from "../../../support/twins.js";

const tolerance = 1e-4;

export const foldPowers = {
  args: (draw, size = 2 ** draw.size(2, 6)) => [draw.complex(size), size, draw.output(Float32Array, size)],
  plain(response, size, gains) {
    fill(gains, size, (k) => power(at(response, k)) + power(at(response, (size - k) % size)));
    return sumOf(size, (k) => gains[k]);
  },
  tolerance,
};

export const subtractFiltered = {
  args: (draw, count = draw.size(4, 40, 4)) => [
    ...each(3, () => draw.complex(count)),
    count,
    draw.complexOutput(count),
  ],
  plain: (values, response, symbols, count, output) =>
    fillComplex(output, count, (n) => minus(at(values, n), times(at(response, n), at(symbols, n)))),
  tolerance,
};

export const weighResidual = {
  args: (draw, count = draw.size(4, 40, 4)) => [
    draw.complex(count),
    draw.complex(count),
    draw.reals(count, 0, 4),
    count,
    draw.real(0, 2),
    draw.real(0.1, 1),
    draw.complexOutput(count),
  ],
  plain(residual, response, gains, count, variance, noise, output) {
    const weight = (n) => 1 / (variance * gains[n] + noise);
    fillComplex(output, count, (n) => scaled(timesConjugate(at(residual, n), at(response, n)), weight(n)));
    return sumOf(count, (n) => gains[n] * weight(n));
  },
  tolerance,
};

export const addRealParts = {
  args(draw) {
    const count = draw.size(2, 40, 2);
    const values = draw.complex(count);
    return [values, draw.complex(count), draw.real(), count, draw.maybeInPlace(values)];
  },
  plain: (values, others, gain, count, output) =>
    fillComplex(output, count, (n) => [values[2 * n] + gain * others[2 * n], 0]),
  tolerance,
};

/** The levels nearest to `values` on every path through A/53's encoder, from every state. */
function pathsNear(values) {
  return each(4 << values.length, (path) => {
    let first = path & 1;
    let second = (path >> 1) & 1;
    return values.map((value, step) => {
      const input = (path >> (2 + step)) & 1;
      const low = 2 * (2 * input + second) - 7;
      [first, second] = [second, input ^ first];
      return value > low + 4 ? low + 8 : low;
    });
  });
}

/** Each level's posterior mean and variance, by weighing whole paths. */
function posteriors(values, variance) {
  const paths = pathsNear(values);
  const weights = paths.map((levels) =>
    Math.exp(-sumOf(values.length, (i) => (values[i] - levels[i]) ** 2) / (2 * variance)),
  );
  const moment = (i, order) =>
    sumOf(paths.length, (p) => weights[p] * paths[p][i] ** order) / sumOf(paths.length, (p) => weights[p]);
  return values.map((_, i) => ({ mean: moment(i, 1), variance: moment(i, 2) - moment(i, 1) ** 2 }));
}

export const extrinsicLevels = {
  args(draw) {
    const rows = draw.size(1, 4);
    const places = draw.array(
      Int32Array,
      draw.random.permutation(3 * rows).map((four) => 4 * four),
    );
    const room = [draw.scratch(Float32Array, 32 * rows), draw.complexOutput(12 * rows)];
    return [draw.reals(24 * rows, -8, 8), places, rows, draw.real(2.5, 4), ...room];
  },
  plain(values, places, rows, variance, scratch, priors) {
    const symbols = each(12, (encoder) => {
      const own = each(rows, (row) => places[3 * row + (encoder >> 2)] + (encoder & 3));
      const moments = posteriors(
        own.map((n) => values[2 * n]),
        variance,
      );
      return own.map((n, row) => ({ n, ...moments[row] }));
    }).flat();
    const kept = Math.min(0.9, sumOf(symbols.length, (i) => symbols[i].variance) / symbols.length / variance);
    for (const { n, mean } of symbols) put(priors, n, [(mean - kept * values[2 * n]) / (1 - kept), 0]);
    return (variance * kept) / (1 - kept);
  },
  tolerance: 0.1,
};
