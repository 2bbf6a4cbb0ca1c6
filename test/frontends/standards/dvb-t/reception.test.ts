import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { interleavedPlaces } from "../../../../frontends/standards/dvb-t/inner-interleaver.js";
import { dataCarriers } from "../../../../frontends/standards/dvb-t/parameters.js";
import { buildTps, parseTps } from "../../../../frontends/standards/dvb-t/tps.js";
import { cut, numbersOf } from "../../../support/packets.js";
import { expectUnbroken, join, listen, listenToFixture, noise, transmit } from "../../../support/radio.js";

const SMALL = { standard: "dvb-t", fftSize: 2048, sampleRate: 8e6, duration: 0.06, offset: 20e3, ppm: 15 };
const LARGE = { ...SMALL, fftSize: 8192, duration: 0.17 };

describe("DVB-T's tables", () => {
  it("interleave as annex C does", () => {
    // prettier-ignore
    const annex = {
      1: [0, 381, 631, 256, 128, 509], 2: [4602, 4983, 5233, 4858, 4730, 5111],
      3: [36, 417, 667, 292, 164, 545], 4: [4656, 5037, 5287, 4912, 4784, 5165],
      5: [48, 429, 679, 304, 176, 557], 6: [2376, 2757, 3007, 2632, 2504, 2885],
      7: [780, 1161, 1411, 1036, 908, 1289], 8: [6906, 7287, 7537, 7162, 7034, 7415],
      9: [4590, 4971, 5221, 4846, 4718, 5099], 10: [5286, 4911, 5161, 4786, 4658, 5039],
      11: [2364, 2745, 2995, 2620, 2492, 2873], 13: [4788, 5169, 4663, 5044, 4916, 4541],
      1691: [4194, 3819, 4069, 4450, 4322, 3947], 1693: [7782, 8163, 7657, 8038, 7910, 8291],
      1694: [6624, 6249, 6499, 6124, 6752, 6377], 1695: [3402, 3027, 3277, 3658, 3530, 3155],
      1696: [546, 171, 421, 46, 674, 299], 1697: [8574, 8955, 8449, 8830, 8702, 8327],
      1698: [8376, 8757, 9007, 8632, 8504, 8885], 1699: [1680, 2061, 1555, 1936, 1808, 2189],
      1700: [7620, 8001, 8251, 7876, 7748, 8129], 1701: [5700, 5325, 5575, 5956, 5828, 5453],
      1702: [8826, 8451, 8701, 8326, 8954, 8579], 1703: [8724, 8349, 8599, 8980, 8852, 8477],
    };
    const places = [...interleavedPlaces(2048, { bits: 6, alpha: 0, inDepth: false }, 0, false)];
    const carriers = dataCarriers(2048, 0);
    const bitsOn = (k) =>
      [0, 1, 2, 3, 4, 5].map((bit) => places.indexOf(8 * carriers.indexOf(Number(k)) + bit));
    expect(Object.keys(annex).map(bitsOn)).toEqual(Object.values(annex));
  });

  it("correct two bits of a TPS word, and make nothing impossible of any bits", () => {
    const coding = { bits: 4, alpha: 2, rates: ["1/2", "7/8"], inDepth: true };
    const word = {
      frame: 3,
      fftSize: 4096,
      guardRatio: 1 / 16,
      coding,
      cellByte: 0xa5,
      handheld: { timeSlicing: true, mpeFec: false },
    };
    fc.assert(
      fc.property(fc.uniqueArray(fc.integer({ min: 1, max: 67 }), { maxLength: 12 }), (errors) => {
        const parsed = parseTps(
          Uint8Array.from(buildTps(word), (bit, i) => bit ^ Number(errors.includes(i))),
        );
        if (errors.length <= 2) expect(parsed).toEqual(word);
        else expect(parsed?.coding.rates.length ?? 1).toBeGreaterThan(0);
      }),
    );
  });
});

