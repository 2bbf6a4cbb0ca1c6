import { expect, test } from "vitest";
import { UpdatePacer } from "../../../../frontends/dsp/equaliser/update-pacer.js";

/** The share of 10,000 possible updates that are made, if the errors depend on the stride so. */
function shareMade(errorRatioAt, requiredSnrDb = 15) {
  const pacer = new UpdatePacer();
  let made = 0;
  for (let due = 0; due < 10_000; due += pacer.stride, made++)
    pacer.add(errorRatioAt(pacer.stride), requiredSnrDb);
  return made / 10_000;
}

test("a channel that stands still gets under half of the updates", () => {
  expect(shareMade(() => 0.01)).toBeLessThan(0.45);
});

test("a signal with little margin gets them all", () => {
  expect(shareMade(() => 0.01, 18)).toBe(1);
});

test.each([1.05, 1.5])("a channel on which the slow pace has %f times the errors gets nearly all", (rise) => {
  expect(shareMade((stride) => (stride > 1 ? rise * 0.01 : 0.01))).toBeGreaterThan(0.88);
});
