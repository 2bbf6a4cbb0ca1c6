import { describe, expect, it } from "vitest";
import { newCells } from "../../../../frontends/kernels/weighted-cells.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, each, floats, random } from "../../../support/twins.js";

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
