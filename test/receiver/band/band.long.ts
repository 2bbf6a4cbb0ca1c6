import { describe, expect, it } from "vitest";
import { bandOf, listenToBand, NARROW, runsOf } from "../../support/band.js";
import { numbersOf } from "../../support/packets.js";
import { listen } from "../../support/radio.js";

const near = (value) => expect.closeTo(value, 0);
const periodsOf = ({ periods }) =>
  periods
    .filter(({ startSeconds, endSeconds }) => endSeconds - startSeconds > 0.3)
    .map(({ state, startSeconds }) => [state, startSeconds]);

describe("carriers that come and go", () => {
  it("are decoded from their start, closed, and known again; an unknown one is listed", async () => {
    const band = bandOf({ seconds: 9 }, [
      {
        ...NARROW,
        offset: -330e3,
        on: [
          [0, 3],
          [5.5, 9],
        ],
      },
      { ...NARROW, offset: 330e3, on: [[3.33, 7]] },
      // It is far too weak for any search to recognise.
      { standard: "dvb-c", modulation: "256-qam", symbolRate: 120e3, offset: 0, amplitude: 0.06 },
    ]);
    const { carriers, packetsOf } = await listenToBand(band);
    expect(
      carriers.map(({ standard, state, frequencyOffsetHz }) => [standard, state, frequencyOffsetHz / 1e4]),
    ).toEqual([
      ["dvb-s2", "locked", near(-33)],
      [undefined, "unknown", near(0)],
      ["dvb-s2", "absent", near(33)],
    ]);
    expect(carriers[1]).toMatchObject({
      widthHz: expect.closeTo(120e3, -4),
      levelDbfs: expect.closeTo(-37, 0),
    });
    expect(periodsOf(carriers[0])).toEqual([
      ["locked", near(0)],
      ["absent", near(3)],
      ["locked", near(5.5)],
    ]);
    expect(periodsOf(carriers[2])).toEqual([
      ["locked", near(3.33)],
      ["absent", near(7)],
    ]);
    // 77 packets a second, of which a frame holds five.
    const returning = runsOf(numbersOf(packetsOf(1), 0));
    expect(returning.map(([first, last]) => (last - first) / 77)).toEqual([near(3), near(3.5)]);
    expect(runsOf(numbersOf(packetsOf(3), 1)).map(([first]) => first < 6)).toEqual([true]);
    expect(carriers[0].analysis.faults.filter(({ kind }) => kind === "carrier-lost")).toMatchObject([
      { startSeconds: near(3), endSeconds: near(5.5) },
    ]);
  });

  it("is replaced by another of a different width and standard", async () => {
    const band = bandOf({ seconds: 5 }, [
      { ...NARROW, offset: 100e3, on: [[0, 2.5]] },
      { standard: "dvb-s", symbolRate: 300e3, offset: 60e3, on: [[2.5, 5]] },
    ]);
    const { carriers, packetsOf } = await listenToBand(band);
    expect(carriers.map(({ standard, state }) => [standard, state])).toEqual([
      ["dvb-s2", "absent"],
      ["dvb-s", "locked"],
    ]);
    expect(runsOf(numbersOf(packetsOf(2), 1)).map(([first]) => first < 20)).toEqual([true]);
  });
});

it("takes turns within the budget, and the time not watched is not measured", async () => {
  const band = bandOf(
    { seconds: 8 },
    [-330e3, 0, 330e3].map((offset) => ({ ...NARROW, offset })),
  );
  const { carriers } = await listenToBand(band, { decoders: 2, turn: 1.5, priority: "330k" });
  expect(carriers[2]).toMatchObject({ notMeasuredSeconds: 0, lockedSeconds: near(8) });
  for (const { notMeasuredSeconds, lockedSeconds, lockLosses, analysis, periods } of carriers.slice(0, 2)) {
    expect(notMeasuredSeconds).toBeGreaterThan(2.5);
    expect(lockedSeconds).toBeGreaterThan(2.5);
    expect(notMeasuredSeconds + lockedSeconds).toBeLessThan(8.1);
    expect(periods.filter(({ state }) => state === "waiting").length).toBeGreaterThan(1);
    expect(lockLosses).toBe(0);
    expect(analysis.continuityErrors).toBe(0);
    expect(analysis.notMeasured.at(-1).cause).toMatch(/not decoded for/);
  }
});

