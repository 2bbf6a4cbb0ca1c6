import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, power, random, times } from "../../../support/twins.js";
const cellsOf = (count) => ({
  values: permanent.complex(count),
  weights: permanent.array(Float32Array, count),
});

describe("the channel kernels", () => {
  const row = floats(128);
  const other = floats(128);
  const places = permanent.copy(
    Int32Array,
    each(12, () => random.uint32() % 64),
  );

  it("equalise, detect differentially, and sum the errors", () => {
    const { values, weights } = cellsOf(12);
    const quietness = permanent.copy(
      Float32Array,
      each(64, (k) => 1 + k),
    );
    const product = (k, gain) => times(times(at(row, k), conjugate(at(other, k))), [gain, 0]);
    kernels.equaliseAt(row, other, quietness, 0.1, places, 12, values, weights);
    expectClose(
      values,
      [...places].map((k) => product(k, 1 / power(at(other, k)))),
      1e-4,
    );
    expectClose(
      weights,
      [...places].map((k) => 0.1 * (1 + k) * power(at(other, k))),
      1e-4,
    );
    expect(kernels.errorPowerOf(weights, 12, 1)).toBeCloseTo(
      weights.reduce((sum, weight) => sum + Math.min(1, 1 / weight), 0),
      4,
    );
    const mean = (k) => (power(at(row, k)) + power(at(other, k))) / 2;
    kernels.differenceAt(row, other, 3, places, 12, values, weights);
    expectClose(
      values,
      [...places].map((k) => product(k, 1 / mean(k))),
      1e-4,
    );
    expectClose(
      weights,
      [...places].map((k) => 3 * mean(k)),
      1e-4,
    );
  });

  it("gather bytes, and delay cells", () => {
    const source = permanent.copy(Int8Array, random.bytes(64));
    const output = permanent.array(Int8Array, 24);
    kernels.gatherBytes(source, permanent.copy(Int32Array, places), 12, output);
    expect([...output.subarray(0, 12)]).toEqual([...places].map((place) => source[place]));
    const [starts, cursors] = [0, 1].map(() => permanent.copy(Int32Array, [0, 2, 2, 5]));
    const lines = permanent.array(Int8Array, 56);
    const delayed = each(6, (time) => {
      kernels.delayCells(output.fill(time + 1), 3, 3, starts, cursors, lines);
      return [output[0], output[15], output[16]];
    });
    expect(delayed).toEqual(each(6, (time) => [2, 0, 3].map((delay) => Math.max(0, time + 1 - delay))));
  });
});
