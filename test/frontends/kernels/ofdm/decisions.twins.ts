import { at, each, limited, minus, put, timesConjugate } from "../../../support/twins.js";

export const decideCells = {
  args(draw) {
    const count = 4 * draw.size(1, 10);
    const steps = each(count, () => 2 ** -draw.integer(0, 4));
    const limits = steps.map((step) => step * (draw.integer(0, 7) + 0.5));
    const grid = [draw.array(Float32Array, steps), draw.array(Float32Array, limits)];
    return [draw.complex(count), ...grid, count, draw.complexOutput(count), draw.complexOutput(count)];
  },
  plain(cells, steps, limits, count, errors, products) {
    for (let n = 0; n < count; n++) {
      const point = at(cells, n).map((part) =>
        limited(steps[n] * (Math.floor(part / steps[n]) + 0.5), limits[n]),
      );
      put(errors, n, minus(at(cells, n), point));
      put(products, n, timesConjugate(minus(at(cells, n), point), point));
    }
  },
  tolerance: 1e-5,
};
