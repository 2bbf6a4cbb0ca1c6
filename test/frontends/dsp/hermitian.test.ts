import { it } from "vitest";
import { HermitianSolver } from "../../../frontends/dsp/hermitian.js";
import { at, conjugate, each, expectClose, floats, times, total } from "../../support/twins.js";

it("solves a Hermitian system", () => {
  const a = floats(2 * 5 * 9);
  const x = floats(10);
  const entry = (row, column) => total(9, (k) => times(at(a, 9 * row + k), conjugate(at(a, 9 * column + k))));
  const b = Float64Array.from(
    each(5, (row) => total(5, (column) => times(entry(row, column), at(x, column)))).flat(),
  );
  new HermitianSolver(5, entry).solve(b);
  expectClose(b, x, 1e-6);
});
