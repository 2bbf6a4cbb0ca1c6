import {
  at,
  conjugate,
  each,
  fill,
  fillComplex,
  plus,
  power,
  put,
  scaled,
  sumOf,
  timesConjugate,
} from "../../../support/twins.js";

const tolerance = 1e-4;
const partsThatCount = (values, n, imaginaryGain) => [values[2 * n], imaginaryGain * values[2 * n + 1]];

export const accumulateCross = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.complex(count),
    draw.complex(count),
    draw.reals(count),
    count,
    draw.updated(draw.complex(count)),
  ],
  plain: (a, b, weights, count, totals) =>
    fillComplex(totals, count, (n) =>
      plus(at(totals, n), scaled(timesConjugate(at(a, n), at(b, n)), weights[n])),
    ),
  tolerance,
};

export const stepTaps = {
  args(draw) {
    const count = draw.size(2, 40, 2);
    return [
      draw.updated(draw.complex(count)),
      draw.complex(count),
      count,
      ...each(3, () => draw.real(0.01, 1)),
    ];
  },
  plain: (taps, changes, count, minStep, extra, knee) =>
    fillComplex(taps, count, (n) => {
      const tap = at(taps, n);
      return plus(tap, scaled(at(changes, n), minStep + (extra * power(tap)) / (power(tap) + knee)));
    }),
  tolerance,
};

export const cmaErrors = {
  args: (draw, count = draw.size(4, 40, 4)) => [
    draw.complex(count),
    count,
    draw.pick(0, 1),
    draw.complexOutput(count),
  ],
  plain(values, count, imaginaryGain, errors) {
    const y = each(count, (n) => partsThatCount(values, n, imaginaryGain));
    const moment = (order) => sumOf(count, (n) => power(y[n]) ** order) / count;
    const kurtosis = moment(2) / moment(1) ** 2;
    fillComplex(errors, count, (n) => scaled(y[n], kurtosis - power(y[n]) / moment(1)));
    return kurtosis;
  },
  tolerance,
};

export const placeTaps = {
  args(draw) {
    const size = 2 ** draw.size(2, 6);
    const before = draw.size(0, size / 2, 2);
    const after = draw.size(2, size / 2, 2);
    return [draw.complex(before + after), before, after, size, draw.complexOutput(size)];
  },
  plain(taps, before, after, size, output) {
    output.fill(0);
    for (let n = -before; n < after; n++)
      put(output, (n + size) % size, scaled(conjugate(at(taps, before + n)), 1 / size));
  },
};

export const decorrelate = {
  args: (draw, count = draw.size(2, 40, 2)) => [
    draw.complex(count),
    draw.complex(count),
    count,
    draw.pick(0, 1),
    draw.complexOutput(count),
  ],
  plain(errors, values, count, imaginaryGain, output) {
    const y = each(count, (n) => partsThatCount(values, n, imaginaryGain)).flat();
    const share = sumOf(2 * count, (i) => y[i] * errors[i]) / sumOf(2 * count, (i) => y[i] ** 2);
    fill(output, 2 * count, (i) => errors[i] - share * y[i]);
  },
  tolerance,
};
