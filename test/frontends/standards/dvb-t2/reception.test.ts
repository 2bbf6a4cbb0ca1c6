import { describe, expect, it } from "vitest";
import { NULL_PACKET } from "../../../../demux/ts/packet.js";
import { cut, hex, numberedPacket, numbersOf, split, upTo } from "../../../support/packets.js";
import { expectUnbroken, join, listen, listenToFixture, noise, transmit } from "../../../support/radio.js";

/** Frames of 14 ms. */
const SMALL = {
  standard: "dvb-t2",
  fftSize: 2048,
  guard: "1/8",
  dataSymbols: 48,
  plps: "16qam:1/2:short",
  snr: 20,
  duration: 0.06,
  offset: 31e3,
  ppm: 20,
};
const T2 = { standard: "dvb-t2", bandwidth: 8 };
const isNull = (packet) => packet[1] === 0x1f;

describe("DVB-T2", () => {
  it("decodes an outside transmitter's signal", async () => {
    const { report, wasSent } = await listenToFixture("dvb-t2");
    expect([report.mode, wasSent, report.packets > 250]).toEqual(["4K 64-QAM 2/3 rotated", true, true]);
    expect(report.parameters.l1Pre).toMatchObject({ numDataSymbols: 100, pilotPattern: 6, l1Mod: 2 });
    expect(report.parameters.l1Post.configurable.plps).toMatchObject([
      { plpNumBlocksMax: 31, timeIlLength: 3 },
    ]);
  });

  it.each([
    [
      {
        fftSize: 32768,
        guard: "19/256",
        dataSymbols: 3,
        plps: "256qam:3/5",
        ppm: -110,
        offset: 480e3,
        sampleRate: 10e6,
      },
      500,
    ],
    [
      {
        fftSize: 16384,
        guard: "1/16",
        dataSymbols: 9,
        miso: true,
        reservedTones: true,
        plps: "64qam:3/5:short",
        invert: true,
      },
      500,
    ],
    [
      {
        fftSize: 8192,
        pilotPattern: 8,
        extended: false,
        dataSymbols: 19,
        l1Scrambled: true,
        l1Modulation: "64qam",
      },
      300,
    ],
    [
      {
        fftSize: 1024,
        bandwidth: 1.7,
        sampleRate: 2.048e6,
        plps: "qpsk:3/4:ti=0",
        snr: 7,
        duration: 0.12,
        highEfficiency: true,
      },
      60,
    ],
    [
      { t2Profile: "lite", plps: "qpsk:1/3", l1Modulation: "bpsk", snr: 1.2, bandwidth: 5, duration: 0.1 },
      90,
    ],
    [
      {
        t2Profile: "lite",
        plps: "256qam:2/5",
        bandwidth: 10,
        fftSize: 4096,
        guard: "1/4",
        dataSymbols: 20,
        snr: 16,
      },
      650,
    ],
  ])("decodes %j", async (settings, least) => {
    const { report } = await expectUnbroken({ ...SMALL, ...settings }, least);
    expect([report.counters.failedBlocks, report.lockLosses, report.parameters.bandwidthMhz]).toEqual([
      0,
      0,
      settings.bandwidth ?? 8,
    ]);
  });

  it("gains from rotation under an echo as strong as the signal, and measures that", async () => {
    const path = { ...SMALL, echoes: "20:0:40", snr: 13 };
    const { report } = await expectUnbroken({ ...path, plps: "qpsk:2/3" }, 120, T2);
    const plain = await listen(transmit({ ...path, plps: "qpsk:2/3:unrotated" }), T2);
    expect(report.channelBitErrorRatio).toBeLessThan(0.7 * plain.report.channelBitErrorRatio);
    expect(Math.abs(report.pnm.findings.find(({ kind }) => kind === "echo").delayUs)).toBeCloseTo(20, 0);
  });

  it("resumes in another mode after an outage, alike on any threads and however the input is cut", async () => {
    const first = transmit(SMALL);
    const second = transmit({ ...SMALL, fftSize: 4096, dataSymbols: 22 });
    const signal = { ...first, samples: join(first.samples, noise(150e3), second.samples) };
    const one = await listen(signal, T2);
    const two = await listen(signal, { ...T2, threads: 2 }, cut(signal.samples, [1002, 70000]));
    expect([one.report.lockLosses, numbersOf(one.packets).filter((number) => number === 0)]).toEqual([
      1,
      [0, 0],
    ]);
    expect(Buffer.compare(one.packets, two.packets)).toBe(0);
  });

  it("says what is missing", async () => {
    const weak = transmit({ ...SMALL, plps: "256qam:3/4", snr: 12, duration: 0.03 });
    await expect(listen(weak, T2)).rejects.toThrow(/256-QAM 3\/4 was found at 11\.\d dB, and it needs 20/);
    await expect(listen(weak, { ...T2, stream: 3 })).rejects.toThrow("no PLP 3. Choose one of 0.");
    await expect(listen(weak, { ...T2, t2Profile: "lite" })).rejects.toThrow("no T2-Lite frame");
    await expect(listen({ ...weak, sampleRate: 2.4e6 }, T2)).rejects.toThrow("needs a sample rate of");
  });
});

