import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, each, expectClose, floats, power, times } from "../../../support/twins.js";

describe("the equaliser's kernels", () => {
  it("give Godard's errors", () => {
    const values = floats(64);
    const errors = permanent.complex(32);
    const moment = (order) => each(32, (n) => power(at(values, n)) ** order).reduce((a, b) => a + b) / 32;
    const kurtosis = moment(2) / moment(1) ** 2;
    expect(kernels.cmaErrors(values, 32, 1, errors)).toBeCloseTo(kurtosis, 4);
    expectClose(
      errors,
      each(32, (n) => times(at(values, n), [kurtosis - power(at(values, n)) / moment(1), 0])),
      1e-4,
    );
  });
});
