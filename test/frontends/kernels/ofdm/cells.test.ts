import { describe, expect, it } from "vitest";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, each, expectClose, floats, phasor, plus, times } from "../../../support/twins.js";

describe("the OFDM kernels", () => {
  it("accumulate", () => {
    const values = floats(14);
    const totals = floats(16);
    const twin = each(8, (n) => (n < 7 ? plus(at(values, n), at(totals, n)) : at(totals, n)));
    kernels.accumulate(values, 7, totals);
    expectClose(totals, twin, 1e-6);
  });

  it("unwrap an FFT's bins", () => {
    const bins = floats(32);
    const rows = permanent.complex(20);
    kernels.unwrapBins(bins, 16, 5, 11, 0.1, rows, 4);
    expectClose(
      rows.subarray(8),
      each(11, (k) => times(at(bins, (k + 11) % 16), phasor(0.1 * (k - 5)))),
      1e-4,
    );
  });

  it("equalise", () => {
    const cells = floats(18);
    const taps = floats(18);
    const twin = each(9, (k) => times(times(at(cells, k), at(taps, k)), [0.5, -2]));
    kernels.equalise(cells, 9, taps, 0.5, -2);
    expectClose(cells, twin, 1e-5);
  });

  it("gather cells, and leave out the pilots' placeholders", () => {
    const routes = each(30, (i) => ({ subcarrier: (7 * i) % 30, delay: i % 3, phase: i % 5 }));
    const packed = permanent.copy(
      Int32Array,
      routes.map(({ subcarrier, delay, phase }) => subcarrier | (delay << 16) | (phase << 24)),
    );
    const rows = permanent.copy(
      Int16Array,
      floats(200).map((part) => 4096 * part),
    );
    const rowWeights = floats(3);
    const subcarrierWeights = floats(30);
    const starts = permanent.copy(Int32Array, [64, 0, 32]);
    const cells = floats(60);
    const weights = floats(30);
    const subcarriers = permanent.array(Uint16Array, 30);
    const kept = routes.filter(({ phase }) => phase !== 2);
    expect(
      kernels.gatherCells(
        packed,
        30,
        2,
        rows,
        starts,
        rowWeights,
        subcarrierWeights,
        cells,
        weights,
        subcarriers,
      ),
    ).toBe(24);
    expectClose(
      cells,
      kept.map(({ subcarrier, delay }) => at(rows, starts[delay] + subcarrier).map((part) => part / 8192)),
      1e-9,
    );
    expectClose(
      weights,
      kept.map(({ subcarrier, delay }) => rowWeights[delay] * subcarrierWeights[subcarrier]),
      1e-6,
    );
    expectClose(
      subcarriers,
      kept.map(({ subcarrier }) => subcarrier),
      0.5,
    );
  });
});
