import {
  at,
  each,
  fill,
  fillComplex,
  onesIn,
  plus,
  power,
  sumOf,
  timesConjugate,
  total,
} from "../../../support/twins.js";

const tolerance = 1e-4;

export const energy = {
  args: (draw, count = draw.size(0, 70)) => [draw.complex(count), count],
  plain: (values, count) => sumOf(count, (n) => power(at(values, n))),
  tolerance,
};

export const sum = {
  args: (draw, count = draw.size(0, 70)) => [draw.complex(count), count, draw.complexOutput(1)],
  plain: (values, count, result) => result.set(total(count, (n) => at(values, n))),
  tolerance,
};

export const innerProduct = {
  args: (draw, count = draw.size(0, 70)) => [
    draw.complex(count),
    draw.complex(count),
    count,
    draw.complexOutput(1),
  ],
  plain: (a, b, count, result) => result.set(total(count, (n) => timesConjugate(at(a, n), at(b, n)))),
  tolerance,
};

export const multiplyConjugate = {
  args(draw) {
    const count = draw.size(0, 40);
    const a = draw.complex(count);
    return [a, draw.complex(count), count, draw.maybeInPlace(a)];
  },
  plain: (a, b, count, output) => fillComplex(output, count, (n) => timesConjugate(at(a, n), at(b, n))),
  tolerance,
};

export const sumLagged = {
  args(draw) {
    const lag = draw.size(0, 20);
    const blocks = draw.size(0, 5);
    return [draw.complex(16 * blocks + lag), lag, blocks, draw.complexOutput(blocks)];
  },
  plain: (values, lag, blocks, output) =>
    fillComplex(output, blocks, (b) =>
      total(16, (n) => timesConjugate(at(values, 16 * b + n), at(values, 16 * b + n + lag))),
    ),
  tolerance,
};

export const accumulatePower = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.complex(count),
    count,
    draw.real(),
    draw.updated(draw.reals(count)),
  ],
  plain: (values, count, weight, powers) =>
    fill(powers, count, (n) => powers[n] + weight * power(at(values, n))),
  tolerance,
};

export const correlate = {
  args(draw) {
    const count = draw.size(0, 21);
    const length = draw.size(1, 9);
    const stride = draw.size(1, 4);
    return [
      draw.complex(count + (length - 1) * stride),
      count,
      draw.complex(length),
      length,
      stride,
      draw.complexOutput(count),
    ];
  },
  plain: (values, count, pattern, length, stride, output) =>
    fillComplex(output, count, (n) =>
      total(length, (k) => timesConjugate(at(values, n + k * stride), at(pattern, k))),
    ),
  tolerance,
};

export const copyComplex = {
  args: (draw, count = draw.size(0, 40)) => [draw.complex(count), count, draw.complexOutput(count)],
  plain: (values, count, output) => fillComplex(output, count, (n) => at(values, n)),
};

export const accumulate = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.complex(count),
    count,
    draw.updated(draw.complex(count + 2)),
  ],
  plain: (values, count, totals) => fillComplex(totals, count, (n) => plus(at(totals, n), at(values, n))),
};

export const offsetRealParts = {
  args: (draw, count = 4 * draw.size(0, 10)) => [draw.updated(draw.complex(count)), count, draw.real(-2, 2)],
  plain(values, count, constant) {
    for (let n = 0; n < count; n++) values[2 * n] += constant;
  },
  tolerance: 1e-6,
};

export const clearComplex = {
  args: (draw, count = draw.size(0, 40)) => [draw.complexOutput(count), count],
  plain: (values, count) => void values.fill(0, 0, 2 * count),
};

export const slideSum = {
  args: (draw, count = draw.size(1, 40)) => [
    draw.complex(count),
    count,
    draw.size(1, count),
    draw.complexOutput(count),
  ],
  plain: (values, count, width, sums) =>
    fillComplex(sums, count, (n) => total(width, (k) => at(values, (n + k) % count))),
  tolerance,
};

export const strongest = {
  args: (draw, count = draw.size(1, 40)) => [draw.integers(Float32Array, 2 * count, -4, 4), count],
  plain(values, count) {
    const powers = each(count, (n) => power(at(values, n)));
    return powers.indexOf(Math.max(...powers));
  },
};

const WALSH = each(64, (k) => each(64, (n) => (-1) ** onesIn(k & n)));

export const transformPairs = {
  args: (draw) => [draw.complex(64), draw.complexOutput(64)],
  plain: (values, output) =>
    fill(output, 128, (i) => WALSH[i >> 1].reduce((all, sign, n) => all + sign * values[2 * n + (i & 1)], 0)),
  tolerance,
};
