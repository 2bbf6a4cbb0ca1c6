import { HermitianSolver } from "../../../../frontends/dsp/hermitian.js";
import { at, conjugate, each, phasor, plus, total } from "../../../support/twins.js";

const TAPS = 16;

export const designWiener = {
  args(draw) {
    const spacing = draw.size(1, 4);
    const paths = each(3, () => ({ delay: draw.real(-0.1, 0.1), power: draw.real(0.1, 0.5) }));
    const correlation = each(TAPS * spacing + 1, (k) =>
      total(3, (i) => phasor(k * paths[i].delay, paths[i].power)),
    );
    const outputs = [
      draw.scratch(Float64Array, 2 * TAPS * (TAPS + 1)),
      draw.complexOutput(TAPS * ((TAPS + 1) * spacing + 1)),
    ];
    return [draw.array(Float32Array, correlation.flat()), spacing, draw.real(0.001, 1), ...outputs];
  },
  plain(correlation, spacing, noise, _scratch, filters) {
    const between = (distance) =>
      distance < 0 ? conjugate(at(correlation, -distance)) : at(correlation, distance);
    const solver = new HermitianSolver(TAPS, (row, column) =>
      plus(between((row - column) * spacing), [row === column ? noise : 0, 0]),
    );
    for (let offset = -spacing; offset <= TAPS * spacing; offset++) {
      const taps = Float64Array.from(each(TAPS, (t) => between(t * spacing - offset)).flat());
      solver.solve(taps);
      filters.set(taps, 2 * TAPS * (offset + spacing));
    }
  },
  tolerance: 1e-5,
};
