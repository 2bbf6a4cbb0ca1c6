import { describe, it } from "vitest";
import { CarrierPll } from "../../../../../frontends/families/single-carrier/pilotless/carrier-loop.js";
import { slicerOf } from "../../../../../frontends/standards/dvb-s/modes.js";
import { permanent } from "../../../../../frontends/kernels/arena.js";
import { at, each, expectClose, floats, phasor, plus, power, times } from "../../../../support/twins.js";
const minus = (a, [re, im]) => plus(a, [-re, -im]);

describe("the decision-directed PLLs", () => {
  it.each(["qam16", "psk8OneCoded"])(
    "turn %s back, and give what it lacks of the nearest points",
    (mapping) => {
      const slicer = slicerOf(mapping);
      const input = floats(128);
      const output = permanent.complex(64);
      const errors = permanent.complex(64);
      const loop = new CarrierPll(permanent, slicer);
      loop.reset({ phase: 0.1, frequency: 0.003, gain: 0.7 }, true);
      loop.follow(input, output, errors);
      const turned = each(64, (n) => times(at(input, n), phasor(-0.1 - 0.003 * n, 0.7)));
      const points = each(slicer.points.length / 2, (label) => at(slicer.points, label));
      const lack = (value) =>
        points.map((point) => minus(point, value)).sort((a, b) => power(a) - power(b))[0];
      expectClose(output, turned, 1e-4);
      expectClose(
        errors,
        turned.map((value, n) => times(lack(value), phasor(0.1 + 0.003 * n, 1 / 0.7))),
        1e-4,
      );
    },
  );
});
