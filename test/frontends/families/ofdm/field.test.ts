import { describe, expect, it } from "vitest";
import { receiveOfdm, transmitOfdm } from "../../../support/ofdm.js";
import { join, noise } from "../../../support/radio.js";

function without({ samples, sampleRate }, seconds, count) {
  const at = 2 * Math.round(seconds * sampleRate);
  return { samples: join(samples.subarray(0, at), samples.subarray(at + 2 * count)), sampleRate };
}

describe("an OFDM receiver that loses samples", () => {
  it.each([
    ["dvb-t", 0.07, 3, 0.001],
    ["dvb-t", 0.07, 65536, 0.08],
    ["docsis31", 0.03, 16384, 0.04],
  ])(
    "keeps its lock on %s, and counts them, at %d s with %i",
    async (standard, seconds, samples, maxLostShare) => {
      const { report, found, lostShare } = await receiveOfdm(
        standard,
        without(transmitOfdm(standard), seconds, samples),
      );
      expect(report.lockLosses).toBe(0);
      expect(found("lost-samples")).toMatchObject({ count: 1, samples });
      expect(lostShare).toBeLessThan(maxLostShare);
    },
  );
});

describe("an OFDM receiver under impulses", () => {
  it("loses nothing, and measures them", async () => {
    const { samples, sampleRate } = transmitOfdm("dvb-t", { duration: 0.08 });
    const deviation = Math.sqrt(
      (10 ** 2.5 * samples.reduce((total, part) => total + part * part, 0)) / samples.length,
    );
    for (let pulse = 1; pulse <= 20; pulse++) samples.set(noise(9, deviation, pulse), 60002 * pulse);
    const { lost, numbers, report } = await receiveOfdm("dvb-t", { samples, sampleRate });
    const { count, durationUs, levelDb } = report.impairments.find(({ kind }) => kind === "impulses");
    expect([lost, numbers.length > 600]).toEqual([0, true]);
    expect(Math.abs(count - 20)).toBeLessThan(2);
    expect(Math.abs(durationUs - 9e6 / sampleRate)).toBeLessThan(0.1);
    expect(Math.abs(levelDb - 25)).toBeLessThan(1);
  });
});

describe("an OFDM receiver that moves", () => {
  it("follows a channel that changes faster than the pilots repeat, and measures it", async () => {
    const settings = {
      plps: "qpsk:8/15:short:ti=1",
      pilotPattern: "SP4_4",
      channel: "typical-urban",
      doppler: 120,
      snr: 20,
      duration: 0.12,
    };
    const { lost, numbers, found, report } = await receiveOfdm("atsc3", transmitOfdm("atsc3", settings));
    expect([lost, numbers.length > 200, report.lockLosses, found("lost-samples")]).toEqual([
      0,
      true,
      0,
      undefined,
    ]);
    expect(Math.abs(found("doppler").dopplerHz / 120 - 1)).toBeLessThan(0.2);
  });
});
