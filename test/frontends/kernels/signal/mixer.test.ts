import { describe, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import {
  at,
  conjugate,
  each,
  expectClose,
  floats,
  phasor,
  plus,
  random,
  times,
} from "../../../support/twins.js";

describe("the mixer", () => {
  it.each([0, 0.3137, -0.00021, 0.5])("equals its twin at %f cycles a sample", (frequency) => {
    const input = floats(2002);
    const output = permanent.complex(1001);
    kernels.mix(input, 1001, 0.1, -0.2, 2, 7.3, frequency, output);
    const twin = each(1001, (n) => times(plus(at(input, n), [-0.1, 0.2]), phasor(7.3 + n * frequency, 2)));
    expectClose(output, twin, 6e-4);
  });

  it.each([0, 1])("undoes quarter turns, with conjugate = %i", (mirror) => {
    const input = floats(182);
    const output = permanent.complex(91);
    const turns = permanent.copy(
      Uint8Array,
      random.bytes(91).map((byte) => byte & 3),
    );
    kernels.derotateQuadrants(input, 91, turns, mirror, output);
    const twin = each(91, (n) =>
      times(mirror ? conjugate(at(input, n)) : at(input, n), phasor(-turns[n] / 4)),
    );
    expectClose(output, twin, 1e-6);
  });
});
