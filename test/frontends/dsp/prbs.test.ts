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
    for (prbs.next(); prbs.state !== 1; prbs.next()) period++;
    expect(period).toBe(2 ** degree - 1);
  });

  it.each([0, 1, 17, 18, 1000, 131_072])("skips %i bits as it would give them", (count) => {
    const stepped = new Prbs(18, [0, 5, 7, 10], 0x2b1d7);
    stepped.bits(count);
    expect(new Prbs(18, [0, 5, 7, 10], 0x2b1d7).skip(count).state).toBe(stepped.state);
  });
});
