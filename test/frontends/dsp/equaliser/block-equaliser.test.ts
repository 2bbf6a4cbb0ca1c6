import { describe, it } from "vitest";
import { BlockEqualiser } from "../../../../frontends/dsp/equaliser/block-equaliser.js";
import { SampleQueue } from "../../../../frontends/dsp/samples/sample-queue.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { at, each, expectClose, floats, plus, times } from "../../../support/twins.js";
const minus = (a, [re, im]) => plus(a, [-re, -im]);

describe("the block LMS equaliser", () => {
  it("estimates a filter from its output", () => {
    const input = new SampleQueue(permanent, 20000);
    const equaliser = new BlockEqualiser(permanent, { fftSize: 256, before: 4, after: 12 });
    const values = floats(40000);
    input.append(values);
    const wanted = (n) =>
      plus(
        times(at(values, n), [0.6, 0]),
        plus(times(at(values, n - 5), [0, 0.3]), times(at(values, n + 2), [-0.2236, 0])),
      );
    equaliser.begin(input, 100, 40);
    for (let position = 100; position < 19000; position += equaliser.hop) {
      const output = equaliser.filter(input, position);
      equaliser.errors.set(each(equaliser.hop, (n) => minus(wanted(position + n), at(output, n))).flat());
      equaliser.accumulateGradient();
      equaliser.update({ weak: 0.3, strong: 0.5 });
    }
    expectClose(
      equaliser.filter(input, 100),
      each(equaliser.hop, (n) => wanted(100 + n)),
      0.06,
    );
  });
});
