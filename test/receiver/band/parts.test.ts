import { describe, expect, it } from "vitest";
import { Arena } from "../../../frontends/kernels/arena.js";
import { CpuBudget } from "../../../receiver/band/budget.js";
import { Channeliser, SubBand } from "../../../receiver/band/channeliser.js";
import { offsetOf } from "../../../receiver/band/options.js";
import { BandSurvey } from "../../../receiver/band/survey.js";
import { upTo } from "../../support/packets.js";

const RATE = 1e6;
const COUNT = 30_000;
const phasor = (cycles) => [Math.cos(2 * Math.PI * cycles), Math.sin(2 * Math.PI * cycles)];

/** Passes a tone through a sub-band, and compares it with the tone that theory gives. Both results are in dB. */
function throughSubBand(toneHz, wanted, passband) {
  return Arena.scoped((arena) => {
    const channeliser = new Channeliser(arena, RATE, COUNT);
    for (let at = 0; at < COUNT; at += 5000) {
      channeliser.reserve(5000).set(upTo(5000).flatMap((n) => phasor(((at + n) * toneHz) / RATE)));
      channeliser.add(5000);
    }
    channeliser.flush();
    const subBand = new SubBand(arena, channeliser, wanted);
    subBand.pass(passband);
    const values = upTo(channeliser.endBlock).flatMap((block) => [...subBand.read(block)]);
    const count = values.length / 2;
    const sum = [0, 0];
    let power = 0;
    const steady = upTo(count).slice(0.1 * count, 0.9 * count);
    for (const n of steady) {
      const [cos, sin] = phasor((n * (toneHz - subBand.centreHz)) / subBand.sampleRate);
      sum[0] += values[2 * n] * cos + values[2 * n + 1] * sin;
      sum[1] += values[2 * n + 1] * cos - values[2 * n] * sin;
      power += (values[2 * n] ** 2 + values[2 * n + 1] ** 2) / steady.length;
    }
    const tonePower = (sum[0] ** 2 + sum[1] ** 2) / steady.length ** 2;
    const errorDb = 10 * Math.log10(Math.abs(power - tonePower) + 1e-20);
    return { gainDb: 10 * Math.log10(power), errorDb, seconds: count / subBand.sampleRate };
  });
}

describe("the channeliser", () => {
  const span = (lowHz, highHz) => ({ lowHz, highHz });

  it.each([
    ["above the centre", 231_234, span(180e3, 290e3)],
    ["across the centre", -20_111, span(-45e3, 60e3)],
    ["at the band's lower edge", -471_000, span(-499e3, -420e3)],
    ["that is the whole band", 333_333, span(-400e3, 450e3)],
  ])("passes a tone unchanged, across its blocks, in a sub-band %s", (_, toneHz, wanted) => {
    const { gainDb, errorDb, seconds } = throughSubBand(toneHz, wanted, wanted);
    expect(gainDb).toBeCloseTo(0, 2);
    expect(errorDb).toBeLessThan(-65);
    expect(seconds).toBeCloseTo(COUNT / RATE, 4);
  });

  it.each([
    ["just outside the passband", 263e3, span(200e3, 260e3)],
    ["that would alias", 300e3, span(-Infinity, Infinity)],
  ])("stops a tone %s", (_, toneHz, passband) => {
    expect(throughSubBand(toneHz, span(180e3, 290e3), passband).gainDb).toBeLessThan(-65);
  });
});

