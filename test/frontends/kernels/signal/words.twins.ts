import { at, each, fill, minus, phasor, power, round, sumOf, times } from "../../../support/twins.js";

/** Each type's array, and the range of its values. */
const TYPES = [undefined, [Int16Array, -32768, 32767], [Int8Array, -128, 127], [Uint8Array, 0, 255]];

export const mixToWords = {
  args(draw) {
    const type = draw.size(0, 3);
    const count = draw.size(0, 700);
    const [array, min = -2, max = 2] = TYPES[type] ?? [];
    const input = array ? draw.integers(array, 2 * count, min, max) : draw.complex(count);
    const zero = each(2, () => draw.real(min / 8, max / 8));
    const oscillator = [draw.real(0, 3000 / max), draw.real(-9, 9), draw.real(-1, 1)];
    const words = each(2, () => draw.output(Int16Array, count));
    return [input, type, count, ...zero, ...oscillator, ...words, draw.updated(draw.reals(2, 0, 1e6))];
  },
  plain(input, _type, count, zeroRe, zeroIm, gain, start, step, re, im, levels) {
    const mixed = each(count, (n) =>
      times(minus(at(input, n), [zeroRe, zeroIm]), phasor(start + n * step, gain)),
    );
    [re, im].forEach((part, i) => fill(part, count, (n) => round(mixed[n][i])));
    const powers = mixed.slice(0, count & ~3).map(power);
    levels[0] += sumOf(powers.length, (n) => powers[n]);
    levels[1] = Math.max(levels[1], ...powers);
  },
  tolerance: 1e-3,
  integerTolerance: 1,
};
