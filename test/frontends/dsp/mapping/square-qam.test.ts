import { describe, it } from "vitest";
import { SquareQam } from "../../../../frontends/dsp/mapping/square-qam.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { each, expectClose, floats, power } from "../../../support/twins.js";
const cellsOf = (count) => ({
  values: permanent.complex(count),
  weights: permanent.array(Float32Array, count),
});

describe("the square QAM demappers", () => {
  const row = floats(128);

  it.each([
    [2, 1],
    [4, 1],
    [4, 4],
    [6, 1],
    [6, 2],
    [8, 1],
  ])("give max-log soft bits of %i bits with α = %i", (bits, alpha) => {
    const qam = new SquareQam(bits, alpha);
    const cells = cellsOf(64);
    const soft = permanent.array(Int8Array, 512);
    const weight = qam.scale ** 2;
    cells.values.set(row.map((part) => part / 2));
    cells.weights.fill(weight);
    qam.demap(cells, 64, { unitsPerNat: 1.5, limit: 24 }, soft);
    const { points } = qam.constellation;
    const twin = (n, bit) => {
      const distances = each(2 ** bits, (label) =>
        power([cells.values[2 * n] - points[2 * label], cells.values[2 * n + 1] - points[2 * label + 1]]),
      );
      const least = (value) =>
        Math.min(...distances.filter((_, label) => ((label >> (bits - 1 - bit)) & 1) === value));
      return Math.max(-24, Math.min(24, 1.5 * weight * (least(1) - least(0))));
    };
    expectClose(
      soft.filter((_, i) => i % 8 < bits),
      each(64, (n) => each(bits, (bit) => twin(n, bit))),
      0.51,
    );
  });
});
