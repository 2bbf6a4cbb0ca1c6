import { describe, expect, it } from "vitest";
import {
  assessed,
  estimate,
  findingsOf,
  NARROW,
  near,
  notch,
  preEqualiserOf,
  rxMer,
  WIDE,
} from "../../support/lines.js";
import { upTo } from "../../support/packets.js";

const kindsOf = (...measurements) => findingsOf(...measurements).map(({ kind }) => kind);

describe("a healthy line", () => {
  it.each([WIDE, NARROW])(
    "of $count subcarriers gets no findings, however roughly it was measured",
    (grid) => {
      const shape = (megahertz) => [
        -0.008 * megahertz + 0.3 * Math.sin(megahertz / 9),
        1e-4 * megahertz ** 2,
      ];
      for (const seed of upTo(12)) {
        const noise = rxMer(grid, (megahertz) => 40 - 0.01 * megahertz, { seed, scatter: 0.2 + seed / 5 });
        expect(
          findingsOf(estimate(grid, { shape, seed, hole: seed % 2 ? [8, 11] : undefined }), noise),
        ).toEqual([]);
      }
    },
  );
});

describe("echoes", () => {
  it.each([
    [WIDE, 0.07, -24],
    [WIDE, 4.4, -38],
    [NARROW, 0.2, -26],
    [NARROW, 7, -30],
  ])("are measured: %#", (grid, delayUs, levelDb) => {
    const cavityMetres = near((delayUs * 299.79 * 0.87) / 2, 1.5);
    expect(findingsOf(estimate(grid, { echoes: [[delayUs, levelDb, 0.3]] }))).toMatchObject([
      { kind: "echo", delayUs: near(delayUs, 0.01), levelDb: near(levelDb, 0.5), cavityMetres },
    ]);
  });

  it("are not multiplied by an exclusion, a tilt or each other", () => {
    const line = estimate(NARROW, {
      echoes: [
        [0.6, -12],
        [0.85, -25, 0.4],
      ],
      hole: [12, 15],
      shape: (megahertz) => [-0.2 * megahertz, 0],
    });
    expect(findingsOf(line)).toMatchObject([
      { delayUs: near(0.6, 0.02), levelDb: near(-12, 1) },
      { delayUs: near(0.85, 0.02), levelDb: near(-25, 1) },
      { kind: "tilt", levelDb: near(-4.4, 1) },
      { kind: "ripple" },
    ]);
  });

  it("show in a pre-equaliser as the line's, and have the length that the velocity factor gives", () => {
    const line = estimate(NARROW, { echoes: [[1, -26]] });
    const { findings } = assessed([preEqualiserOf(line)], { velocityFactor: 0.66 });
    expect(findings).toMatchObject([{ delayUs: near(1, 0.01), cavityMetres: near(98.9, 1) }]);
  });
});

describe("the response's shape", () => {
  it.each([
    [WIDE, 60, 12, 10],
    [WIDE, 150, 3, 6],
    [NARROW, 9, 2, 12],
  ])("a suck-out is neither an echo nor ingress: %#", (grid, atMhz, widthMhz, depthDb) => {
    const shape = notch(atMhz, widthMhz, depthDb);
    const findings = findingsOf(
      estimate(grid, { shape }),
      rxMer(grid, (megahertz) => 40 + shape(megahertz)[0]),
    );
    expect(findings.filter(({ kind }) => kind !== "group-delay")).toMatchObject([
      { kind: "suck-out", frequencyHz: near(700e6 + atMhz * 1e6, 0.3e6), levelDb: near(depthDb, 1.5) },
    ]);
  });

  it("a roll-off is named from the response, or from the MER alone", () => {
    const fall = (megahertz) => -0.02 * Math.max(0, megahertz - 165) ** 2;
    for (const measurement of [
      estimate(WIDE, { shape: (megahertz) => [fall(megahertz), 0] }),
      rxMer(WIDE, (megahertz) => 40 + fall(megahertz)),
    ]) {
      expect(findingsOf(measurement)).toMatchObject([
        { kind: "roll-off", text: expect.stringContaining("the top") },
      ]);
    }
  });

  it("group delay is measured over 24 MHz", () => {
    const bent = (nanosecondsPerMhz) =>
      estimate(NARROW, { shape: (megahertz) => [0, (-nanosecondsPerMhz * (megahertz - 11) ** 2) / 2e3] });
    expect(findingsOf(bent(8))).toMatchObject([{ kind: "group-delay", groupDelayNs: near(160, 10) }]);
    expect(findingsOf(bent(4))).toEqual([]);
  });
});

