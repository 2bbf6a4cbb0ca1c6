import { describe, expect, it } from "vitest";
import { buildFrame } from "../../../../demux/docsis/frame.js";
import { cut, hex, numbersOf, upTo } from "../../../support/packets.js";
import { expectUnbroken, join, listen, listenToFixture, noise, transmit } from "../../../support/radio.js";

const echoesOf = ({ pnm }) =>
  pnm.findings
    .filter(({ kind }) => kind === "echo")
    .map(({ delayUs, levelDb }) => [+delayUs.toFixed(1), Math.round(levelDb)]);

describe("an outside transmitter's signal", () => {
  it.each([
    ["dvb-s", "dvb-s", { codeRate: "5/6", inverted: true }, 45],
    ["dvb-c", "dvb-c", { modulation: "128-QAM", inverted: false }, 300],
    [
      "j83b-64",
      "j83b",
      { modulation: "64-QAM", inverted: true, interleaver: { branches: 32, step: 4 } },
      170,
    ],
    ["j83b-256", "j83b", { modulation: "256-QAM", interleaver: { branches: 64, step: 2 } }, 280],
    ["atsc", "atsc", { levels: 8, trellis: true }, 280],
  ])("is named and decoded: %s", async (name, standard, parameters, minPackets) => {
    const { report, wasSent } = await listenToFixture(name);
    expect(report).toMatchObject({ standard, parameters });
    expect([wasSent, report.packets > minPackets]).toEqual([true, true]);
  });
});

describe("DVB-S and DSNG", () => {
  // EN 301 210, table 5, as Es/N0.
  it.each([
    ["QPSK 1/2", 4.15],
    ["QPSK 2/3", 5.89],
    ["QPSK 3/4", 6.91],
    ["QPSK 5/6", 7.86],
    ["QPSK 7/8", 8.48],
    ["8PSK 2/3", 9.56],
    ["8PSK 5/6", 12.52],
    ["8PSK 8/9", 13.3],
    ["16QAM 3/4", 13.42],
    ["16QAM 7/8", 15.79],
  ])("%s meets table 5 at %d dB", async (modcod, snr) => {
    const invert = modcod.endsWith("8");
    const signal = { standard: "dvb-s", modcod, snr, invert, duration: 0.08, offset: 90e3, ppm: 30 };
    const { report } = await expectUnbroken(signal, 80);
    expect(report).toMatchObject({ mode: modcod, parameters: { inverted: invert } });
    expect(report.innerBitErrorRatio).toBeLessThan(2e-4);
    expect(Math.abs(report.merDb - snr)).toBeLessThan(0.35);
  });

  it("counts the channel's errors as theory does", async () => {
    const { report } = await expectUnbroken(
      { standard: "dvb-s", modcod: "qpsk-1/2", snr: 6, duration: 0.1 },
      90,
    );
    expect(report.channelBitErrorRatio).toBeCloseTo(0.023, 2);
  });

  it("finds a slow carrier at the edge of a dongle's band", async () => {
    const signal = {
      standard: "dvb-s",
      symbolRate: 60e3,
      sampleRate: 2.4e6,
      offset: -1e6,
      drift: 200,
      snr: 9,
      duration: 1,
    };
    await expectUnbroken(signal, 38);
  });

  it("says what a weak signal lacks", async () => {
    const signal = transmit({ standard: "dvb-s", modcod: "qpsk-7/8", snr: 3, duration: 0.03 });
    await expect(listen(signal, { standard: "dvb-s" })).rejects.toThrow(/QPSK was found at [23]\.\d dB/);
  });
});

