import { describe, expect, it } from "vitest";
import { NoiseAnalyser } from "../../../pnm/noise/analyser.js";
import { NoiseLog } from "../../../pnm/noise/log.js";
import { noiseOptions } from "../../../pnm/noise/options.js";
import { Waterfall } from "../../../pnm/noise/waterfall.js";
import { SimulatedSignal } from "../../../simulator/signal.js";
import { upTo } from "../../support/packets.js";
import { ReturnBand } from "../../support/return-band.js";

const wide = (count = 1 << 19) => new ReturnBand(20e6, 25e6, count);
const narrow = (count = 1 << 19) => new ReturnBand(2e6, 27e6, count);
const near = (value, tolerance) =>
  expect.toSatisfy((found) => Math.abs(found - value) <= tolerance, `${value} ± ${tolerance}`);
const ofKind = ({ findings }, kind) => findings.filter((finding) => finding.kind === kind);

function reportOf(band, options = {}, blockBytes = Infinity) {
  const analyser = new NoiseAnalyser({ ...band, format: "cf32" }, noiseOptions.parse(options), (stretch) =>
    log.add(stretch),
  );
  const log = new NoiseLog(analyser, 1000);
  for (let at = 0; at < band.bytes.length; at += blockBytes)
    analyser.push(band.bytes.subarray(at, at + blockBytes));
  analyser.flush();
  analyser.close();
  return log.report();
}

describe("the noise of a return band", () => {
  it("has no finding where there is only a floor and the radio's offset, and gives the floor's density", () => {
    const report = reportOf(wide().tone(25e6, 10), { calibration: 60 });
    expect(report).toMatchObject({
      findings: [],
      impulses: [],
      channels: [],
      notes: [],
      unit: "dBmV",
      impulseNoise: { count: 0 },
    });
    expect(report.floor.densityDb).toEqual(near(60 - 50 - 73, 0.3));
  });

  it("gives each impulse's time, length and power, beside a carrier that is stronger than most", () => {
    const sent = [
      [0.002, 10, 20],
      [0.008, 60, 10],
      [0.015, 300, 40],
      [0.02, 2, 30],
    ];
    const report = reportOf(sent.reduce((band, each) => band.impulse(...each), wide().tone(27.185e6, 35)));
    const expected = sent.map(([seconds, us, db]) => ({
      seconds: near(seconds, 1.5e-6),
      durationUs: near(us, 2),
      levelDb: near(db, us > 5 ? 1.5 : 3),
    }));
    expect(report.impulses).toMatchObject(expected);
    expect(report.impulses[2].powerDb).toEqual(near(-50 + 40 + 10 * Math.log10(5.12 / 20), 0.6));
    const ingress = {
      frequencyHz: near(27.185e6, 500),
      powerDb: near(-15, 0.2),
      services: ["short wave", "citizens' band radio"],
    };
    expect(ofKind(report, "ingress")).toMatchObject([ingress]);
  });

  it("tells modems' bursts from impulses, and sees a carrier under them", () => {
    const band = wide().tone(21.3e6, -15).impulse(0.0105, 20, 20).burst(0.02, [30.7e6, 33.3e6], 25);
    for (const i of upTo(8)) band.burst(0.001 + 0.003 * i, [18.4e6, 23.6e6], 30);
    const report = reportOf(band);
    expect(report.channels).toMatchObject([
      { bandHz: [near(18.4e6, 2e5), near(23.6e6, 2e5)] },
      { bandHz: [near(30.7e6, 2e5), near(33.3e6, 2e5)] },
    ]);
    expect(report.impulses).toMatchObject([{ seconds: near(0.0105, 2e-6) }]);
    expect(ofKind(report, "ingress")).toMatchObject([
      { frequencyHz: near(21.3e6, 5e3), text: expect.stringContaining("in an upstream channel") },
    ]);
  });

  it("finds wide ingress on a sloping floor, and takes neither the slope nor the radio's filter for any", () => {
    const band = wide();
    const slope = (hertz) => 1e3 * 10 ** ((25e6 - hertz) / 1e7) * (Math.abs(hertz - 20e6) < 3e5 ? 30 : 1);
    band.add(band.shaped((hertz) => slope(hertz) / (1 + ((hertz - 25e6) / 8.5e6) ** 40) ** 2));
    expect(reportOf(band).findings).toMatchObject([
      { frequencyHz: near(20e6, 3e4), widthHz: near(6e5, 4e4), levelDb: near(14.8, 1) },
    ]);
  });

  it("names a comb of beats as common path distortion, and not as ingress", () => {
    const band = [18, 24, 30, 22.75, 31.25, 27.185].reduce(
      (each, mhz) => each.tone(1e6 * mhz, -18),
      wide(1 << 17),
    );
    expect(reportOf(band).findings).toMatchObject([
      {
        kind: "common-path-distortion",
        spacingHz: 6e6,
        beatsHz: [18, 22.75, 24, 30, 31.25].map((mhz) => near(1e6 * mhz, 3e3)),
      },
      { kind: "ingress", frequencyHz: near(27.185e6, 3e3) },
    ]);
    expect(
      ofKind(
        reportOf(
          wide(1 << 17)
            .tone(18e6, -18)
            .tone(30e6, -18),
        ),
        "ingress",
      ).length,
    ).toBe(2);
  });

  it("finds the distortion of digital channels, from the beats of 256-QAM", () => {
    // Second-order beats have the autocorrelation of the downstream's spectrum, which is here in steps of 20 kHz.
    const intoSlope = (hertz) => Math.min(1, Math.max(0, (Math.abs((hertz % 6e6) - 3e6) - 2.36e6) / 0.64e6));
    const powers = upTo(2400).map((k) => Math.cos((Math.PI / 2) * intoSlope(k * 2e4)) ** 2);
    const beats = upTo(2000).map(
      (lag) => powers.slice(0, 300).reduce((sum, power, k) => sum + power * powers[k + lag], 0) / 300,
    );
    const band = wide(1 << 21);
    band.add(band.shaped((hertz) => 10 * beats[Math.round(hertz / 2e4)]));
    expect(reportOf(band).findings).toMatchObject([
      { kind: "common-path-distortion", spacingHz: 6e6, beatsHz: [18e6, 24e6, 30e6] },
    ]);
  });

  it("follows what comes and goes, and keeps an impulse whole when a new carrier moves its band", () => {
    const band = narrow().impulse(0.131, 200, 20).tone(26.6e6, 10, 0.2);
    const report = reportOf(band);
    expect(report.impulses).toMatchObject([{ seconds: near(0.131, 5e-6), durationUs: near(200, 5) }]);
    expect(report.impulseNoise.bandHz[0]).toBeGreaterThan(26.6e6);
    expect(ofKind(report, "ingress")).toMatchObject([
      { share: near(0.5, 0.01), startSeconds: near(0.131, 0.001) },
    ]);
    expect(reportOf(band, {}, 12_345)).toEqual(report);
  });

  it("says when impulses keep time with the mains", () => {
    const train = (hertz) =>
      reportOf(upTo(20).reduce((band, i) => band.impulse(0.003 + i / hertz, 30, 20), narrow())).impulseNoise;
    expect([120, 100, 87].map(train)).toMatchObject([
      { mainsHz: 60 },
      { mainsHz: 50 },
      { count: 20, mainsHz: undefined },
    ]);
  });

  it("obeys the band and the channels that it is given, and says what it could not measure", () => {
    const band = narrow(1 << 16).impulse(0.01, 100, 15);
    expect(reportOf(band, { band: "27.2M:27.7M" })).toMatchObject({
      impulseNoise: { bandHz: [27.2e6, 27.7e6], count: 1 },
    });
    expect(reportOf(band, { impulseDb: 25 }).impulses).toEqual([]);
    expect(reportOf(band, { channels: "20M:30M" })).toMatchObject({
      impulseNoise: undefined,
      notes: [
        expect.stringContaining("Impulses were not measured for 100 %"),
        expect.stringContaining("distortion was not measured"),
        expect.stringContaining("A channel fills most of the input"),
      ],
    });
    expect(() => reportOf(band, { band: "10M:12M" })).toThrow(
      "must lie within the input's 26.00 to 28.00 MHz",
    );
  });
});

