import { describe, it } from "vitest";
import { PilotComb } from "../../../../../frontends/families/ofdm/channel/pilot-comb.js";
import { permanent } from "../../../../../frontends/kernels/arena.js";
import { each, expectClose, times } from "../../../../support/twins.js";

describe("the interpolators in time", () => {
  it("join pilots by lines, bend those into a parabola, and hold the last", () => {
    const comb = new PilotComb(permanent, { first: 1, spacing: 3, count: 2, lag: 3 });
    const pilots = {
      pilotIndices: permanent.copy(Int32Array, [1]),
      factors: permanent.copy(Float32Array, [0.5]),
      sign: -1,
    };
    const channel = (time) => [time * time, 1 - time];
    const add = (time) =>
      comb.add(
        permanent.copy(Float32Array, [...each(8, () => 0), ...times(channel(time), [-2, 0])]),
        pilots,
        time,
      );
    const valueAt = (time) => comb.valuesAt(time).subarray(2);
    [0, 4, 8].forEach(add);
    expectClose(valueAt(5), [16 + 48 / 4, -4], 1e-4);
    comb.updateCurvature(0);
    [12, 16].forEach(add);
    expectClose(valueAt(9), channel(9), 1e-4);
    expectClose(valueAt(18), channel(16), 1e-4);
  });
});
