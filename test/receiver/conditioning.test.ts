import { describe, expect, it } from "vitest";
import { asBytes, SAMPLE_FORMATS } from "../../frontends/dsp/samples/sample-format.js";
import { likelyFormat } from "../../receiver/input-check.js";
import { join, listen, noise, transmit } from "../support/radio.js";

const CARRIER = {
  modcod: "QPSK 1/2",
  frame: "short",
  symbolRate: 1e6,
  sampleRate: 2e6,
  offset: 50e3,
  duration: 0.25,
};

describe("a radio's faults", () => {
  it("lose their mirror image and their offset", async () => {
    const signal = transmit({ ...CARRIER, snr: 30 });
    const samples = signal.samples.map(
      (value, i) => 0.03 + (i % 2 ? 1.12 * value + 0.1 * signal.samples[i - 1] : value),
    );
    const { events } = await listen({ ...signal, samples }, { standard: "dvb-s2" });
    // The image alone would be at −23 dB.
    expect(events.findLast(({ type }) => type === "measurement").merDb).toBeGreaterThan(28.5);
  });

  it("are corrected in a fast radio's integers too, whose pages have several blocks", async () => {
    const signal = transmit({
      ...CARRIER,
      symbolRate: 6e6,
      sampleRate: 15e6,
      duration: 0.1,
      snr: 30,
      tones: "1M:-15",
    });
    const skewed = signal.samples.map((value, i) =>
      i % 2 ? 1.12 * value + 0.1 * signal.samples[i - 1] : value,
    );
    const samples = SAMPLE_FORMATS.cs16.encode(skewed);
    const { events } = await listen({ ...signal, samples }, { standard: "dvb-s2", format: "cs16" });
    expect(events.findLast(({ type }) => type === "measurement").merDb).toBeGreaterThan(27);
  });

  it("may include another standard after a pause", async () => {
    const first = transmit({ ...CARRIER, snr: 10, duration: 0.15 });
    const second = transmit({
      standard: "dvb-s",
      symbolRate: 1.2e6,
      sampleRate: 2e6,
      snr: 12,
      duration: 0.2,
    });
    const { events, report } = await listen({
      ...first,
      samples: join(first.samples, noise(0.7e6), second.samples),
    });
    const locks = events.filter(({ type, locked }) => type === "lock" && locked);
    expect([locks.map(({ standard }) => standard), report.standard]).toEqual([["dvb-s2", "dvb-s"], "dvb-s"]);
    expect(locks[1].seconds).toBeCloseTo(0.52, 1);
  });
});

describe("samples that give nothing", () => {
  const encoded = (format, deviation) => asBytes(SAMPLE_FORMATS[format].encode(noise(40e3, deviation)));

  it.each(Object.keys(SAMPLE_FORMATS))("show that they are %s, weak or strong", (format) => {
    expect(
      [0.01, 0.25].map((deviation) => likelyFormat(encoded(format, deviation).subarray(0, 16384))),
    ).toEqual([format, format]);
  });

  it.each([
    [encoded("cu8", 0.1), "cs16", /read as cs16, but look like cu8/],
    [encoded("cs8", 1), "cs8", /3\d % of the samples are clipped/],
    [new Uint8Array(80e3).fill(127), "cu8", /no energy/],
    [encoded("cf32", 0.1), "cf32", /too short for a receiver to lock/],
  ])("get a reason: %#", async (samples, format, reason) => {
    await expect(listen({ samples, sampleRate: 1e6 }, { format })).rejects.toThrow(reason);
  });
});
