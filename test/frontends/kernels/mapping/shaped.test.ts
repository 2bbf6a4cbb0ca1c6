import { describe, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, each, expectClose, floats, random } from "../../../support/twins.js";

const clamp = (value, most) => Math.max(-most, Math.min(most, value));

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

  function llrs(n, entry, signs) {
    const gain = Math.min(MOST, weights[n] / (DIVISOR + weights[n] * FLOOR));
    return each(8, (bit) =>
      clamp((Math.sign(signs[bit] ?? 1) * gain * table[8 * entry + bit]) / 32768, LIMIT),
    );
  }

  it.each([
    ["demapQuadrants", (n, [re, im]) => llrs(n, SIDE * stepOf(im) + stepOf(re), [im, re])],
    ["demapAxes", (n, parts) => parts.flatMap((part) => llrs(n, stepOf(part), [part]))],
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
