import { expect, it } from "vitest";
import { TWO_PI } from "../../../common/maths.js";
import { mixWithNco } from "../../../frontends/dsp/nco.js";
import { permanent } from "../../../frontends/kernels/arena.js";

it("the NCO mixes in place, at the given phase, frequency and gain", () => {
  const samples = permanent.complex(1001).fill(Math.SQRT1_2);
  mixWithNco(samples, 0.3, -0.0123, samples, 2);
  for (let n = 0; n < 1001; n++) {
    const angle = TWO_PI * (1 / 8 + 0.3 - 0.0123 * n);
    expect(samples[2 * n]).toBeCloseTo(2 * Math.cos(angle), 3);
    expect(samples[2 * n + 1]).toBeCloseTo(2 * Math.sin(angle), 3);
  }
});
