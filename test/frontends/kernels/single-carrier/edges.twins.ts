import { sumOf } from "../../../support/twins.js";

export const sumPartProducts = {
  args: (draw, count = draw.size(0, 40, 2)) => [
    draw.complex(count),
    draw.complex(count),
    count,
    draw.output(Float32Array, 12),
  ],
  plain(a, b, count, sums) {
    const ofPair = (x, y) =>
      ["00", "11", "01", "10"].map(([i, k]) =>
        sumOf(count, (n) => x[2 * n + Number(i)] * y[2 * n + Number(k)]),
      );
    sums.set([...ofPair(a, a), ...ofPair(b, b), ...ofPair(a, b)]);
  },
  tolerance: 1e-5,
};
