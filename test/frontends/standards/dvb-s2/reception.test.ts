import { describe, expect, it } from "vitest";
import { NULL_PACKET } from "../../../../demux/ts/packet.js";
import { cut, hex, numberedPacket, numbersOf, split, upTo } from "../../../support/packets.js";
import { join, listen, noise, transmit } from "../../../support/radio.js";

const PLAIN = { modcod: "QPSK 2/3", frame: "short", symbolRate: 1e6, snr: 8, duration: 0.4 };
const SHORT_QPSK_SYMBOLS = 8370;

/** Every frame that the recording holds arrived, from the first. */
async function expectWhole(settings, frameSymbols = SHORT_QPSK_SYMBOLS, change = (signal) => signal) {
  const all = { ...PLAIN, ...settings };
  const { packets, report } = await listen(change(transmit(all)));
  const frames = Math.floor((all.duration * all.symbolRate - 30) / frameSymbols);
  expect(report.counters).toMatchObject({ blocks: frames, failedBlocks: 0 });
  expect(numbersOf(packets)).toEqual(upTo(report.packets));
  expect(Math.abs(report.parameters.symbolRate / all.symbolRate - 1)).toBeLessThan(2e-4);
  return report;
}

describe("blind acquisition", () => {
  it.each([
    [
      "33 kBd in a corner of a dongle's band",
      { symbolRate: 33e3, sampleRate: 2.4e6, offset: -1.1e6, duration: 2 },
    ],
    ["45 MBd at 1.2 samples a symbol", { symbolRate: 45e6, sampleRate: 54e6, duration: 0.01 }],
    ["the widest roll-off at 1.2 samples a symbol", { sampleRate: 1.2e6, rollOff: 0.35 }],
    ["a carrier that wraps round the band's edge", { sampleRate: 1.5e6, offset: 400e3 }],
    ["a poor clock", { ppm: -150 }],
    [
      "a drift past the matched filter's edge",
      { symbolRate: 100e3, sampleRate: 400e3, drift: 2500, duration: 8 },
    ],
    ["phase noise", { phaseNoise: 20, snr: 6 }],
    ["an echo", { echoes: "1.5:-14:60", snr: 9 }],
    ["a recording of two frames", { duration: 0.018 }],
  ])("loses nothing of %s", async (_name, settings) => {
    await expectWhole(settings);
  });

  it("reports an inverted carrier where it is", async () => {
    const report = await expectWhole({ invert: true, offset: 222e3 });
    expect([report.parameters.inverted, Math.round(report.frequencyOffsetHz)]).toEqual([true, 222e3]);
  });

  it("follows 16APSK through phase noise and drift with no pilots", async () => {
    await expectWhole(
      { modcod: "16APSK 3/4", frame: "normal", pilots: false, snr: 12.5, phaseNoise: 5, drift: 2000 },
      16290,
    );
  });

  it("measures a clean signal accurately", async () => {
    expect((await expectWhole({ snr: 30 })).merDb).toBeCloseTo(30, 0);
  });

  it.each([
    ["noise first", (samples) => join(noise(1_500_000), samples)],
    ["silence first", (samples) => join(new Float32Array(1_400_000), samples)],
    ["a very low level", (samples) => samples.map((value) => value * 1e-6)],
    ["a very high level", (samples) => samples.map((value) => value * 2 ** 31)],
    ["a spike at zero as strong as the signal", (samples) => samples.map((value) => value + 0.13)],
  ])("loses nothing with %s", async (_name, change) => {
    await expectWhole({}, SHORT_QPSK_SYMBOLS, (signal) => ({ ...signal, samples: change(signal.samples) }));
  });

  it("takes the hinted one of two carriers", async () => {
    const band = { ...PLAIN, sampleRate: 4e6, snr: 20 };
    const wide = transmit({ ...band, offset: -600e3 });
    const narrow = transmit({ ...band, offset: 900e3, symbolRate: 400e3 });
    const both = { ...wide, samples: wide.samples.map((value, i) => value + narrow.samples[i]) };
    expect((await listen(both, { symbolRate: 400e3 })).report.frequencyOffsetHz).toBeCloseTo(900e3, -2);
    expect((await listen(both, { offset: -500e3 })).report.frequencyOffsetHz).toBeCloseTo(-600e3, -2);
  });
});

