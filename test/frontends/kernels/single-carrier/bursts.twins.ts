import {
  at,
  fill,
  fillComplex,
  limited,
  plus,
  power,
  scaled,
  sumOf,
  times,
  timesConjugate,
  total,
} from "../../../support/twins.js";

const tolerance = 1e-4;

export const scoreSegments = {
  args(draw) {
    const count = draw.size(0, 13);
    const segments = draw.size(1, 4);
    const length = draw.size(1, 5);
    const stride = draw.size(1, 3);
    const values = draw.complex(count + (segments * length - 1) * stride);
    return [
      values,
      count,
      draw.complex(segments * length),
      segments,
      length,
      stride,
      draw.output(Float32Array, count),
    ];
  },
  plain: (values, count, pattern, segments, length, stride, scores) =>
    fill(scores, count, (n) => {
      const product = (k) => timesConjugate(at(values, n + k * stride), at(pattern, k));
      const powers = sumOf(segments, (s) => power(total(length, (k) => product(s * length + k))));
      return powers / sumOf(segments * length, (k) => power(at(values, n + k * stride)));
    }),
  tolerance,
};

export const addScaled = {
  args(draw) {
    const count = draw.size(1, 40);
    const a = draw.complex(count + 2);
    return [
      a,
      draw.complex(count),
      draw.real(),
      draw.real(),
      count,
      draw.updated(draw.pick(a, draw.complex(count + 2))),
    ];
  },
  plain: (a, b, re, im, count, output) =>
    fillComplex(output, count, (n) => plus(at(a, n), times(at(b, n), [re, im]))),
  tolerance,
};

export const despread = {
  args(draw) {
    const length = draw.size(2, 16, 2);
    const symbols = draw.size(1, 7);
    return [
      draw.complex(length * symbols),
      draw.complex(length),
      length,
      symbols,
      draw.complexOutput(symbols),
    ];
  },
  plain: (chips, code, length, symbols, output) =>
    fillComplex(output, symbols, (s) =>
      total(length, (k) => timesConjugate(at(chips, s * length + k), at(code, k))),
    ),
  tolerance,
};

const square = (value) => times(value, value);

export const fourthPowers = {
  args: (draw, count = draw.size(0, 40)) => [draw.complex(count), count, draw.complexOutput(count)],
  plain: (symbols, count, output) =>
    fillComplex(output, count, (n) => scaled(square(square(at(symbols, n))), -1 / power(at(symbols, n)))),
  tolerance,
};

export const softDecisions = {
  args: (draw, count = draw.size(0, 40)) => [
    draw.complex(count),
    count,
    draw.real(),
    draw.complexOutput(count),
  ],
  plain: (symbols, count, gain, output) => fill(output, 2 * count, (i) => limited(gain * symbols[i], 1)),
};

export const spreadBranches = {
  args(draw) {
    const count = draw.size(0, 7);
    const length = draw.size(2, 8, 2);
    const period = draw.size(1, 3);
    const chips = count * length;
    return [
      draw.complex(count),
      count,
      draw.complex(period * length),
      length,
      period,
      draw.complex(chips),
      draw.complexOutput(chips),
    ];
  },
  plain: (symbols, count, codes, length, period, scrambling, chips) =>
    fillComplex(chips, count * length, (n) => {
      const code = at(codes, n % (period * length));
      return times(
        at(symbols, Math.floor(n / length)).map((part, i) => part * code[i]),
        at(scrambling, n),
      );
    }),
  tolerance,
};
