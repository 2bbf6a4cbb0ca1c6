import { at, each, fill, power, sumOf } from "../../../support/twins.js";

export const foldTaper = {
  args: (draw, taper = draw.size(0, 16)) => [draw.updated(draw.complex(16 + taper)), 16, taper],
  plain: (samples, size, taper) =>
    fill(samples, 2 * taper, (i) => {
      const part = ((i >> 1) + 0.5) / taper;
      return samples[i] + (1 - part * part * (3 - 2 * part)) * (samples[i + 2 * size] - samples[i]);
    }),
  tolerance: 1e-5,
};

export const crestFactor = {
  args: (draw, stretch = draw.size(16, 48, 16), count = draw.size(stretch, 150)) => [
    draw.complex(count),
    count,
    stretch,
  ],
  plain(samples, count, stretch) {
    const powers = each(count, (n) => power(at(samples, n)));
    const firsts = each(Math.ceil(count / stretch), (i) => Math.min(i * stretch, count - stretch));
    return (
      Math.max(...powers) /
      Math.min(...firsts.map((first) => sumOf(stretch, (n) => powers[first + n]) / stretch))
    );
  },
  tolerance: 1e-5,
};