describe("resuming", () => {
  const signal = transmit({ ...PLAIN, duration: 1 });
  const { samples } = signal;
  const before = samples.subarray(0, 1_600_000);
  const after = samples.subarray(1_600_000);

  it.each([
    ["a long outage", join(before, noise(1_000_001), after), 2],
    ["dropped samples", join(before, after.subarray(2 * 5001)), 2],
    ["NaNs", join(before, new Float32Array(4000).fill(NaN), after.subarray(4000)), 1],
    [
      "a step in gain",
      join(
        before,
        after.map((value) => value / 10),
      ),
      1,
    ],
  ])("after %s costs only the frames that it touched", async (_name, broken, maxLost) => {
    const { packets, report } = await listen({ ...signal, samples: broken });
    const numbers = numbersOf(packets);
    expect(report.counters.blocks - report.counters.failedBlocks).toBeGreaterThanOrEqual(119 - maxLost);
    expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));
  });

  it("follows a change to another carrier", async () => {
    const other = transmit({
      ...PLAIN,
      modcod: "8PSK 3/5",
      symbolRate: 600e3,
      sampleRate: 2e6,
      offset: 300e3,
      duration: 1,
    });
    const { report } = await listen({ ...signal, samples: join(before, other.samples) });
    expect(report).toMatchObject({ mode: "8PSK 3/5", lockLosses: 1 });
    expect(report.counters.blocks - report.counters.failedBlocks).toBe(47 + 107);
  });
});

describe("adaptive carriers", () => {
  const mix = {
    modcod: "QPSK 1/2,8PSK 2/3,32APSK 9/10,QPSK 3/4,16APSK 3/4",
    streams: 5,
    dummyFrames: 2,
    symbolRate: 2e6,
  };

  it("delivers one stream whole beside another that is too weak to decode", async () => {
    const { packets, report } = await listen(transmit({ ...mix, snr: 12, duration: 0.5 }), { stream: 5 });
    expect(numbersOf(packets, 4)).toEqual(upTo(report.packets));
    expect(report.packets).toBeGreaterThan(150);
    expect(report.streams.map(({ id }) => id)).toEqual([1, 2, 4, 5]);
    expect(report.parameters).toMatchObject({ coding: "ACM", multistream: true });
    expect(report.counters.dummyFrames).toBeGreaterThan(50);
  });

  it.each(["off", "short", "long"])("puts deleted null packets back, with ISSY %s", async (issy) => {
    const packetAt = (n) => (n % 700 < 300 || n % 3 === 1 ? NULL_PACKET : numberedPacket(0, n));
    let sent = 0;
    const signal = transmit({ ...PLAIN, issy, nullPacketDeletion: true }, () => () => packetAt(sent++));
    const { packets, report } = await listen(signal);
    expect(split(packets).map(hex)).toEqual(upTo(report.packets).map(packetAt).map(hex));
    expect(report.counters.restoredNullPackets).toBeGreaterThan(400);
  });
});

describe("the result", () => {
  it("depends on neither the blocks' size nor the threads", async () => {
    const signal = transmit({ ...PLAIN, snr: 3.1, duration: 2 });
    const whole = await listen(signal);
    const pieces = await listen(
      signal,
      { threads: 3 },
      cut(new Uint8Array(signal.samples.buffer), [1, 70001, 13]),
    );
    expect(whole.report.counters.failedBlocks).toBeGreaterThan(0);
    expect(pieces.report).toEqual(whole.report);
    expect(hex(pieces.packets)).toBe(hex(whole.packets));
  });

  it.each([
    ["noise", { samples: noise(2e6), sampleRate: 2e6 }, /spectrum is flat/],
    [
      "a weak signal",
      transmit({ ...PLAIN, modcod: "8PSK 3/4", snr: 5 }),
      /8PSK 3\/4 was found at [45]\.\d dB, and it needs 8.2/,
    ],
  ])("for %s is a failure that gives its cause", async (_name, signal, message) => {
    await expect(listen(signal)).rejects.toMatchObject({
      kind: "no-signal",
      message: expect.stringMatching(message),
    });
  });
});
