import { describe, expect, it } from "vitest";
import { toDb, TWO_PI } from "../../common/maths.js";
import { Random } from "../../common/random.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { ImpairmentLog } from "../../receiver/impairments.js";
import { maskedPhaseNoise } from "../../simulator/channel/phase-noise.js";
import { listen, transmit } from "../support/radio.js";

const QPSK = {
  modcod: "qpsk-1/2",
  frame: "short",
  symbolRate: "1M",
  sampleRate: "4M",
  duration: 0.08,
  snr: 50,
};
const reportOf = async (signal) => (await listen(signal, { standard: "dvb-s2" })).report;

describe("the spectrum mask", () => {
  it("is met by a clean carrier, which has no impairments", async () => {
    const { spectrumMask, impairments } = await reportOf(transmit(QPSK));
    expect([spectrumMask.verdict, impairments]).toEqual(["met", undefined]);
  });

  it("is exceeded by the shoulders of a saturated tube", async () => {
    expect((await reportOf(transmit({ ...QPSK, backOff: 1 }))).spectrumMask.verdict).toBe("exceeded");
  });

  it("is not judged under the noise, nor on the side of a neighbour", async () => {
    expect((await reportOf(transmit({ ...QPSK, snr: 14 }))).spectrumMask.verdict).toBe("met in part");
    expect((await reportOf(transmit({ ...QPSK, snr: 4 }))).spectrumMask.verdict).toBe("not shown");
    const wanted = transmit(QPSK);
    const neighbour = transmit({ ...QPSK, symbolRate: "400k", offset: "1M", seed: 2 }).samples;
    const samples = wanted.samples.map((value, i) => value + 0.3 * neighbour[i]);
    expect((await reportOf({ ...wanted, samples })).spectrumMask.verdict).toBe("met in part");
  });
});

it("clipping 6 dB over the RMS level is reported with a normal distribution's share", async () => {
  const signal = transmit({
    standard: "dvb-t",
    fftSize: 2048,
    modulation: "qpsk",
    duration: 0.06,
    snr: 30,
    clip: 6,
  });
  const { report } = await listen(signal, { standard: "dvb-t" });
  expect(report.impairments).toContainEqual(
    expect.objectContaining({ kind: "clipping", share: expect.closeTo(0.046, 2) }),
  );
});

it("the log adds counts, weights figures by them, keeps tones apart, and forgets", () => {
  const log = new ImpairmentLog();
  const impairments = [
    { kind: "tone", frequencyOffsetHz: 1e6, levelDb: -10 },
    { kind: "impulses", count: 1, durationUs: 8, levelDb: 20 },
    { kind: "tone", frequencyOffsetHz: -2e6, levelDb: -20 },
    { kind: "impulses", count: 3, durationUs: 4, levelDb: 20 },
  ];
  impairments.forEach((impairment, seconds) => log.add({ type: "impairment", seconds, impairment }));
  log.forgetBefore(1);
  expect(log.read()).toMatchObject([
    {
      count: 4,
      durationUs: 5,
      firstSeconds: 1,
      lastSeconds: 3,
      text: expect.stringMatching(/^4 impulses of 5.0 µs/),
    },
    { frequencyOffsetHz: -2e6, levelDb: -20 },
  ]);
});

describe("the simulator", () => {
  it("gives an LNB's phase noise the densities of its mask", () => {
    const rate = 1.024e6;
    const bins = 4096;
    const powers = Arena.scoped((arena) => {
      const next = maskedPhaseNoise(arena, "lnb", rate, new Random(1));
      const phases = arena.complex(60 * bins);
      for (let i = 0; i < phases.length; i += 2) phases[i] = TWO_PI * next();
      const spectrum = new PowerSpectrum(arena, bins);
      spectrum.add(phases);
      return spectrum.powers();
    });
    for (const [hertz, dbc] of [
      [1e3, -50],
      [1e4, -73],
      [1e5, -93],
    ])
      expect(Math.abs(toDb(powers[(hertz * bins) / rate] / rate) - dbc)).toBeLessThan(1.5);
  });

  it("loses the samples, steps the gain and adds the hum that it is asked for", () => {
    const plain = { ...QPSK, duration: 0.02, snr: undefined };
    const clean = transmit(plain).samples;
    const gainAt = (settings, seconds) =>
      transmit({ ...plain, ...settings }).samples[8e6 * seconds] / clean[8e6 * seconds];
    expect(gainAt({ gainSteps: "20:0.004" }, 0.005)).toBeCloseTo(0.1);
    expect(gainAt({ hum: "10:50" }, 0.005)).toBeCloseTo(1.1);
    const dropped = transmit({ ...plain, drops: "20000:0.005" }).samples;
    expect([dropped[39_998], dropped[40_000]]).toEqual([clean[39_998], expect.closeTo(clean[80_000], 4)]);
  });

  it("tilts the band by as much as it is asked for", () => {
    const { samples } = transmit({ ...QPSK, tilt: 6 });
    const powers = Arena.scoped((arena) => {
      const spectrum = new PowerSpectrum(arena, 64);
      spectrum.add(arena.copy(Float32Array, samples));
      return spectrum.powers();
    });
    expect(toDb(powers[4] / powers[60])).toBeCloseTo(3, 0);
  });
});