describe("the survey", () => {
  const BINS = 4096;
  /** The centres of the listed carriers in 24 MS/s. Each stretch is [from MHz, to MHz, dB over the noise]. */
  function listedIn(...stretches) {
    const powers = Float64Array.from(upTo(BINS), (k) => {
      const mhz = 24 * (k / BINS - 0.5);
      return 1e-9 * 10 ** ((stretches.find(([from, to]) => mhz >= from && mhz < to)?.[2] ?? 0) / 10);
    });
    const { candidates } = new BandSurvey({ powers, averages: 180 }, 24e6);
    return candidates
      .filter(({ isListed }) => isListed)
      .map(({ place }) => Math.round(place.centreHz / 1e6) + 0);
  }
  const channel = (mhz, db) => [mhz - 3.88, mhz + 3.88, db];

  it("does not take a full band's weakest carrier for the noise floor", () => {
    expect(listedIn(channel(-8, 35), channel(0, 15), channel(8, 35))).toEqual([-8, 0, 8]);
    expect(listedIn(channel(-8, 25), channel(0, 25), channel(8, 25))).toEqual([-8, 0, 8]);
  });

  it("does not take the noise between a radio's notch and its filter's edge for a carrier", () => {
    expect(listedIn([-12, -10.7, -9], [-0.04, 0.04, -9], [4, 6, 20], [10.7, 12, -9])).toEqual([5]);
  });

  it("does not list a pilot on a carrier's skirt", () => {
    expect(listedIn([-8.85, -8.72, 14], [-8.72, -8.69, 25], [-8.69, -8.6, 16], [-8.6, -3.3, 20])).toEqual([
      -6,
    ]);
  });
});

describe("the CPU budget", () => {
  /** Runs carriers of these costs for a while, and returns the seconds that each was decoded and the worst load. */
  function simulate(costs, settings, priorities = []) {
    const budget = new CpuBudget({ turn: 5, ...settings });
    const claims = costs.map((cost, i) => ({
      cost,
      priority: priorities[i] ?? 0,
      isRunning: true,
      seconds: 0,
      total: 0,
    }));
    let maxLoad = 0;
    for (let second = 0; second < 200; second++) {
      const chosen = budget.choose(claims, 0.1);
      for (const claim of claims) {
        const isRunning = chosen.includes(claim);
        Object.assign(claim, { isRunning, seconds: isRunning === claim.isRunning ? claim.seconds + 1 : 1 });
        claim.total += Number(isRunning);
      }
      const load = chosen.reduce((total, { cost }) => total + cost, 0.1);
      budget.spend(load, 1);
      if (second > 10) maxLoad = Math.max(maxLoad, load);
    }
    return { totals: claims.map(({ total }) => total), maxLoad };
  }

  it("decodes all that fit, all the time", () => {
    expect(simulate([0.2, 0.2, 0.25], { cpu: 0.8 }).totals).toEqual([200, 200, 200]);
  });

  it("keeps those with priority, and shares the rest fairly within the budget", () => {
    const { totals, maxLoad } = simulate([0.2, 0.2, 0.2, 0.2, 0.2], { cpu: 0.75 }, [0, 0, 0, 2]);
    expect(totals[3]).toBe(200);
    for (const total of totals.toSpliced(3, 1)) expect(Math.abs(total - 100)).toBeLessThan(15);
    expect(maxLoad).toBeLessThan(0.75);
  });

  it("gives a costly carrier its turns among cheap ones, and one that can never fit does not stop the others", () => {
    expect(Math.min(...simulate([0.15, 0.15, 0.65, 0.15, 0.15, 0.15], { cpu: 0.8 }).totals)).toBeGreaterThan(
      30,
    );
    const { totals } = simulate([0.3, 0.6, 0.3, 0.3], { cpu: 0.8 }, [1]);
    expect([totals[1] < 5, totals[2] > 80, totals[3] > 80]).toEqual([true, true, true]);
  });

  it("decodes one even if none fits, and no more than `decoders`", () => {
    expect(simulate([2, 2], { cpu: 0.5 }, [0, 1]).totals[1]).toBe(200);
    expect(simulate([0, 0, 0], { decoders: 2 }).totals.reduce((a, b) => a + b)).toBe(400);
  });
});

it("a frequency is absolute where the centre is known, and counts down behind an inverting LNB", () => {
  expect(offsetOf(-2e6, {})).toBe(-2e6);
  expect(offsetOf(-2e6, { frequency: 474e6 })).toBe(-2e6);
  expect(offsetOf(476e6, { frequency: 474e6 })).toBe(2e6);
  expect(offsetOf(3902e6, { frequency: 3900e6, mirrored: true })).toBe(-2e6);
});