describe("DVB-T", () => {
  it("decodes an outside transmitter's signal", async () => {
    const { report, wasSent } = await listenToFixture("dvb-t");
    expect(report).toMatchObject({
      standard: "dvb-t",
      mode: "2K 16-QAM 3/4",
      parameters: { guardInterval: "1/16", inverted: true },
    });
    expect([wasSent, report.packets > 400]).toEqual([true, true]);
  });

  // Table A.1, plus 1.5 dB on the Gaussian channel and 2.5 on the others.
  it.each([
    ["QPSK", "1/2", 4.6, undefined],
    ["16-QAM", "5/6", 15, undefined],
    ["64-QAM", "7/8", 21.6, undefined],
    ["64-QAM", "3/4", 21.1, "ricean"],
    ["QPSK", "7/8", 18.8, "rayleigh"],
    ["16-QAM", "2/3", 16.7, "rayleigh"],
  ])("decodes %s %s at %d dB", async (modulation, codeRate, snr, channel) => {
    const { report } = await expectUnbroken({ ...SMALL, modulation, codeRate, snr, channel }, 180);
    expect(report.innerBitErrorRatio).toBeLessThan(2e-4);
    if (!channel) expect(Math.abs(report.merDb - (snr - 0.33))).toBeLessThan(0.25);
  });

  it.each([
    [
      { bandwidth: 5, guard: "1/32", offset: 490e3, ppm: -80, invert: true },
      { bandwidthMhz: 5, guardInterval: "1/32", inverted: true },
    ],
    [
      { bandwidth: 6, fftSize: 4096, inDepth: true, duration: 0.13 },
      { bandwidthMhz: 6, fftSize: 4096, inDepthInterleaver: true },
    ],
    [
      {
        bandwidth: 7,
        guard: "1/4",
        inDepth: true,
        offset: -480e3,
        cellId: 4660,
        handheld: "mpe-fec",
        duration: 0.08,
      },
      { cellId: 4660, timeSlicing: false, mpeFec: true },
    ],
  ])("finds %j", async (settings, parameters) => {
    const { report } = await expectUnbroken({ ...SMALL, snr: 22, ...settings }, 500);
    expect(report.parameters).toMatchObject(parameters);
    expect(Math.abs(report.frequencyOffsetHz - (settings.offset ?? SMALL.offset))).toBeLessThan(5);
  });

  it.each([
    ["16-QAM", 4, 0, 5.3],
    ["16-QAM", 2, 1, 16.6],
    ["64-QAM", 1, 1, 18.4],
  ])("takes a hierarchy of %s with α = %i apart: stream %i", async (modulation, alpha, stream, snr) => {
    await expectUnbroken({ ...SMALL, modulation, alpha, codeRate: "1/2,2/3", snr }, 180, {
      standard: "dvb-t",
      stream,
    });
  });

  it("places an echo that the pilots alone would put on the other side", async () => {
    const { report } = await expectUnbroken({ ...LARGE, guard: "1/4", snr: 24, echoes: "-200:-6:50" }, 2000);
    expect(report.pnm.findings).toMatchObject([{ kind: "echo", delayUs: -200, withinGuard: true }]);
  });

  it("holds at 40 Hz of Doppler", async () => {
    const echoes = "0.2:3:0:-40,0.5:1:70:17,1.6:-3:200:40,2.3:-5:10:-25,5:-7:0:33";
    await expectUnbroken({ ...LARGE, modulation: "16-QAM", snr: 20, echoes }, 1500);
  });

  it("holds beside a neighbour that is 20 dB stronger", async () => {
    const wide = { ...LARGE, modulation: "16-QAM", sampleRate: 18e6 };
    const wanted = transmit({ ...wide, offset: -4.1e6, snr: 22 });
    const { samples } = transmit({ ...wide, offset: 3.9e6, ppm: -20, guard: "1/4", seed: 2 });
    wanted.samples.forEach((part, i) => (wanted.samples[i] = part + 10 * samples[i]));
    const { packets, report } = await listen(wanted, { standard: "dvb-t", offset: -4e6 });
    expect([numbersOf(packets).length > 1500, report.counters.failedBlocks]).toEqual([true, 0]);
  });

  it("resumes in another mode after an outage, alike on any threads and however the input is cut", async () => {
    const [first, second] = ["QPSK", "64-QAM"].map((modulation) =>
      transmit({ ...SMALL, modulation, snr: 22, duration: 0.1 }),
    );
    const signal = { ...first, samples: join(first.samples, noise(300_001), second.samples) };
    const one = await listen(signal, { standard: "dvb-t" });
    const two = await listen(signal, { standard: "dvb-t", threads: 2 }, cut(signal.samples, [1002, 70000]));
    expect([one.report.lockLosses, one.report.mode, numbersOf(one.packets).length > 1300]).toEqual([
      1,
      "2K 64-QAM 2/3",
      true,
    ]);
    expect(Buffer.compare(one.packets, two.packets)).toBe(0);
  });

  it("says what is lacking", async () => {
    const weak = transmit({ ...SMALL, snr: 10 });
    await expect(listen(weak, { standard: "dvb-t" })).rejects.toThrow(
      /64-QAM 2\/3 was found at 9\.\d dB, and it needs 16\.5/,
    );
    await expect(listen(weak, { standard: "dvb-t", stream: 1 })).rejects.toThrow(/no stream lp/);
  });
});
