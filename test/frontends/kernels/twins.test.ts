import { describe, expect, it } from "vitest";
import { kernels } from "../../../frontends/kernels/runtime.js";
import { checkTwin } from "../../support/twin-check.js";

/** Every implementation of `Kernels`. One that has only some of the kernels is checked on those. */
const BACKENDS = { WebAssembly: kernels };

const files = import.meta.glob("./*/*.twins.ts", { eager: true });
const twins = Object.assign({}, ...Object.values(files));

it("has a twin for every kernel, and no other", () => {
  expect(Object.keys(twins).sort()).toEqual(Object.keys(kernels).sort());
});

describe.each(Object.entries(BACKENDS))("in %s", (_, backend) => {
  it.each(Object.keys(backend))("%s equals its twin", (name) => checkTwin(backend[name], twins[name]));
});

describe("the comparison with a twin", () => {
  const { energy } = kernels;

  it.each([
    ["differs from the twin", (values, count) => energy(values, count & ~1)],
    ["depends on the slack", (values, count) => energy(values, count + 1)],
    ["was changed", (values, count) => [energy(values, count), values.reverse()][0]],
  ])("says: %s", (message, faulty) => {
    expect(() => checkTwin(faulty, twins.energy)).toThrow(message);
  });
});
