import { describe, expect, it } from "vitest";
import { ofType } from "../../../support/bursts.js";
import { upTo } from "../../../support/packets.js";
import { receiveUpstream } from "../../../support/upstream-signal.js";

describe("the DOCSIS 3.1 upstream", () => {
  it("gives every packet, each ranging burst and each modem's line, without being named", () => {
    const signal = {
      profiles: "8/0/128,1024",
      exclusions: "4M:4.3M",
      snr: 37,
      offset: "213k",
      ppm: 30,
      invert: true,
      duration: 0.024,
    };
    const { report, events, streams } = receiveUpstream(signal, { standard: undefined });
    expect(report).toMatchObject({
      standard: "docsis31-upstream",
      parameters: { inverted: true },
      counters: { failedBlocks: 0 },
    });
    expect(report.counters.macCrcFailures).toBeUndefined();
    expect(Math.abs(report.frequencyOffsetHz - 213e3)).toBeLessThan(100);
    expect(Math.abs(report.merDb - 37)).toBeLessThan(1);
    expect(streams.map((numbers) => numbers.at(-1) - numbers[0] + 1 - numbers.length)).toEqual([0, 0, 0, 0]);
    expect(streams.flat().length).toBeGreaterThan(400);
    const bursts = ofType(events, "burst");
    expect(bursts[0]).toMatchObject({
      kind: "initial ranging",
      details: { mac: expect.stringMatching(/^02:00/), downstreamChannelId: 1 },
    });
    expect(bursts.slice(1, 5).map(({ kind, details }) => `${kind} ${details.sid}`)).toEqual(
      [1, 2, 3, 4].map((sid) => `fine ranging ${sid}`),
    );
    const echoes = report.modems.map(({ sid, findings }) => [
      sid,
      findings.filter(({ kind }) => kind === "echo"),
    ]);
    expect(echoes).toMatchObject([
      [
        4,
        [
          {
            delayUs: expect.closeTo(0.9, 1),
            levelDb: expect.closeTo(-18, 0),
            exceedsLimit: true,
            overLimitDb: expect.closeTo(4, 0),
          },
        ],
      ],
      [1, []],
      [2, [{ delayUs: expect.closeTo(0.4, 1), exceedsLimit: false }]],
      [3, []],
    ]);
  });

  it("decodes 4096-QAM in 4K with the sparsest boosted pilots, and counts encrypted frames as such", () => {
    const signal = {
      fftSize: 4096,
      pilotPattern: 12,
      frameSymbols: 7,
      profiles: "4096",
      snr: 43,
      ppm: -20,
      encrypted: 1,
    };
    const { counters, modems } = receiveUpstream(signal).report;
    const [first, ...others] = modems.map(({ frames }) => frames.encrypted);
    expect([counters.failedBlocks, counters.macEncryptedFrames, ...others]).toEqual([0, first, 0, 0, 0]);
    expect(first).toBeGreaterThan(5);
  });

  it("says what is wrong with its plan", () => {
    const changed =
      (changes) =>
      ({ channels: [channel] }) => ({
        upstreamPlan: { channels: [{ ...channel, ucd: { ...channel.ucd, ...changes } }] },
      });
    const signal = { snr: 35, duration: 0.008 };
    expect(() => receiveUpstream(signal, { upstreamPlan: undefined })).toThrow("with --upstream-plan");
    expect(() => receiveUpstream(signal, { upstreamChannel: 9 })).toThrow("no upstream channel 9. It has 5.");
    expect(receiveUpstream(signal, changed({ scramblerSeed: 77 })).report.notes.join()).toContain(
      "scrambler seed",
    );
    const ofAnotherTime = ({ channels: [channel] }) => {
      const grants = upTo(300).map((n) => ({ sid: 1, iuc: 5, minislot: 23 * n, minislots: 23 }));
      return { upstreamPlan: { channels: [{ ucd: channel.ucd, grants }] } };
    };
    expect(() => receiveUpstream(signal, ofAnotherTime)).toThrow(/another time|of the same time/);
  });
});
