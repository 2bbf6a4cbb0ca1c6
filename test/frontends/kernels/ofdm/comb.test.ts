import { describe, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, times, total } from "../../../support/twins.js";

describe("the channel kernels", () => {
  const row = floats(128);

  it("interpolate a comb", () => {
    const filters = floats(2 * 16 * 3);
    const output = permanent.complex(48);
    kernels.interpolateComb(row, 16, filters, 3, output);
    const twin = (k) =>
      total(16, (t) => times(at(row, Math.floor(k / 3) + t), conjugate(at(filters, 16 * (k % 3) + t))));
    expectClose(output, each(48, twin), 1e-4);
    kernels.extrapolateComb(row, filters, 3, output);
    expectClose(output, each(3, twin), 1e-4);
  });
});
