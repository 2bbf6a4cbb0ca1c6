import { describe, expect, it } from "vitest";
import { findingsOf, receiveWithGaps } from "../../../support/impairments.js";
import { expectUnbroken, listen, noise, transmit } from "../../../support/radio.js";

const WIDE = { standard: "dvb-s2", symbolRate: 30e6, duration: 0.005 };
const NARROW = { standard: "dvb-s2", symbolRate: 500e3, oscillator: "lnb", pilots: false };

describe("DVB-S2 in the field", () => {
  it("equalises an echo and a tilt from the first frame on", async () => {
    const signal = { ...WIDE, modcod: "8PSK 3/4", snr: 11, echoes: "0.07:-6:60", tilt: -4 };
    const { report } = await expectUnbroken(signal, 185);
    expect(report.merDb).toBeGreaterThan(8.8);
  });

  it("follows a compressed constellation, and says by how much", async () => {
    const { report } = await expectUnbroken({ ...WIDE, modcod: "32APSK 4/5", snr: 18, backOff: 6 }, 360);
    // The centroids of the known symbols, through Saleh's model at this back-off, lie 2.1 dB and 11.5° apart.
    const { compressionDb, rotationDegrees } = findingsOf(report).compression;
    expect(Math.abs(compressionDb - 2.1)).toBeLessThan(0.4);
    expect(Math.abs(rotationDegrees - 11.5)).toBeLessThan(2);
  });

  it("follows an LNB's phase noise on a narrow carrier, and measures it", async () => {
    const { report } = await expectUnbroken({ ...NARROW, modcod: "QPSK 2/3", snr: 7, duration: 0.4 }, 165);
    // The mask of EN 302 307-1 table H.1 gives 33° about a parabola over 10 ms.
    expect(Math.abs(findingsOf(report)["phase-noise"].rmsDegrees - 33)).toBeLessThan(6);
  });

  it("names phase noise as the cause when nothing decodes", async () => {
    const signal = transmit({
      ...NARROW,
      modcod: "8PSK 3/4",
      symbolRate: 250e3,
      pilots: true,
      snr: 11,
      duration: 0.3,
    });
    await expect(listen(signal, { standard: "dvb-s2" })).rejects.toThrow(/phase noise is too strong/);
  });

  it("blanks impulses, and measures them", async () => {
    const signal = transmit({ ...WIDE, modcod: "8PSK 3/4", snr: 9.5, sampleRate: 60e6, duration: 0.012 });
    const { samples } = signal;
    const rms = Math.sqrt(samples.reduce((total, part) => total + part * part, 0) / samples.length);
    // Each lasts 3 µs at 25 dB. They start once the carrier has been found.
    for (const at of [651e3, 666e3, 669e3]) samples.set(noise(180, rms * 10 ** (25 / 20), at), 2 * at);
    const { report } = await listen(signal, { standard: "dvb-s2" });
    const { durationUs, levelDb } = findingsOf(report).impulses;
    expect([report.counters.failedBlocks, Math.round(durationUs), Math.abs(levelDb - 25) < 1]).toEqual([
      0,
      3,
      true,
    ]);
  });

  it("loses only the frame that lost samples, and counts them", async () => {
    const signal = {
      ...WIDE,
      modcod: "QPSK 3/4",
      frame: "short",
      snr: 8,
      sampleRate: 72e6,
      drops: "95:0.0017",
    };
    const { report, gaps } = await receiveWithGaps(signal);
    expect([gaps.length, report.counters.failedBlocks]).toEqual([2, 2]);
    expect(findingsOf(report)["lost-samples"]).toMatchObject({ count: 2, samples: expect.closeTo(187, -1) });
  });

  it.each(["16APSK 3/4", "64APSK 4/5"])("finds no fault in clean %s", async (modcod) => {
    const { report } = await expectUnbroken({ ...WIDE, modcod, snr: 17, duration: 0.003 }, 150);
    expect(findingsOf(report)).toEqual({});
  });
});
