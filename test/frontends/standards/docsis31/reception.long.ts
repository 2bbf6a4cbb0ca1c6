import { describe, expect, it } from "vitest";
import { REQUIRED_SNR_DB } from "../../../../frontends/standards/docsis31/parameters.js";
import { cable, framesOf, gapsIn, numbersIn } from "../../../support/cable.js";
import { hex } from "../../../support/packets.js";
import { join, listen as listenBlind, noise } from "../../../support/radio.js";

/** The other standards' searches would take half of these tests' time. */
const listen = (signal, options = {}, ...rest) =>
  listenBlind(signal, { standard: "docsis31", ...options }, ...rest);

/** The modulator's first symbols fill its interleaver, so the packets start some way in. */
function expectWhole({ events, report }, profiles = 1) {
  expect(report.counters).toMatchObject({ failedBlocks: 0, ncpCrcFailures: 0 });
  for (let profile = 0; profile < profiles; profile++) {
    const numbers = numbersIn(events, profile);
    expect(gapsIn(numbers)).toBe(0);
    expect(numbers.length).toBeGreaterThan(
      0.9 * 7 * (report.counters[`profile${"ABC"[profile]}.codewords`] - 2),
    );
  }
  expect(events.find(({ type }) => type === "lock").seconds).toBeLessThan(100e-6);
}

describe("DOCSIS 3.1", () => {
  it.each([...REQUIRED_SNR_DB])("receives %i bits a cell at table 46's %d dB", async (bits, snr) => {
    const heard = await listen(cable({ profiles: `${2 ** bits}`, snr, shortened: 0.2, offset: 7e3, ppm: 9 }));
    expectWhole(heard);
    expect(Math.abs(heard.report.merDb - snr)).toBeLessThan(0.5);
    expect(heard.report.frequencyOffsetHz).toBeCloseTo(7e3, -1);
  });

  it.each([
    [4096, 192, 0, 32],
    [4096, 256, 192, 1],
    [4096, 512, 64, 5],
    [4096, 768, 256, 17],
    [4096, 1024, 128, 8],
    [8192, 192, 128, 16],
    [8192, 256, 64, 3],
    [8192, 512, 256, 1],
    [8192, 768, 0, 12],
    [8192, 1024, 192, 7],
  ])(
    "finds FFT %i, prefix %i, roll-off %i and depth %i",
    async (fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth) => {
      const told = { fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth };
      const heard = await listen(
        cable({ ...told, snr: 28, duration: 0.03, invert: interleaverDepth % 2 === 1, ppm: -70 }),
      );
      expect(heard.report.parameters).toMatchObject({ ...told, inverted: interleaverDepth % 2 === 1 });
      expect(heard.report.parameters.clockErrorPpm).toBeCloseTo(-70, 0);
      expectWhole(heard);
    },
  );

  it.each([
    ["a rate that barely covers it", { sampleRate: 23e6 }],
    ["a corner of a wide recording", { sampleRate: 80e6, offset: -27e6 }],
    ["a PLC at the channel's edge", { plc: 18.8e6 }],
    [
      "exclusions, mixed and unloaded cells",
      { bandwidth: 40e6, exclusions: "2M:5M,30M:30M", profiles: "512/0/1024/64", ncp: 4 },
    ],
    ["an echo near the end of the prefix", { cyclicPrefix: 768, echoes: "2.9:-10:70", snr: 42 }],
    ["drift and phase noise", { drift: 3e3, phaseNoise: 1, snr: 40 }],
    ["ten short codewords to a symbol", { bandwidth: 94e6, shortened: 1, duration: 0.014 }],
  ])("copes with %s", async (_, settings) => {
    const { events, report } = await listenBlind(cable({ profiles: "1024", snr: 35, ...settings }));
    expect(report.counters).toMatchObject({ failedBlocks: 0, ncpCrcFailures: 0 });
    expect(numbersIn(events).length).toBeGreaterThan(1000);
    expect(gapsIn(numbersIn(events))).toBe(0);
  });

  it("replays what came before the descriptors, in every profile", async () => {
    const heard = await listen(
      cable({ profiles: "64,256,1024", snr: 35, descriptorInterval: 0.08, duration: 0.06 }),
    );
    expectWhole(heard, 3);
    expect(heard.report.lockedSeconds).toBeGreaterThan(0.0599);
  });

  it("loses only the start when the descriptors come later than its memory reaches", async () => {
    const { events, report } = await listen(
      cable({ profiles: "16", descriptorInterval: 0.2, duration: 0.12 }),
      { replayMemory: 1 },
    );
    expect(report.lockedSeconds).toBeGreaterThan(0.05);
    expect(report.lockedSeconds).toBeLessThan(0.08);
    expect(gapsIn(numbersIn(events))).toBe(0);
  });

  it("follows a change of every profile in service", async () => {
    const heard = await listen(
      cable({ profiles: "256,1024", ncp: 64, snr: 35, profileChange: 0.05, duration: 0.07 }),
    );
    expectWhole(heard, 2);
    expect(heard.report.parameters.profiles.map(({ modulation }) => modulation)).toEqual([
      "128-QAM",
      "512-QAM",
      "16-QAM",
    ]);
  });

  it("delivers one profile when asked, and names the others when it is not there", async () => {
    const signal = cable({ profiles: "64,256" });
    const { events } = await listen(signal, { stream: "b" });
    expect([numbersIn(events, 0).length, numbersIn(events, 1).length > 100]).toEqual([0, true]);
    await expect(listen(signal, { stream: "d" })).rejects.toThrow(
      "No profile D was described. The channel has A, B.",
    );
  });

  it("resumes after samples were dropped, with nothing twice", async () => {
    const { samples, sampleRate } = cable({ snr: 30, duration: 0.05 });
    const cutAt = 2 * 0.022 * sampleRate;
    const { events, report } = await listen({
      samples: join(samples.subarray(0, cutAt), samples.subarray(cutAt + 2002)),
      sampleRate,
    });
    const numbers = numbersIn(events);
    expect([report.lockLosses, gapsIn(numbers), new Set(numbers).size]).toEqual([0, 1, numbers.length]);
    expect(numbers.length).toBeGreaterThan(0.95 * (numbers.at(-1) - numbers[0]));
  });

  it("rides out a burst of noise that the interleaver spreads", async () => {
    const { samples, sampleRate } = cable({ profiles: "64", interleaverDepth: 32, snr: 35 });
    samples.set(noise(100, 0.3), 2 * 0.015 * sampleRate);
    const heard = await listen({ samples, sampleRate });
    expectWhole(heard);
  });

  it("counts codewords that it cannot correct, and passes no frame of theirs", async () => {
    const { events, report } = await listen(cable({ profiles: "64,4096", snr: 30, shortened: 0 }));
    expect(report.counters["profileB.uncorrectable"]).toBe(report.counters["profileB.codewords"]);
    expect(report.counters["profileA.uncorrectable"]).toBe(0);
    expect([numbersIn(events, 1).length, gapsIn(numbersIn(events, 0))]).toEqual([0, 0]);
  });

  it("gives the same on any number of threads", async () => {
    const signal = cable({ profiles: "1024,4096", snr: 38.3, duration: 0.15 });
    const results = [];
    for (const threads of [1, 3, 3]) {
      const { events, report } = await listen(signal, { threads });
      results.push({ report, frames: hex(Buffer.concat(framesOf(events))) });
    }
    expect(results[0].frames.length).toBeGreaterThan(1e6);
    expect(results.map(({ report }) => report)).toEqual(results.map(() => results[0].report));
    expect(new Set(results.map(({ frames }) => frames)).size).toBe(1);
  });
});

