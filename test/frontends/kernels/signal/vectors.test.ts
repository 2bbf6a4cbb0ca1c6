import { describe, expect, it } from "vitest";
import { innerProduct, sum } from "../../../../frontends/dsp/complex.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, plus, times, total } from "../../../support/twins.js";

describe("vector arithmetic", () => {
  it("slides a sum, finds a peak, and transforms pairs", () => {
    const values = floats(128);
    const output = permanent.complex(64);
    kernels.slideSum(values, 21, 5, output);
    expectClose(
      output,
      each(21, (n) => total(5, (k) => at(values, (n + k) % 21))),
      1e-5,
    );
    const powers = each(64, (n) => Math.hypot(...at(values, n)));
    expect(kernels.strongest(values, 64)).toBe(powers.indexOf(Math.max(...powers)));
    kernels.transformPairs(values, output);
    const sign = (shared) => (-1) ** shared.toString(2).replaceAll("0", "").length;
    expectClose(
      output,
      each(64, (k) => total(64, (n) => times(at(values, n), [sign(k & n), 0]))),
      1e-4,
    );
  });

  it.each([1, 6, 37])("equals its twins on %i values", (count) => {
    const a = floats(200).subarray(0, 2 * count);
    const b = floats(200);
    const output = permanent.complex(count);
    const products = each(count, (n) => times(at(a, n), conjugate(at(b, n))));
    const powers = each(count, (n) => a[2 * n] ** 2 + a[2 * n + 1] ** 2);
    expect(kernels.energy(a, count)).toBeCloseTo(
      powers.reduce((x, y) => x + y),
      3,
    );
    expectClose(
      Object.values(sum(a)),
      total(count, (n) => at(a, n)),
      1e-4,
    );
    expectClose(Object.values(innerProduct(a, b)), products.reduce(plus), 1e-4);
    kernels.multiplyConjugate(a, b, count, output);
    expectClose(output, products, 1e-5);
    kernels.accumulatePower(a, count, 2, output.fill(1));
    expectClose(
      output,
      powers.map((power) => 1 + 2 * power),
      1e-5,
    );
    kernels.copyComplex(a, count, output);
    expect([...output]).toEqual([...a]);
    kernels.correlate(b, count, a, 1, 2, output);
    expectClose(
      output,
      each(count, (n) => times(at(b, n), conjugate(at(a, 0)))),
      1e-5,
    );
  });

  it("correlates at a stride", () => {
    const values = floats(200);
    const pattern = floats(14);
    const output = permanent.complex(50);
    kernels.correlate(values, 50, pattern, 7, 3, output);
    const twin = each(50, (n) => total(7, (k) => times(at(values, n + 3 * k), conjugate(at(pattern, k)))));
    expectClose(output, twin, 1e-4);
  });
});
