import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, expectClose, floats, random, total } from "../../../support/twins.js";

describe("sample conversion", () => {
  const bytes = permanent.copy(Uint8Array, random.bytes(202));
  const view = new DataView(bytes.slice().buffer);

  it.each([
    ["convertInt8", (i) => view.getInt8(i) / 128],
    ["convertUint8", (i) => (view.getUint8(i) - 127.5) / 128],
    ["convertInt16", (i) => view.getInt16(2 * i, true) / 32768],
  ])("%s equals its twin", (name, twin) => {
    const output = permanent.array(Float32Array, 101);
    kernels[name](bytes, 101, output);
    expectClose(output, each(101, twin), 1e-7);
  });

  it("keeps floats, and zeroes those that are no numbers", () => {
    const values = permanent.copy(Float32Array, [0.5, NaN, -Infinity, -3, 1e30]);
    kernels.convertFloat32(values, 5, values);
    expect([...values]).toEqual([0.5, 0, 0, -3, 0]);
  });
});

describe("vector arithmetic", () => {
  it("sums squares and counts levels", () => {
    const values = floats(128);
    const sums = permanent.complex(2);
    const hits = permanent.array(Int32Array, 4);
    kernels.sumSquares(values, 64, sums);
    const sumOf = (a, b) => total(64, (n) => [values[2 * n + a] * values[2 * n + b], 0])[0];
    expectClose(sums, [sumOf(0, 0), sumOf(1, 1), sumOf(0, 1)], 1e-4);
    kernels.countLevels(values, 128, 2, 4, hits);
    const edges = [-Infinity, -0.5, 0, 0.5, Infinity];
    expect([...hits]).toEqual(
      each(4, (bin) => values.filter((value) => value >= edges[bin] && value < edges[bin + 1]).length),
    );
  });
});
