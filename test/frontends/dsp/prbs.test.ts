import { describe, expect, it } from "vitest";
import { Prbs } from "../../../frontends/dsp/prbs.js";

describe("a PRBS", () => {
  it.each([
    [6, [0, 1]],
    [9, [0, 1, 3, 4, 6, 7]],
    [20, [0, 2, 11, 17]],
  ])("of degree %i starts with its state, follows its recurrence and has the full period", (degree, taps) => {
    const bits = new Prbs(degree, taps, 0b1101).bits(500);
    expect([...bits.subarray(0, 5)]).toEqual([1, 0, 1, 1, 0]);
    for (let n = 0; n + degree < bits.length; n++)
      expect(bits[n + degree]).toBe(taps.reduce((sum, tap) => sum ^ bits[n + tap], 0));
    const prbs = new Prbs(degree, taps, 1);
    let period = 1;
    while (prbs.skip(1).state !== 1) period++;
    expect(period).toBe(2 ** degree - 1);
  });
});
