import { describe, expect, it } from "vitest";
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
    slicer.locate(permanent.copy(Float32Array, symbols), { cycles: 0.25, inverted: true }, cells);
    kernels.lookUpLlrs(cells, 200, slicer.llrTable(1), 1, soft);
    kernels.lookUpLabels(cells, 200, room(1), room(1), 0, slicer.labels, labels);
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
});