describe("DVB-T2's PLPs", () => {
  const plps =
    "qpsk:1/2:short:ti=2,16qam:2/3:short:type2:span=2,64qam:3/4:short:type2:jump=2:ti=3,256qam:4/5:short:unrotated";
  const many = transmit({ ...SMALL, plps, subSlices: 9, snr: 27, duration: 0.09, l1Repetition: true });

  it.each([undefined, 1, 2, 3])("gives PLP %s of four", async (stream) => {
    const { packets, report } = await listen(many, { ...T2, stream });
    const numbers = numbersOf(packets, stream);
    expect([numbers.length > 40, numbers]).toEqual([true, upTo(numbers.length)]);
    expect(report.notes[1]).toMatch(/^PLPs: 0 \(QPSK 1\/2.*3 \(256-QAM 4\/5/);
  });

  it("decodes them all in one pass", async () => {
    const { packets, report } = await listen(many, { ...T2, alsoPlps: "all" });
    expect(report.streams.map(({ id, selected }) => [id, selected])).toEqual(
      upTo(4).map((id) => [id, id === 0]),
    );
    expect([numbersOf(packets)[0], report.counters.failedBlocks]).toEqual([0, 0]);
  });

  it("reads the signalling of a hundred, which takes two blocks", async () => {
    const settings = {
      fftSize: 32768,
      guard: "1/128",
      dataSymbols: 11,
      duration: 0.05,
      snr: 24,
      l1Modulation: "16qam",
    };
    const hundred = upTo(100).map(() => "256qam:1/2:short");
    await expectUnbroken({ ...SMALL, ...settings, plps: hundred }, 4, { ...T2, stream: 99 });
  });

  it.each([false, true])(
    "merges a common PLP as block counts vary, with high efficiency %s",
    async (highEfficiency) => {
      const sent = upTo(2000).map((number) => {
        const packet = numberedPacket(1, number);
        if (number % 23 === 5) packet.set([0x00, 0x14], 1);
        return number % 400 > 290 || number % 7 === 0 ? NULL_PACKET : packet;
      });
      let next = 0;
      const settings = {
        ...SMALL,
        plps: "qpsk:1/2:short:common:blocks=2,16qam:1/2:short:blocks=10",
        duration: 0.2,
        highEfficiency,
      };
      const { samples, sampleRate } = transmit(settings, () => () => sent[next++]);
      const { packets, report } = await listen({ samples: samples.subarray(400e3), sampleRate }, T2);
      const got = split(packets).slice(30, -30);
      const anchor = got.findIndex((packet) => !isNull(packet));
      const first = sent.map(hex).indexOf(hex(got[anchor])) - anchor;
      expect(got.map(hex)).toEqual(sent.slice(first, first + got.length).map(hex));
      expect([got.length > 350, report.counters.blocks < 11 * report.counters.t2Frames]).toEqual([
        true,
        true,
      ]);
    },
  );
});

describe("DVB-T2's future-extension frames", () => {
  const mixed = transmit({
    ...SMALL,
    fftSize: 8192,
    dataSymbols: 14,
    fef: "lite",
    fefInterval: 2,
    duration: 0.16,
  });
  const fromLite = { ...mixed, samples: mixed.samples.subarray(500e3) };

  it.each([
    [undefined, 0, "T2-Lite"],
    ["lite", 15, "T2-base"],
  ])("gives profile %s of a signal that has both", async (t2Profile, stream, other) => {
    const { packets, report } = await listen(fromLite, { ...T2, t2Profile });
    const numbers = numbersOf(packets, stream);
    expect([numbers.length > 90, numbers]).toEqual([true, upTo(numbers.length).map((i) => numbers[0] + i)]);
    expect([report.parameters.futureExtensions, report.lockLosses]).toEqual([[other], 0]);
  });

  it("skips and names DVB-NGH's", async () => {
    const signal = { ...SMALL, fef: "ngh" };
    const { report } = await expectUnbroken(signal, 200, T2);
    expect([report.parameters.futureExtensions, report.counters.futureExtensionFrames]).toEqual([
      ["DVB-NGH (MIMO)"],
      3,
    ]);
    const { samples, sampleRate } = transmit(signal);
    await expect(listen({ samples: samples.subarray(200e3, 320e3), sampleRate }, T2)).rejects.toThrow(
      "DVB-NGH (MIMO)",
    );
  });
});
