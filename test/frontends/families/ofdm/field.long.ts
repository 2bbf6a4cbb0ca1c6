import { describe, expect, it } from "vitest";
import { receiveOfdm, transmitOfdm } from "../../../support/ofdm.js";

describe("every OFDM standard", () => {
  it.each([
    ["isdb-t", { drops: "50000:0.14", duration: 0.4 }, 2, 0.08],
    [
      "dvb-t",
      { drops: "131072:0.1", duration: 0.35, sampleRate: 10e6, invert: true, echoes: "20:-3", snr: 24 },
      3,
      0.14,
    ],
    ["dvb-t2", { drops: "700:0.033", duration: 0.15 }, 4, 0.05],
    ["atsc3", { drops: "20000:0.08" }, 2, 0.001],
    ["docsis31", { drops: "1:0.03" }, 1, 0.001],
    ["dvb-c2", { drops: "40:0.05", duration: 0.24 }, 4, 0.01],
    ["dvb-c2", { drops: "65536:0.13", duration: 0.24 }, 1, 0.08],
  ])("rides through gaps: %s with %j", async (standard, settings, count, maxLostShare) => {
    const { report, found, lostShare } = await receiveOfdm(standard, transmitOfdm(standard, settings));
    expect(report.lockLosses).toBe(0);
    expect(found("lost-samples")).toMatchObject({ count, samples: count * parseInt(settings.drops) });
    expect(lostShare).toBeLessThan(maxLostShare);
  });

  it.each(["isdb-t", "dvb-t2", "atsc3", "dvb-c2", "docsis31"])("blanks impulses: %s", async (standard) => {
    const { lost, found } = await receiveOfdm(standard, transmitOfdm(standard, { impulses: "500:0.3:33" }));
    expect(lost).toBe(0);
    expect(Math.abs(found("impulses").levelDb - 33)).toBeLessThan(2);
  });

  it("reports nothing of a clean signal, whose own peaks stay", async () => {
    const { lost, report } = await receiveOfdm(
      "docsis31",
      transmitOfdm("docsis31", { profiles: "4096", snr: 42 }),
    );
    expect([lost, report.counters.failedBlocks, report.impairments]).toEqual([0, 0, undefined]);
  });

  it("decodes 64-QAM through ICI that is stronger than it could bear", async () => {
    const settings = {
      fftSize: 8192,
      modulation: "64-QAM",
      codeRate: "2/3",
      duration: 0.4,
      snr: 35,
      echoes: "3:-6:0:150",
    };
    const { lost, numbers } = await receiveOfdm("dvb-t", transmitOfdm("dvb-t", settings));
    expect([lost, numbers.length > 5000]).toEqual([0, true]);
  });

  it.each([
    ["lost-samples", { drops: "20000:0.09" }],
    ["doppler", { echoes: "3:-6:0:150" }],
  ])("gives the same packets on any number of threads, with impulses and %s", async (fault, settings) => {
    const signal = transmitOfdm("dvb-t", { ...settings, impulses: "200:1:25", snr: 22, duration: 0.14 });
    const one = await receiveOfdm("dvb-t", signal);
    const three = await receiveOfdm("dvb-t", signal, { threads: 3 });
    expect(one.report.impairments.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining([fault, "impulses"]),
    );
    expect([three.numbers, three.report.impairments]).toEqual([one.numbers, one.report.impairments]);
  });
});
