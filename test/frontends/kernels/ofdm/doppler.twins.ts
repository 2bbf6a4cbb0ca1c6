import {
  at,
  each,
  fillComplex,
  minus,
  power,
  scaled,
  times,
  timesConjugate,
} from "../../../support/twins.js";

export const cellSlopes = {
  args: (draw, count = draw.size(1, 30)) => [
    ...each(4, () => draw.complex(count)),
    draw.real(),
    draw.real(0.1, 1),
    count,
    draw.complexOutput(count),
  ],
  plain: (row, response, before, after, scale, noise, count, output) =>
    fillComplex(output, count, (k) => {
      const sent = scaled(timesConjugate(at(row, k), at(response, k)), 1 / (power(at(response, k)) + noise));
      return scaled(times(minus(at(after, k), at(before, k)), sent), scale);
    }),
  tolerance: 1e-4,
};
