import { describe, it } from "vitest";
import { fft, inverseFft } from "../../../frontends/dsp/fft.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { at, each, expectClose, floats, phasor, times, total } from "../../support/twins.js";

describe("the FFT", () => {
  it.each([4, 8, 16, 32, 64, 128, 512, 1024])(
    "of %i points equals the plain transform, both ways",
    (size) => {
      const input = floats(2 * size);
      const output = permanent.complex(size);
      for (const [transform, sign] of [
        [fft, -1],
        [inverseFft, 1],
      ]) {
        transform(input, output);
        expectClose(
          output,
          each(size, (k) => total(size, (n) => times(at(input, n), phasor((sign * k * n) / size)))),
          1e-4,
        );
      }
    },
  );
});
