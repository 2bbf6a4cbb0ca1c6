import { describe, expect, it } from "vitest";
import { newCells } from "../../../frontends/kernels/weighted-cells.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import { at, each, expectClose, floats, random } from "../../support/twins.js";

const clamp = (value, most) => Math.max(-most, Math.min(most, value));

describe("the kernels that move weighted cells", () => {
  const values = floats(22);
  const weights = floats(11);
  const order = random.permutation(11);
  const addresses = permanent.copy(Int32Array, order);

  it.each([
    ["copyWeighted", [2, 7], (n) => (n >= 1 && n < 8 ? n + 1 : -1), [1]],
    ["gatherWeighted", [addresses, 9], (n) => (n < 9 ? order[n] : -1), []],
    ["scatterWeighted", [1, addresses, 3, 8], (n) => (order.indexOf(n) < 3 ? -1 : order.indexOf(n) - 2), []],
    ["unpermuteCells", [permanent.copy(Uint16Array, order), 4, 11], (n) => order.indexOf((n + 7) % 11), []],
  ])("%s", (name, middle, sourceOf, last) => {
    const moved = newCells(permanent, 11);
    kernels[name](values, weights, ...middle, moved.values, moved.weights, ...last);
    const twin = each(11, sourceOf).map((from) =>
      from < 0 ? [0, 0, 0] : [...at(values, from), weights[from]],
    );
    expect(each(11, (n) => [...at(moved.values, n), moved.weights[n]])).toEqual(twin);
  });

  it.each([0, 1])("interleavedCarriers, with inverse %s", (inverse) => {
    const all = permanent.copy(Int32Array, random.permutation(16));
    const places = permanent.array(Int32Array, 12);
    const used = [...all].map((address) => address ^ 5).filter((address) => address < 11);
    kernels.interleavedCarriers(all, 16, 5, inverse, addresses, 11, places);
    expect([...places.subarray(0, 11)]).toEqual(each(11, (n) => order[inverse ? used[n] : used.indexOf(n)]));
  });

  it("limitBytes", () => {
    const bytes = permanent.copy(Int8Array, random.bytes(32));
    const twin = [...bytes].map((byte) => clamp(byte, 40));
    kernels.limitBytes(bytes, 32, 40);
    expect([...bytes]).toEqual(twin);
  });
});

describe("the kernels for shaped constellations", () => {
  const SIDE = 6;
  const SCALE = 3;
  const DIVISOR = 1 / 900;
  const FLOOR = 1e-4;
  const MOST = 1200;
  const LIMIT = 100;
  const cells = floats(24);
  const weights = permanent.copy(Float32Array, floats(12).map(Math.abs));
  const table = permanent.copy(
    Int16Array,
    each(8 * SIDE ** 2, () => 3000 * random.gaussian()),
  );
  const stepOf = (part) => Math.min(SIDE - 1, Math.floor(Math.abs(part) * SCALE));

  function softBits(n, entry, signs) {
    const gain = Math.min(MOST, weights[n] / (DIVISOR + weights[n] * FLOOR));
    return each(8, (bit) =>
      clamp((Math.sign(signs[bit] ?? 1) * gain * table[8 * entry + bit]) / 32768, LIMIT),
    );
  }

  it.each([
    ["demapQuadrants", (n, [re, im]) => softBits(n, SIDE * stepOf(im) + stepOf(re), [im, re])],
    ["demapAxes", (n, parts) => parts.flatMap((part) => softBits(n, stepOf(part), [part]))],
  ])("%s", (name, twin) => {
    const output = permanent.array(Int8Array, 16 * 12);
    kernels[name](cells, weights, 12, table, SIDE, SCALE, DIVISOR, FLOOR, MOST, LIMIT, output);
    expectClose(
      output,
      each(12, (n) => twin(n, at(cells, n))),
      0.8,
    );
  });
});