describe("an OFDMA channel that never pauses", () => {
  /** It is 10 MHz wide and 30 dB over the floor, in a band whose centre is 25 MHz. */
  function busyBand(sampleRate, settings) {
    const upstream = { standard: "docsis31-upstream", bandwidth: 10e6, snr: 30, duration: 0.02 };
    const signal = new SimulatedSignal({ ...upstream, format: "cf32", sampleRate, ...settings });
    const bytes = Buffer.concat(Array.from(signal.blocks(), (block) => Buffer.from(block)));
    return { sampleRate, frequency: 25e6, bytes };
  }

  it.each([
    ["both edges", 25.6e6, 3e6],
    ["one edge", 25.6e6, 7.3e6],
  ])("is taken for neither the floor nor ingress, with %s in the input", (_, sampleRate, offset) => {
    const report = reportOf(busyBand(sampleRate, { offset }));
    expect(report.findings).toEqual([]);
    expect(report.channels.at(-1).bandHz[0]).toEqual(near(20e6 + offset, 6e5));
    // The generator's level is -13.15 dBFS.
    expect(report.floor.densityDb).toEqual(near(-13.15 - 30 - 70, 1.5));
  });

  it("hides neither a strong carrier under it nor a weak one beside it", () => {
    expect(reportOf(busyBand(25.6e6, { offset: 3e6, tones: "2M:-15,-6M:-45" })).findings).toMatchObject([
      { frequencyHz: near(27e6, 5e3), text: expect.stringContaining("in an upstream channel") },
      { frequencyHz: near(19e6, 5e3) },
    ]);
  });
});

describe("a waterfall", () => {
  it("keeps its size and every peak, however long it runs", () => {
    const waterfall = new Waterfall();
    for (const i of upTo(3000))
      waterfall.add({
        seconds: i,
        durationSeconds: 1,
        sweep: { rows: [Float32Array.of(i === 1234 ? 9 : 1)] },
      });
    expect(waterfall.rows.length).toBe(188);
    expect(waterfall.rows.filter(({ powers }) => powers[0] === 9)).toMatchObject([{ seconds: 1232 }]);
  });
});
