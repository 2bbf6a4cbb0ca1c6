// The test signals and tolerances of EBU Tech 3341 and Tech 3342. The longer ones keep their proportions, but are shortened.
import { expect, test } from "vitest";
import { check, encode } from "./streams.js";

/** A stereo tone whose level steps through [dBFS, seconds]. */
async function loudnessOf(steps, wave = "sin(2*PI*1000*t)") {
  const graphs = steps.map(
    ([dbfs, seconds], n) => `aevalsrc='${10 ** (dbfs / 20)}*${wave}':s=48000:d=${seconds}[s${n}]`,
  );
  const labels = steps.map((_, n) => `[s${n}]`).join("");
  const graph = `${graphs.join(";")};${labels}concat=n=${steps.length}:v=0:a=1,pan=stereo|c0=c0|c1=c0`;
  const { services } = await check(encode([graph], "-c:a s302m -strict -2"));
  return services[0].content.loudness;
}

test("a tone at -23 dBFS reads -23 LUFS", async () => {
  expect(await loudnessOf([[-23, 5]])).toEqual({
    integratedLufs: -23,
    rangeLu: 0,
    maxShortTermLufs: -23,
    maxMomentaryLufs: -23,
    truePeakDbtp: -23,
  });
});

test("the gates leave out what is quiet", async () => {
  // prettier-ignore
  const { integratedLufs } = await loudnessOf([[-72, 3], [-36, 3], [-23, 18], [-36, 3], [-72, 3]]);
  expect(Math.abs(integratedLufs + 23)).toBeLessThan(0.11);
});

test("a step of 10 dB is a range of 10 LU", async () => {
  // prettier-ignore
  const { rangeLu } = await loudnessOf([[-20, 8], [-30, 8]]);
  expect(rangeLu).toBeCloseTo(10, 0);
});

test("the true peak is found between the samples", async () => {
  const { truePeakDbtp } = await loudnessOf([[-6, 2]], "sin(2*PI*12000*t+PI/4)*min(1,20*t)*min(1,20*(2-t))");
  expect(truePeakDbtp).toBeGreaterThanOrEqual(-6.4);
  expect(truePeakDbtp).toBeLessThanOrEqual(-5.8);
});