describe("a narrow radio", () => {
  it.each([
    [8192, 2.4e6, 0],
    [4096, 3.2e6, -100e3],
    [8192, 1.024e6, 20e3],
  ])("reads an FFT %i channel's description and time at %d S/s", async (fftSize, sampleRate, offset) => {
    const settings = {
      fftSize,
      sampleRate,
      offset,
      tune: "plc",
      bandwidth: 46e6,
      profiles: "64/128",
      snr: 20,
      ppm: 40,
      duration: 0.06,
    };
    const { report } = await listen(cable(settings));
    const { timestamp, profiles, plcOffsetHz, plcHz } = report.parameters;
    expect(profiles.map(({ modulation }) => modulation)).toEqual(["64 to 128-QAM", "16-QAM"]);
    expect(plcHz % 1e6).toBe(fftSize === 4096 ? 975e3 : 987.5e3);
    expect(Math.abs(plcOffsetHz - offset)).toBeLessThan(100);
    // The recording starts with symbol 100, and a timestamp is of the end of a prefix.
    const sentSeconds =
      (timestamp.ticks + timestamp.samples / 20) / 10.24e6 - (100 * (fftSize + 512) - 512) / 204.8e6;
    expect(Math.abs(timestamp.seconds - sentSeconds * (1 + 40e-6))).toBeLessThan(0.3e-6);
    expect(Math.abs(report.merDb - 20)).toBeLessThan(1.5);
    expect(report.notes[0]).toMatch(/the data needs all 46 MHz/);
  });

  it("is told when it has the symbols but not the PLC, or the PLC but not yet the OCD", async () => {
    const options = { standard: "docsis31" };
    const { samples, sampleRate } = cable({ tune: "plc", snr: 30, duration: 0.05 });
    // Copies of the signal that are whole symbols late spoil the preamble, and leave the prefixes.
    const spoilt = samples.map(
      (value, i) => value + (samples[i + 2 * 144] ?? 0) - (samples[i + 6 * 144] ?? 0),
    );
    await expect(listen({ samples: spoilt, sampleRate }, options)).rejects.toThrow(
      /\(4K, prefix 512\) were found, but no PLC/,
    );
    const early = cable({ tune: "plc", descriptorInterval: 1 });
    await expect(listen(early, options)).rejects.toThrow(/no OCD was read/);
  });
});
