import { describe, expect, it } from "vitest";
import { Random } from "../../../../../common/random.js";
import { IciCanceller } from "../../../../../frontends/families/ofdm/motion/ici-canceller.js";
import { permanent } from "../../../../../frontends/kernels/arena.js";
import { at, each, minus, phasor, power, scaled, sumOf, times, total } from "../../../../support/twins.js";

describe("the ICI canceller", () => {
  const SIZE = 128;
  const complex = (make) => permanent.copy(Float32Array, each(SIZE, make).flat());

  it.each([0, 8])("removes what a plain DFT shows of a rising gain, with a taper of %i samples", (taper) => {
    const random = new Random(2);
    const advance = 12;
    const sent = each(SIZE, (k) => (k < 16 || k >= 112 ? [0, 0] : phasor(random.uniform())));
    const sampleAt = (t) => {
      const gain = 1 + (0.3 * (t + advance - (SIZE + taper - 1) / 2)) / SIZE;
      return scaled(
        total(SIZE, (k) => times(sent[k], phasor((k * t) / SIZE))),
        gain / SIZE,
      );
    };
    const fadeIn = (n) =>
      n < taper ? 3 * ((n + 0.5) / taper) ** 2 - 2 * ((n + 0.5) / taper) ** 3 : Number(n < SIZE);
    const windowed = each(SIZE + taper, (n) =>
      scaled(sampleAt(n - advance), n < SIZE ? fadeIn(n) : 1 - fadeIn(n - SIZE)),
    );
    const row = complex((k) =>
      total(SIZE + taper, (n) => times(windowed[n], phasor((-k * (n - advance)) / SIZE))),
    );
    const error = () => sumOf(SIZE, (k) => power(minus(at(row, k), sent[k])));
    const before = error();
    const channel = {
      response: complex(() => [1, 0]),
      before: complex(() => [0.7, 0]),
      after: complex(() => [1.3, 0]),
    };
    const window = { advance: advance / SIZE, taper: taper / SIZE };
    new IciCanceller(permanent, SIZE).cancel(row, { from: 0, to: SIZE - 1 }, window, {
      ...channel,
      scale: 0.5,
      noise: 1e-6,
    });
    expect(error() / before).toBeLessThan(0.1);
  });
});
