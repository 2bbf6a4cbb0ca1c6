import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { blankImpulses, describeImpulses } from "../../../frontends/dsp/impulse-blanker.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { at, each, phasor, power } from "../../support/twins.js";

const THRESHOLDS = { triggerDb: 12, blankDb: 7 };
const random = new Random(3);
/** A signal of constant amplitude, so that every sample that is missing afterwards was blanked. */
const signal = (count, amplitudeAt = () => 1) =>
  permanent.copy(Float32Array, each(count, (n) => phasor(random.uniform(), amplitudeAt(n))).flat());
const zerosIn = (samples) => each(samples.length / 2, (n) => n).filter((n) => power(at(samples, n)) === 0);

describe("the impulse blanker", () => {
  it("zeroes each pulse and nothing else, and measures them", () => {
    const pulses = [0, 1, 5000, 5001, 5020, 5021, 9999, 10000, 19998, 19999];
    const samples = signal(20000, (n) => (pulses.includes(n) ? Math.sqrt(101) : 1));
    const impulses = blankImpulses(samples, THRESHOLDS);
    expect(zerosIn(samples)).toEqual(pulses);
    const { count, durationUs, levelDb } = describeImpulses(impulses, 8e6);
    expect([count, durationUs]).toEqual([5, 0.25]);
    expect(Math.abs(levelDb - 20)).toBeLessThan(1);
  });

  it("blanks a weak pulse only beside a strong one", () => {
    const amplitudes = { 1000: 2.5, 3000: 10, 3020: 2.5 };
    const samples = signal(8000, (n) => amplitudes[n] ?? 1);
    expect(blankImpulses(samples, THRESHOLDS)).toHaveLength(1);
    expect(zerosIn(samples)).toEqual([3000, 3020]);
  });

  it("follows a long burst to its end", () => {
    const samples = signal(8000, (n) => (n >= 3500 && n < 4500 ? 10 : 1));
    expect(blankImpulses(samples, THRESHOLDS)).toMatchObject([{ at: 3500, samples: 1000 }]);
  });

  it.each([0, 5, 9000])("leaves %i samples without impulses alone", (count) => {
    const samples = signal(count);
    expect(blankImpulses(samples, THRESHOLDS)).toEqual([]);
    expect(zerosIn(samples)).toEqual([]);
  });
});
