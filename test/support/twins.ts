// Plain arithmetic, for the twins of the kernels and for other reference results. A complex value is [re, im].
import { expect } from "vitest";
import { Random } from "../../common/random.js";
import { permanent } from "../../frontends/kernels/arena.js";

export const random = new Random(7);
export const floats = (count) =>
  permanent.copy(
    Float32Array,
    Array.from({ length: count }, () => random.gaussian()),
  );
export const at = (values, n) => [values[2 * n], values[2 * n + 1]];
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const plus = ([a, b], [c, d]) => [a + c, b + d];
export const conjugate = ([a, b]) => [a, -b];
export const phasor = (cycles, gain = 1) => [
  gain * Math.cos(2 * Math.PI * cycles),
  gain * Math.sin(2 * Math.PI * cycles),
];
export const each = (count, make) => Array.from({ length: count }, (_, n) => make(n));
export const total = (count, make) => each(count, make).reduce(plus, [0, 0]);
export const minus = ([a, b], [c, d]) => [a - c, b - d];
export const scaled = ([a, b], gain) => [gain * a, gain * b];
export const power = ([a, b]) => a * a + b * b;
export const timesConjugate = (a, b) => times(a, conjugate(b));
export const sumOf = (count, make) => each(count, make).reduce((a, b) => a + b, 0);
export const clamp = (value, min, max) => Math.max(min, Math.min(max, value));
export const limited = (value, limit) => clamp(value, -limit, limit);
export const onesIn = (word) => word.toString(2).replaceAll("0", "").length;
export const roundUp = (count, step) => step * Math.ceil(count / step);
/** Rounds a tie to the even integer, as the processor does. */
export const round = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
/** The cell of a point in a square table with `side` cells a side, centred on zero. */
export const gridCell = (point, side) => {
  const [x, y] = point.map((part) => round(clamp(part + (side - 1) / 2, 0, side - 1)));
  return side * y + x;
};

export const put = (values, n, value) => values.set(value, 2 * n);
/** Each works out all its values before it stores any, and so may work in place. */
export const fill = (output, count, make) => output.set(each(count, make));
export const fillComplex = (output, count, make) => output.set(each(count, make).flat());
/** Packs 8 · count bits, the first highest. */
export const fillBits = (output, count, bitAt) =>
  fill(output, count, (i) => sumOf(8, (bit) => bitAt(8 * i + bit) << (7 - bit)));
/** Follows an address that is stored in `holder`. */
export const arrayAt = (holder, address, type, length) => new type(holder.buffer, address, length);

export function expectClose(actual, expected, tolerance) {
  const flat = [...expected].flat();
  expect(flat.length).toBeGreaterThan(0);
  expect(flat.reduce((worst, value, i) => Math.max(worst, Math.abs(value - actual[i])), 0)).toBeLessThan(
    tolerance,
  );
}
