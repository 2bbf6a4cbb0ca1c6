import { describe, expect, it } from "vitest";
import { HermitianSolver } from "../../../frontends/dsp/hermitian.js";
import { SquareQam } from "../../../frontends/dsp/mapping/square-qam.js";
import { PilotComb } from "../../../frontends/families/ofdm/channel/pilot-comb.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, random, times, total } from "../../support/twins.js";

const power = ([re, im]) => re * re + im * im;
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

  it("gather bytes, and delay cells", () => {
    const source = permanent.copy(Int8Array, random.bytes(64));
    const output = permanent.array(Int8Array, 24);
    kernels.gatherBytes(source, permanent.copy(Int32Array, places), 12, output);
    expect([...output.subarray(0, 12)]).toEqual([...places].map((place) => source[place]));
    const [starts, cursors, ends] = [
      [0, 9, 1],
      [0, 9, 1],
      [4, 9, 7],
    ].map((words) => permanent.copy(Int32Array, words));
    const lines = permanent.array(Int8Array, 56);
    const delayed = each(6, (time) => {
      kernels.delayCells(output.fill(time + 1), 3, starts, ends, 2, cursors, lines);
      return [output[0], output[15], output[16]];
    });
    expect(delayed).toEqual(each(6, (time) => [2, 0, 3].map((delay) => Math.max(0, time + 1 - delay))));
  });
});

it("solves a Hermitian system", () => {
  const a = floats(2 * 5 * 9);
  const x = floats(10);
  const entry = (row, column) => total(9, (k) => times(at(a, 9 * row + k), conjugate(at(a, 9 * column + k))));
  const b = Float64Array.from(
    each(5, (row) => total(5, (column) => times(entry(row, column), at(x, column)))).flat(),
  );
  new HermitianSolver(5, entry).solve(b);
  expectClose(b, x, 1e-6);
});
