import { describe, expect, it } from "vitest";
import { findingsOf, receiveWithGaps } from "../../../support/impairments.js";
import { expectUnbroken, listen, transmit } from "../../../support/radio.js";

describe("lost samples", () => {
  // The last figure is the packets that the interleaver spans, the gap holds, and a restart may cost.
  it.each([
    ["dvb-s", 3, { snr: 9, symbolRate: 3e6 }, 16],
    ["dvb-s", 16384, { modcod: "8PSK 5/6", snr: 15, symbolRate: 3e6 }, 32],
    ["dvb-c", 94, { snr: 35, echoes: "0.3:-15:70" }, 16],
    ["j83b", 94, { snr: 32, controlWord: 5 }, 40],
    ["j83b", 1001, { modulation: "64-QAM", snr: 26, controlWord: 5 }, 45],
    ["atsc", 16384, { snr: 20 }, 95],
  ])(
    "in %s, %i cost what they touch and the interleaver's span",
    async (standard, lost, settings, maxMissing) => {
      const signal = { standard, ...settings, sampleRate: 9e6, duration: 0.16, drops: `${lost}:0.06` };
      const { report, gaps } = await receiveWithGaps(signal);
      expect([gaps.length, report.lockLosses, findingsOf(report)["lost-samples"].count]).toEqual([2, 0, 2]);
      expect(Math.max(...gaps)).toBeLessThanOrEqual(maxMissing);
      expect(findingsOf(report)["lost-samples"].samples).toBeLessThanOrEqual(2 * lost);
    },
  );

  it("give the same packets on any number of threads", async () => {
    const signal = { standard: "dvb-c", snr: 33, sampleRate: 9e6, duration: 0.1, drops: "501:0.04" };
    const one = await receiveWithGaps(signal);
    const two = await receiveWithGaps(signal, { threads: 2 });
    expect([Buffer.compare(one.packets, two.packets), two.report.counters]).toEqual([0, one.report.counters]);
  });

  it("are not blamed for a burst of noise", async () => {
    const signal = { standard: "dvb-c", snr: 33, sampleRate: 9e6, duration: 0.15, impulses: "20:1500:-5" };
    const { report, gaps } = await receiveWithGaps(signal);
    expect([gaps.length > 0, findingsOf(report)]).toEqual([true, {}]);
  });
});

describe("8-VSB by decision feedback", () => {
  const VSB = { standard: "atsc", sampleRate: 8e6, duration: 0.12, ppm: 20 };

  it.each(["1:0:0", "-20:-1:70"])("receives the echo %s, which does not move", async (echoes) => {
    const { report } = await expectUnbroken({ ...VSB, snr: 24, echoes }, 1400);
    expect([report.merDb > 19, findingsOf(report)]).toEqual([true, {}]);
  });

  it("follows a moving echo and measures it, alike on any threads", async () => {
    const signal = { ...VSB, snr: 25, echoes: "2:-6:0:15" };
    const { report } = await expectUnbroken(signal, 1400);
    expect(findingsOf(report).doppler.dopplerHz).toBeCloseTo(15, 0);
    expect((await listen(transmit(signal), { standard: "atsc", threads: 2 })).report.counters).toEqual(
      report.counters,
    );
  });

  it("takes over without a loss when a slow echo deepens a notch", async () => {
    await expectUnbroken({ ...VSB, duration: 0.4, snr: 21, echoes: "1:-6:0,1:-7:180:1" }, 4950);
  });
});

it("measures an LNB's phase noise on DVB-S", async () => {
  const { report } = await expectUnbroken(
    { standard: "dvb-s", symbolRate: 5e6, snr: 10, oscillator: "lnb", duration: 0.2 },
    850,
  );
  expect(Math.abs(findingsOf(report)["phase-noise"].rmsDegrees - 33)).toBeLessThan(7);
});
