import { describe, expect, it } from "vitest";
import { bindKernels, kernels } from "../../../frontends/kernels/runtime.js";
import { NATIVE_BACKENDS, TWINS as twins } from "../../support/backends.js";
import { checkReach, checkTwin } from "../../support/twin-check.js";

const inWasm = bindKernels({});
/** Every implementation of `Kernels`. One that has only some of the kernels is checked on those. */
const BACKENDS = [{ name: "WebAssembly", vectorBytes: 16, kernels: inWasm }, ...NATIVE_BACKENDS];

it("has a twin for every kernel, and no other", () => {
  expect(Object.keys(twins).sort()).toEqual(Object.keys(kernels).sort());
});

describe.each(BACKENDS)("in $name", (backend) => {
  const isNative = backend.kernels !== inWasm;
  const bound = isNative ? bindKernels(backend.kernels) : inWasm;

  it.each(Object.keys(backend.kernels))("%s equals its twin", (name) => {
    checkTwin(bound[name], twins[name], backend.vectorBytes);
    if (isNative) checkReach(bound[name], inWasm[name], twins[name]);
  });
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

  it("says when a kernel writes further than another", () => {
    const further = (values, count) => inWasm.clearComplex(values, count + 6);
    expect(() => checkReach(further, inWasm.clearComplex, twins.clearComplex)).toThrow("is written further");
  });
});
