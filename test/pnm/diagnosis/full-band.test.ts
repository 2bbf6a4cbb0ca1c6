import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { band, bell, capture } from "../../support/full-band.js";
import { assessed, findingsOf, near } from "../../support/lines.js";

const at = (megahertz, slack = 2) => ({ frequencyHz: near(1e6 * megahertz, 1e6 * slack) });
const wave = (periodMhz, gain) => (megahertz) =>
  10 * Math.log10(1 + gain ** 2 + 2 * gain * Math.cos((2 * Math.PI * megahertz) / periodMhz));

describe("a full-band capture", () => {
  it.each([6, 8])(
    "of a healthy plant with channels of %d MHz has no finding at the plan's steps",
    (rasterMhz) => {
      for (const seed of [1, 2, 3])
        expect(assessed([capture({ seed, rasterMhz })])).toMatchObject({
          findings: [],
          judged: ["spectrum"],
        });
    },
  );

  it.each([
    [{ kind: "suck-out", ...at(500), levelDb: near(8, 1.5) }, bell(500, 6, -8)],
    [{ kind: "suck-out", ...at(720), levelDb: near(24, 2), exceedsLimit: true }, bell(720, 9, -24)],
    [{ kind: "resonant-peak", ...at(750), levelDb: near(7, 1.5) }, bell(750, 5, 7)],
    [
      { kind: "ripple", cavityMetres: near(5.2, 0.2), levelDb: near(5.4, 0.7), exceedsLimit: true },
      wave(25, 0.3),
    ],
    [{ kind: "ripple", cavityMetres: near(48.3, 0.5) }, wave(2.7, 0.25)],
    [{ kind: "tilt", levelDb: near(-18, 2), exceedsLimit: true }, (megahertz) => -0.025 * (megahertz - 400)],
    [
      { kind: "roll-off", levelDb: near(12, 1.5) },
      (megahertz) => -12 * (Math.max(0, megahertz - 760) / 80) ** 2,
    ],
    [{ kind: "filter", ...at(751, 3) }, (megahertz) => -3 * Math.max(0, megahertz - 750)],
    [{ kind: "filter", ...at(179, 3) }, (megahertz) => -3 * Math.max(0, 180 - megahertz)],
    [{ kind: "filter", ...at(480) }, (megahertz) => Math.min(0, 5 * (Math.abs(megahertz - 480) - 30))],
    [{ kind: "adjacency", ...at(504, 1), levelDb: near(-6, 1), exceedsLimit: false }, band(504, 2000, -6)],
    [{ kind: "adjacency", ...at(441, 1), levelDb: near(9, 1), exceedsLimit: true }, band(438, 444, 9)],
    [{ kind: "missing-channel", ...at(543, 1), exceedsLimit: false }, band(540, 546, -100)],
    [
      { kind: "missing-channel", exceedsLimit: true, text: expect.stringContaining("only noise") },
      () => -100,
    ],
  ])("shows one fault as one finding: $kind %#", (finding, plant) => {
    expect(findingsOf(capture({ plant }))).toMatchObject([finding]);
  });

  it("takes a block's own level after a wide gap for the plan's", () => {
    expect(findingsOf(capture({ plant: band(0, 300, -6) }))).toEqual([]);
  });

  it("tells a suck-out from the standing wave around it", () => {
    const plant = (megahertz) => bell(560, 7, -12)(megahertz) + wave(17, 0.25)(megahertz);
    expect(findingsOf(capture({ plant }))).toMatchObject([
      { kind: "ripple" },
      { kind: "suck-out", ...at(560) },
    ]);
  });

  it.each([
    [874, 9, -52, true],
    [845, 9, -55, true],
    [930, 4.5, -61, false],
    [760, 9, -22, true],
  ])("shows LTE at %d MHz", (megahertz, widthMhz, levelDb, exceedsLimit) => {
    const air = band(megahertz - widthMhz / 2, megahertz + widthMhz / 2, levelDb, -200);
    expect(findingsOf(capture({ air }))).toMatchObject([
      {
        kind: "ingress",
        ...at(megahertz, 1),
        exceedsLimit,
        text: expect.stringMatching(/LTE|mobile phones/),
      },
    ]);
  });

  it("shows FM stations as one finding", () => {
    const air = (megahertz) =>
      [89.1, 94.7, 101.3, 105.9].some((each) => Math.abs(megahertz - each) < 0.1) ? -45 : -200;
    expect(findingsOf(capture({ air }))).toMatchObject([
      { kind: "ingress", levelDb: near(26, 4), text: expect.stringContaining("4 FM stations") },
    ]);
  });

  it("is not judged if it is narrow", () => {
    const whole = capture();
    expect(assessed([{ ...whole, segments: whole.segments.slice(50, 53) }]).judged).toEqual([]);
  });

  it("gives only finite figures, whatever it holds", () => {
    const segment = fc.record({
      firstHz: fc.integer({ min: -1e8, max: 1e9 }),
      stepHz: fc.constantFrom(1, 3e5, 1e6, 5e6, 4e9),
      levelsDb: fc
        .array(fc.constantFrom(-327, -70, -50, -30, -25, 327), { minLength: 1, maxLength: 200, size: "max" })
        .map((each) => Float32Array.from(each)),
    });
    const isSound = (segments) => {
      for (const finding of findingsOf({ type: "spectrum", segments })) {
        expect(
          Object.values(finding).filter((value) => typeof value === "number" && !Number.isFinite(value)),
        ).toEqual([]);
        expect(finding.text).not.toMatch(/NaN|Infinity/);
      }
    };
    fc.assert(fc.property(fc.array(segment, { minLength: 1, maxLength: 3 }), isSound), {
      seed: 1,
      numRuns: 60,
    });
  });
});
