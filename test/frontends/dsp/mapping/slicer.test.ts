import { describe, expect, it } from "vitest";
import { orientations } from "../../../../frontends/dsp/mapping/slicer.js";
import { slicerOf } from "../../../../frontends/standards/dvb-s/modes.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, conjugate, each, expectClose, floats, plus, power, times } from "../../../support/twins.js";
const room = (count) => permanent.array(Uint8Array, count);
const minus = (a, [re, im]) => plus(a, [-re, -im]);

describe("the slicer's tables", () => {
  it("look up LLRs and labels as distances give them", () => {
    const slicer = slicerOf("qam16");
    const symbols = floats(400).map((part) => part / 2);
    const cells = permanent.array(Uint16Array, 200);
    const soft = permanent.array(Int8Array, 200);
    const labels = room(200);
    const orientation = { cycles: 0.25, inverted: true };
    slicer.locate(permanent.copy(Float32Array, symbols), orientation, cells);
    kernels.lookUpLlrs(cells, 200, slicer.llrTable(1), 1, soft);
    slicer.decide(permanent.copy(Float32Array, symbols), orientation, cells, labels);
    const distances = each(200, (n) =>
      each(16, (label) => power(minus(times(conjugate(at(symbols, n)), [0, 1]), at(slicer.points, label)))),
    );
    const least = (all, bit) => Math.min(...all.filter((_, label) => ((label >> 1) & 1) === bit));
    expect([...labels]).toEqual(distances.map((all) => all.indexOf(Math.min(...all))));
    expectClose(
      soft,
      distances.map((all) => Math.max(-42, Math.min(42, (14 * (least(all, 1) - least(all, 0))) / 0.4))),
      1.5,
    );
  });

  it.each(orientations(4))(
    "give the LLRs that QPSK's linear demapper gives, in orientation %o",
    (orientation) => {
      const slicer = slicerOf("qpsk");
      const symbols = permanent.copy(
        Float32Array,
        floats(400).map((part) => part / 2),
      );
      const cells = permanent.array(Uint16Array, 200);
      const [linear, tabled] = each(2, () => permanent.array(Int8Array, 400));
      slicer.demapQpsk(symbols, orientation, [1, 0], linear);
      slicer.locate(symbols, orientation, cells);
      for (const shift of [1, 0])
        kernels.lookUpLlrs(cells, 200, slicer.llrTable(shift), 2, tabled.subarray(1 - shift));
      expectClose(linear, tabled, 1.5);
    },
  );
});
