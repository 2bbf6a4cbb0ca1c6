import { at, power } from "../../../support/twins.js";

export const nextAbove = {
  args: (draw, end = draw.size(0, 90)) => [
    draw.dyadic(2 * end),
    draw.size(0, end),
    end,
    draw.pick(1, 5, 6.5, 7.5, 9),
  ],
  plain(samples, from, end, threshold) {
    for (let n = from; n < end; n++) if (power(at(samples, n)) > threshold) return n;
    return end;
  },
};
