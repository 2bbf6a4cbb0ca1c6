import { describe, it } from "vitest";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import {
  at,
  conjugate,
  each,
  expectClose,
  floats,
  plus,
  power,
  times,
  total,
} from "../../../support/twins.js";
const sumOf = (count, make) => each(count, make).reduce((a, b) => a + b);

describe("the kernels for bursts", () => {
  it("scoreSegments", () => {
    const values = floats(200);
    const pattern = floats(24);
    const scores = floats(9);
    kernels.scoreSegments(values, 9, pattern, 3, 4, 2, scores);
    const segment = (n, s) =>
      total(4, (k) => times(at(values, n + 2 * (4 * s + k)), conjugate(at(pattern, 4 * s + k))));
    const score = (n) =>
      sumOf(3, (s) => power(segment(n, s))) / sumOf(12, (k) => power(at(values, n + 2 * k)));
    expectClose(scores, each(9, score), 1e-4);
  });

  it("addScaled, which leaves what follows alone", () => {
    const a = floats(14);
    const b = floats(14);
    const output = floats(16);
    const after = at(output, 7);
    kernels.addScaled(a, b, 0.5, -2, 7, output);
    expectClose(output, [...each(7, (n) => plus(at(a, n), times(at(b, n), [0.5, -2]))), after], 1e-5);
  });

  it("despread", () => {
    const chips = floats(36);
    const code = floats(12);
    const output = floats(6);
    kernels.despread(chips, code, 6, 3, output);
    expectClose(
      output,
      each(3, (s) => total(6, (k) => times(at(chips, 6 * s + k), conjugate(at(code, k))))),
      1e-5,
    );
  });

  it("spreadBranches", () => {
    const symbols = floats(8);
    const codes = floats(16);
    const scrambling = floats(32);
    const chips = floats(32);
    kernels.spreadBranches(symbols, 4, codes, 4, 2, scrambling, chips);
    const chip = (n) =>
      times(
        at(symbols, n >> 2).map((part, i) => part * at(codes, n % 8)[i]),
        at(scrambling, n),
      );
    expectClose(chips, each(16, chip), 1e-5);
  });

  it("fourthPowers and softDecisions", () => {
    const symbols = floats(14);
    const output = floats(14);
    kernels.fourthPowers(symbols, 7, output);
    const square = (value) => times(value, value);
    expectClose(
      output,
      each(7, (n) => square(square(at(symbols, n))).map((part) => -part / power(at(symbols, n)))),
      1e-4,
    );
    kernels.softDecisions(symbols, 7, 0.8, output);
    expectClose(
      output,
      symbols.map((value) => Math.max(-1, Math.min(1, 0.8 * value))),
      1e-6,
    );
  });
});