describe("cable QAM", () => {
  const CABLE = { standard: "dvb-c", sampleRate: 9e6, duration: 0.03, offset: -50e3, ppm: 20 };

  it.each([
    ["16-QAM", 18.5],
    ["32-QAM", 21.8],
    ["64-QAM", 25],
    ["128-QAM", 28],
    ["256-QAM", 31],
  ])("finds %s at %d dB", async (modulation, snr) => {
    const { report } = await expectUnbroken({ ...CABLE, modulation, snr, invert: snr > 26 }, 450);
    expect([report.mode, report.pnm.findings]).toEqual([modulation, []]);
    expect(Math.abs(report.merDb - snr)).toBeLessThan(0.4);
  });

  it.each([false, true])("opens a closed eye and names its echoes (inverted: %s)", async (invert) => {
    const { report } = await expectUnbroken(
      { ...CABLE, duration: 0.12, snr: 37, invert, echoes: "0.3:-9:70,2:-20:200" },
      3900,
    );
    expect(echoesOf(report)).toEqual([
      [0.3, -9],
      [2, -20],
    ]);
  });

  it("does not take the noise after a carrier's end for its MER", async () => {
    const { samples, sampleRate } = transmit({ ...CABLE, snr: 35 });
    const { report } = await listen({ samples: join(samples, noise(150_000, 0.003)), sampleRate });
    expect(Math.abs(report.merDb - 35)).toBeLessThan(0.4);
  });

  it("keeps its PLL through bursts of noise that the interleaver can spread", async () => {
    const plant = { oscillator: "silicon-tuner", hum: "3:120", impulses: "100:25:0", snr: 34, offset: 7e3 };
    await expectUnbroken({ standard: "j83b", sampleRate: 8e6, duration: 0.25, ...plant }, 5000);
  });

  it("shows ingress under the carrier", async () => {
    const { report } = await expectUnbroken({ ...CABLE, duration: 0.12, snr: 38, tones: "1.25M:-40" }, 3900);
    expect(report.pnm.findings.map(({ kind }) => kind)).toEqual(["ingress"]);
    expect(Math.abs(report.pnm.findings[0].frequencyOffsetHz - 1.25e6)).toBeLessThan(10e3);
  });

  it.each([
    [0, 128, 1],
    [7, 16, 8],
    [9, 8, 16],
    [14, 128, 8],
  ])("follows J.83B's control word %i", async (controlWord, branches, step) => {
    const modulation = controlWord === 7 ? "64-QAM" : "256-QAM";
    const signal = { standard: "j83b", controlWord, modulation, snr: 28, duration: 0.045, sampleRate: 7e6 };
    const { report } = await expectUnbroken(signal, 400);
    expect(report.parameters.interleaver).toEqual({ controlWord, branches, step });
  });

  it.each(["dvb-c", "j83b"])("gives the MAC frames of a DOCSIS 3.0 channel in %s", async (standard) => {
    const frame = buildFrame(0, new Uint8Array(100).fill(7));
    let counter = 0;
    const source = () => () => {
      const packet = new Uint8Array(188).fill(0xff);
      packet.set([0x47, 0x5f, 0xfe, 0x10 | (counter++ & 15), 0, ...frame]);
      return packet;
    };
    const signal = transmit({ standard, controlWord: 5, snr: 35, duration: 0.02, sampleRate: 9e6 }, source);
    const { events, report } = await listen(signal);
    const frames = events.filter(({ type }) => type === "datagrams").flatMap(({ packets }) => packets);
    expect([report.standard, frames.length, new Set(frames.map(hex))]).toEqual([
      standard,
      report.packets,
      new Set([hex(frame)]),
    ]);
  });
});

describe("VSB", () => {
  const VSB = { standard: "atsc", sampleRate: 8e6, duration: 0.05, offset: 40e3, ppm: -30 };

  it.each([
    ["2-VSB", 10, 260],
    ["4-VSB", 16, 570],
    ["8-VSB cable", 22, 870],
    ["16-VSB", 28, 1170],
    ["8-VSB", 15, 570],
  ])("%s is within 1 dB of table D.1's %d dB", async (modulation, snr, minPackets) => {
    const { report } = await expectUnbroken(
      { ...VSB, modulation, snr: snr + 1, invert: snr === 22 },
      minPackets,
    );
    expect(report).toMatchObject({ mode: modulation, parameters: { inverted: snr === 22 } });
    expect(Math.abs(report.frequencyOffsetHz - VSB.offset)).toBeLessThan(10);
  });

  it("undoes echoes from -10 to +40 µs", async () => {
    const { report } = await expectUnbroken(
      { ...VSB, duration: 0.1, snr: 22, echoes: "-10:-10:130,40:-7:20" },
      1200,
    );
    expect(echoesOf(report)).toEqual([
      [40, -7],
      [-10, -10],
    ]);
  });
});

describe.each([
  ["dvb-s", { snr: 9, symbolRate: 5e6 }],
  ["j83b", { snr: 32, controlWord: 5 }],
  ["atsc", { snr: 20 }],
])("%s", (standard, settings) => {
  const { samples, sampleRate } = transmit({ standard, ...settings, sampleRate: 7e6, duration: 0.2 });
  const part = (from, to) => samples.subarray(2 * from * sampleRate, 2 * to * sampleRate);
  const broken = { sampleRate, samples: join(part(0, 0.07), noise(0.02 * sampleRate), part(0.1, 0.2)) };

  it("resumes after an outage, alike on any threads and however the input is cut", async () => {
    const one = await listen(broken, { standard });
    const two = await listen(broken, { standard, threads: 2 }, cut(broken.samples, [1002, 70000]));
    const numbers = numbersOf(one.packets);
    const steps = upTo(numbers.length - 1).map((i) => numbers[i + 1] - numbers[i]);
    expect([one.report.lockLosses, Math.min(...steps)]).toEqual([1, 1]);
    expect(numbers.length / numbers.at(-1)).toBeGreaterThan(0.55);
    expect(Buffer.compare(one.packets, two.packets)).toBe(0);
  });
});
