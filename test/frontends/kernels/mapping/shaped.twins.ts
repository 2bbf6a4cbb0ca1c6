import { at, each, limited, round } from "../../../support/twins.js";

/** `entriesOf` gives, for a cell and its steps along the axes, each table entry and the parts that sign its first LLRs. */
const demapper = (bytesPerCell, entriesOf) => ({
  args(draw) {
    const count = draw.size(0, 21);
    const side = draw.size(1, 6);
    const table = draw.integers(Int16Array, 8 * side * side, -9000, 9000);
    const gain = [draw.real(5e-4, 5e-3), draw.real(0, 1e-3), draw.size(100, 1500)];
    const cells = [draw.dyadic(2 * count), draw.reals(count, 0, 2), count];
    return [
      ...cells,
      table,
      side,
      draw.size(1, 4),
      ...gain,
      draw.size(1, 127),
      draw.output(Int8Array, bytesPerCell * count),
    ];
  },
  plain(cells, weights, count, table, side, scale, divisor, floor, maxGain, limit, output) {
    const llrs = each(count, (n) => {
      const gain = Math.min(maxGain, weights[n] / (divisor + weights[n] * floor));
      const steps = at(cells, n).map((part) => round(Math.min(side - 1, scale * Math.abs(part) - 0.5)));
      return entriesOf(at(cells, n), steps, side).map(([entry, signs]) =>
        each(8, (bit) =>
          limited(round(((signs[bit] < 0 ? -gain : gain) * table[8 * entry + bit]) / 32768), limit),
        ),
      );
    });
    output.set(llrs.flat(2));
  },
  // The kernels round the gain to an integer first.
  tolerance: 1,
});

export const demapQuadrants = demapper(8, ([re, im], [x, y], side) => [[side * y + x, [im, re]]]);
export const demapAxes = demapper(16, (parts, steps) => parts.map((part, axis) => [steps[axis], [part]]));
