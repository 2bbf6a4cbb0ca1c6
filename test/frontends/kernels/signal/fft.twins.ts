import { at, each, phasor, plus, times } from "../../../support/twins.js";

function twiddlesOf(size) {
  const four = (first, exponent) => each(4, (lane) => phasor((-(first + lane) * exponent) / size));
  const apart = (values) => each(2, (part) => values.map((value) => value[part]));
  return each(size / 16, (group) => [1, 2, 3].map((exponent) => apart(four(4 * group, exponent)))).flat(3);
}

/** The radix-2 recursion of Cooley and Tukey. */
function transform(values, sign) {
  const size = values.length;
  if (size === 1) return values;
  const [even, odd] = each(2, (parity) =>
    transform(
      values.filter((_, n) => n % 2 === parity),
      sign,
    ),
  );
  return each(size, (k) => plus(even[k % (size / 2)], times(odd[k % (size / 2)], phasor((sign * k) / size))));
}

export const fft = {
  args(draw) {
    const size = 2 ** draw.size(4, 9);
    const twiddles = draw.array(Float32Array, twiddlesOf(size));
    return [
      draw.complex(size),
      size,
      draw.pick(0, 1),
      twiddles,
      draw.scratch(Float32Array, 2 * size),
      draw.complexOutput(size),
    ];
  },
  plain: (input, size, inverse, twiddles, scratch, output) =>
    output.set(
      transform(
        each(size, (n) => at(input, n)),
        inverse ? 1 : -1,
      ).flat(),
    ),
  tolerance: 1e-4,
};