it.each([
  ["DVB-S2", 2e6, { ...NARROW, symbolRate: 300e3, rollOff: 0.2 }, 360e3, 0.011],
  [
    "DVB-T2",
    6e6,
    { standard: "dvb-t2", bandwidth: 1.7, fftSize: 2048, plps: "qpsk:1/2:unrotated" },
    1.9e6,
    0.008,
  ],
])(
  "%s that is 20 dB weaker than both neighbours loses under 0.3 dB",
  async (_, sampleRate, settings, spacingHz, deviation) => {
    const weak = { ...settings, offset: 0, amplitude: 0.1 };
    const strong = { ...NARROW, symbolRate: 300e3, rollOff: 0.2 };
    const gapHz = spacingHz / 2 + 180e3;
    const recording = { sampleRate, seconds: 0.8, deviation };
    const alone = await listen(bandOf(recording, [weak]));
    const { carriers } = await listenToBand(
      bandOf(recording, [weak, { ...strong, offset: -gapHz }, { ...strong, offset: gapHz }]),
    );
    expect(carriers).toHaveLength(3);
    expect(carriers[1].merDb).toBeGreaterThan(alone.report.merDb - 0.3);
    expect(carriers[1].packets).toBeGreaterThanOrEqual(0.95 * alone.report.packets);
  },
);

it("a carrier that has ended before it is identified has the level that it had", async () => {
  const slow = { ...NARROW, symbolRate: 50e3 };
  const band = bandOf({ seconds: 1.6 }, [
    { ...slow, offset: -200e3, on: [[0, 0.8]] },
    { ...slow, offset: 200e3 },
  ]);
  const [ended, staying] = (await listenToBand(band)).carriers;
  expect(ended).toMatchObject({ state: "absent", levelDbfs: expect.closeTo(staying.levelDbfs, 0) });
});

describe("what a spectrum does not show plainly", () => {
  it("an echo's lobes are one carrier", async () => {
    const echoed = {
      standard: "dvb-t2",
      bandwidth: 1.7,
      fftSize: 2048,
      plps: "qpsk:1/2:unrotated",
      echoes: "3:-0.5:40",
    };
    const band = bandOf({ sampleRate: 4e6, seconds: 1 }, [
      { ...echoed, offset: -700e3 },
      { ...NARROW, offset: 900e3, amplitude: 0.3 },
    ]);
    expect((await listenToBand(band)).carriers).toMatchObject([
      { standard: "dvb-t2" },
      { standard: "dvb-s2" },
    ]);
  });

  it("a carrier at one edge of a full band is not disturbed by the one at the other", async () => {
    const cable = { standard: "dvb-c", modulation: "256-qam", symbolRate: 862.5e3 };
    const band = bandOf(
      { sampleRate: 3e6, seconds: 0.6, deviation: 0.0005 },
      [-1e6, 0, 1e6].map((offset) => ({ ...cable, offset, amplitude: offset === 0 ? 0.1 : 1 })),
    );
    const { carriers } = await listenToBand(band);
    expect(carriers.map(({ standard }) => standard)).toEqual(["dvb-c", "dvb-c", "dvb-c"]);
    expect(Math.min(carriers[0].merDb, carriers[2].merDb)).toBeGreaterThan(45);
  });

  it("carriers that touch are told apart, and one under the noise is found", async () => {
    const steep = { ...NARROW, symbolRate: 100e3, rollOff: 0.05 };
    const band = bandOf({ seconds: 3, deviation: 0.05 }, [
      ...[-300e3, -199e3].map((offset) => ({ ...steep, offset })),
      {
        ...NARROW,
        modcod: "QPSK 1/4",
        frame: "normal",
        pilots: true,
        symbolRate: 250e3,
        offset: 200e3,
        amplitude: 0.135,
      },
    ]);
    const { carriers } = await listenToBand(band);
    const found = carriers.map(({ frequencyOffsetHz, packets }) => [
      Math.round(frequencyOffsetHz / 1e4),
      packets > 50,
    ]);
    expect(found.sort(([a], [b]) => a - b)).toEqual([
      [-30, true],
      [-20, true],
      [20, true],
    ]);
  });
});
