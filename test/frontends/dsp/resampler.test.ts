import { describe, it } from "vitest";
import { FastResampler, Resampler } from "../../../frontends/dsp/resampler.js";
import { Int16Samples } from "../../../frontends/dsp/samples/int16-samples.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { at, each, expectClose, floats, times, total } from "../../support/twins.js";

describe("the resamplers", () => {
  const response = (t) => Math.exp((-t * t) / 6) * Math.cos(t);

  it.each([
    [Resampler, 11, 1.37, 2e-3],
    [Resampler, 30, 0.41, 2e-3],
    ...[8, 11, 16, 20, 24, 28, 36].map((reach) => [FastResampler, reach, 1.37, 5e-3]),
    [FastResampler, 30, 4.2, 5e-3],
  ])("%o with a reach of %i equals a direct sum", (Type, reach, step, tolerance) => {
    const input = floats(1200);
    const output = permanent.complex(100);
    const filter = new Type(permanent, { response, reach, phases: 4096 });
    const words = new Int16Samples(permanent, 600);
    words.load(input);
    if (Type === Resampler) filter.run(input, 40.3, step, output);
    else filter.run(words, 40.3, step, 100, output);
    const twin = each(100, (m) => total(600, (n) => times(at(input, n), [response(40.3 + m * step - n), 0])));
    expectClose(output, twin, tolerance);
  });
});
