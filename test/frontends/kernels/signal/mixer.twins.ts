import { at, conjugate, fillComplex, minus, phasor, times } from "../../../support/twins.js";

export const mix = {
  args(draw) {
    const count = draw.size(0, 300);
    const input = draw.complex(count);
    const dc = [draw.real(), draw.real()];
    return [input, count, ...dc, draw.real(), draw.real(-9, 9), draw.real(-1, 1), draw.maybeInPlace(input)];
  },
  plain: (input, count, dcRe, dcIm, gain, start, step, output) =>
    fillComplex(output, count, (n) =>
      times(minus(at(input, n), [dcRe, dcIm]), phasor(start + n * step, gain)),
    ),
  tolerance: 6e-4,
};

export const derotateQuadrants = {
  args(draw) {
    const count = draw.size(0, 40);
    const input = draw.complex(count);
    return [input, count, draw.integers(Uint8Array, count, 0, 3), draw.pick(0, 1), draw.maybeInPlace(input)];
  },
  plain: (input, count, quarters, mirror, output) =>
    fillComplex(output, count, (n) =>
      times(mirror ? conjugate(at(input, n)) : at(input, n), phasor(-quarters[n] / 4)),
    ),
  tolerance: 1e-7,
};
