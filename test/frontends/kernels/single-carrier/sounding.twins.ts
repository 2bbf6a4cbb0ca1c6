import { at, each, plus, power, put, scaled, times, timesConjugate } from "../../../support/twins.js";

export const addSounding = {
  tolerance: 1e-4,
  args(draw) {
    const bins = 1 << draw.size(2, 5);
    const count = draw.size(0, bins);
    const stride = draw.size(1, 3);
    const response = draw.array(
      Float32Array,
      each(2 * stride * bins, () => draw.integer(1, 8) / 4),
    );
    const totals = [2 * count, count, count].map((length) =>
      draw.updated(draw.integers(Float64Array, length, 0, 3)),
    );
    const spectra = each(2, () => draw.dyadic(2 * bins));
    return [
      ...spectra,
      bins,
      draw.integer(-bins / 2, 0),
      count,
      response,
      stride,
      draw.integer(1, 3),
      ...totals,
    ];
  },
  plain(output, errors, bins, firstBin, count, response, stride, noiseScale, cross, signal, noise) {
    for (let k = 0; k < count; k++) {
      const bin = (firstBin + k + bins) % bins;
      const sent = plus(at(output, bin), at(errors, bin));
      const tap = at(response, stride * bin);
      put(
        cross,
        k,
        plus(at(cross, k), scaled(times(timesConjugate(at(output, bin), sent), tap), 1 / power(tap))),
      );
      signal[k] += power(sent);
      noise[k] += noiseScale * power(at(errors, bin));
    }
  },
};
