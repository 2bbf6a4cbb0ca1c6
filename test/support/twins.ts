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

export function expectClose(actual, expected, tolerance) {
  const flat = [...expected].flat();
  expect(flat.length).toBeGreaterThan(0);
  expect(flat.reduce((worst, value, i) => Math.max(worst, Math.abs(value - actual[i])), 0)).toBeLessThan(
    tolerance,
  );
}