describe("ingress", () => {
  it.each([
    [WIDE, 40, 10, 5],
    [WIDE, 95, 18, 15],
    [NARROW, 5, 9, 8],
    [WIDE, 60, 45, 12],
    [WIDE, 30, 110, 6],
    [WIDE, 130, 60, 9],
  ])("a wide carrier is one finding: %#", (grid, fromMhz, widthMhz, levelDb) => {
    const noise = rxMer(grid, (megahertz) =>
      megahertz >= fromMhz && megahertz < fromMhz + widthMhz ? 40 - levelDb : 40,
    );
    expect(findingsOf(noise)).toMatchObject([
      {
        kind: "ingress",
        frequencyHz: near(700e6 + (fromMhz + widthMhz / 2) * 1e6, 0.4e6),
        widthHz: near(widthMhz * 1e6, 0.5e6),
        levelDb: near(levelDb, 1),
        services: expect.arrayContaining([expect.stringMatching(/LTE|mobile phones/)]),
      },
    ]);
  });

  it("two strong tones are two findings, skirts and all", () => {
    const skirt = (megahertz, at) => 3000 / (Math.PI * 20 * (megahertz - at)) ** 2;
    const noise = rxMer(
      NARROW,
      (megahertz) => 40 - 10 * Math.log10(1 + skirt(megahertz, 6.025) + skirt(megahertz, 8.025) / 10),
    );
    expect(findingsOf(noise).map(({ frequencyHz }) => frequencyHz)).toEqual([
      near(706.025e6, 20e3),
      near(708.025e6, 20e3),
    ]);
  });
});

describe("bit loading", () => {
  const profiles = (...bits) => ({
    type: "modulation-profile",
    ...WIDE,
    profiles: bits.map((each, id) => ({ id, codes: new Uint8Array(7600).fill(each) })),
  });

  it("gives the margin of appendix VI", () => {
    const noise = rxMer(WIDE, (megahertz) => (megahertz < 1 ? 25 : 30), { scatter: 0 });
    expect(assessed([noise, profiles(8)], { candidate: [256, 512] }).margins).toMatchObject([
      { profile: "A", marginDb: 2.97, subcarriersShort: 40 },
      { profile: "candidate 256-QAM/512-QAM", marginDb: 1.22 },
    ]);
  });

  it("finds the best loading and what it gains", () => {
    const noise = rxMer(WIDE, (megahertz) => (megahertz < 80 ? 42 : 35), { scatter: 0.3 });
    const { bestLoading, margins } = assessed([noise, profiles(8, 10, 12)]);
    expect(bestLoading).toMatchObject({
      subcarriers: { "4096-QAM": 3200, "1024-QAM": 4400 },
      comparedWith: "B",
    });
    expect(bestLoading.gainBitRate / margins[1].bitRate).toBeCloseTo((2 * 3200) / (10 * 7600), 4);
    expect(assessed([noise], { spareDb: 3 }).bestLoading.subcarriers).toEqual({
      "2048-QAM": 3200,
      "512-QAM": 4400,
    });
  });

  it("says when even the most robust profile is short", () => {
    expect(
      kindsOf(
        rxMer(WIDE, () => 24),
        profiles(8, 10),
      ),
    ).toEqual(["margin"]);
  });
});

describe("counts", () => {
  it("show clipping on one side, and lost codewords", () => {
    const bell = upTo(256).map((bin) => Math.round(1e6 * Math.exp(-((bin - 127.5) ** 2) / 1800)));
    const clipped = bell.map((count, bin) => (bin > 200 ? 0 : bin === 200 ? 15 * count : count));
    const lost = {
      type: "fec-summary",
      profiles: [{ id: 1, intervals: [{ time: 0, total: 9, corrected: 3, uncorrectable: 2 }] }],
    };
    expect(kindsOf({ type: "histogram", hits: bell })).toEqual([]);
    expect(findingsOf({ type: "histogram", hits: clipped }, lost).map(({ text }) => text)).toEqual([
      "Data was lost: 2 codewords of 9 in profile B.",
      expect.stringContaining("on one side"),
    ]);
  });
});
