import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  buildTestWarning,
  EarthquakeWarningDecoder,
} from "../../../../frontends/standards/isdb-t/earthquake-warning.js";
import { buildTmcc, parseTmcc } from "../../../../frontends/standards/isdb-t/tmcc.js";
import { hex, numberedPacket, split, upTo } from "../../../support/packets.js";
import { expectUnbroken, listen, listenToFixture, transmit } from "../../../support/radio.js";
import { runs } from "../../../support/runs.js";

const SMALL = {
  standard: "isdb-t",
  fftSize: 2048,
  guard: "1/16",
  sampleRate: 6.2e6,
  duration: 0.12,
  offset: 20e3,
  ppm: 15,
};
const flipped = (bits, errors) => Uint8Array.from(bits, (bit, i) => bit ^ Number(errors.includes(i)));
const errorsFrom = (min, maxLength) => fc.uniqueArray(fc.integer({ min, max: 203 }), { maxLength });

describe("ISDB-T's signalling", () => {
  it("corrects any eight bits of a TMCC word, and never makes another word of more", () => {
    const layers = [
      { segments: 1, modulation: "QPSK", codeRate: "2/3", interleaving: 4 },
      { segments: 12, modulation: "64-QAM", codeRate: "3/4", interleaving: 2 },
    ];
    const word = {
      countdown: 3,
      emergency: true,
      current: { partialReception: true, layers },
      next: { partialReception: false, layers },
    };
    fc.assert(
      fc.property(errorsFrom(20, 40), (errors) => {
        const parsed = parseTmcc(flipped(buildTmcc(word, 8192, 0, false), errors), 8192);
        expect(errors.length <= 8 ? parsed : (parsed ?? word)).toEqual(word);
      }),
    );
  });

  it("reads an earthquake warning's two pages through errors, and tells when it ends", () => {
    fc.assert(
      fc.property(errorsFrom(17, 8), (errors) => {
        const watch = new EarthquakeWarningDecoder();
        const heard = upTo(4).flatMap((frame) =>
          watch.push(flipped(buildTestWarning(["Iwate", "Yaeyama"], frame), errors), frame),
        );
        expect(heard.map(({ seconds }) => seconds)).toEqual([0, 1]);
        expect(heard[1].details).toMatchObject({
          test: true,
          areas: ["Iwate", "Yaeyama"],
          latitude: 35,
          longitude: 139,
          depthKm: 10,
        });
        expect(watch.push(undefined, 5)).toMatchObject([{ active: false }]);
      }),
      runs(20),
    );
  });
});

describe("ISDB-T", () => {
  it.each([
    ["isdb-t-mode1", 2, 60],
    ["isdb-t-one-seg", undefined, 30],
  ])("decodes an outside transmitter's signal: %s", async (name, stream, least) => {
    const { report, wasSent } = await listenToFixture(name, { stream });
    expect([report.standard, wasSent, report.packets > least]).toEqual(["isdb-t", true, true]);
  });

  it("merges three layers, one differential, in the model receiver's order", async () => {
    const { packets, report } = await listen(
      transmit({ ...SMALL, layers: "1:qpsk:1/2,4:dqpsk:3/4,8:64qam:7/8", snr: 24, invert: true }),
    );
    // A packet is whole after so many of its layer's symbols, which all start together.
    const bytesPerSymbol = [12, 72, 504];
    const all = split(packets);
    const numberOf = (packet) => Buffer.from(packet).readUint32BE(4);
    const times = all.map(
      (packet) => 3 * Math.floor((204 * (numberOf(packet) + 12) - 1) / bytesPerSymbol[packet[2]]) + packet[2],
    );
    expect(all.map(hex)).toEqual(all.map((packet) => hex(numberedPacket(packet[2], numberOf(packet)))));
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect([0, 1, 2].map((layer) => all.filter((packet) => packet[2] === layer).length > 10)).toEqual([
      true,
      true,
      true,
    ]);
    for (const merDb of Object.values(report.layerMerDb)) expect(Math.abs(merDb - 23.6)).toBeLessThan(0.5);
  });

  it.each([
    [{ layers: "13:dqpsk:1/2:4", snr: 7, duration: 0.16 }, 0, 150],
    [
      {
        layers: "5:qpsk:2/3,8:16qam:5/6",
        bandwidth: 8,
        sampleRate: 8e6,
        fftSize: 4096,
        snr: 16,
        duration: 0.17,
      },
      1,
      1000,
    ],
    [
      {
        layers: "1:qpsk:2/3:1,12:64qam:3/4",
        bandwidth: 7,
        fftSize: 8192,
        sampleRate: 1.024e6,
        snr: 7,
        duration: 0.42,
      },
      0,
      80,
    ],
  ])("decodes %j", async (settings, stream, least) => {
    await expectUnbroken({ ...SMALL, ...settings }, least, { standard: "isdb-t", stream });
  });

  it("follows a reconfiguration, and raises the alerts", async () => {
    const settings = {
      nextLayers: "1:dqpsk:1/2,12:16qam:1/2",
      emergency: true,
      earthquake: "tokyo",
      sampleRate: 1e6,
      snr: 12,
      duration: 0.35,
    };
    const { events, report } = await listen(transmit({ ...SMALL, ...settings }), { standard: "isdb-t" });
    expect(
      events
        .filter(({ type }) => type === "signalling")
        .map(({ parameters }) => parameters.layers[0].modulation),
    ).toEqual(["QPSK", "DQPSK"]);
    expect([report.lockLosses, report.counters.failedBlocks, report.packets > 55]).toEqual([0, 0, true]);
    expect(report.alerts.slice(0, 3).map(({ text }) => text)).toEqual([
      "The emergency flag is up: receivers are to wake.",
      "Test of an earthquake warning with its epicentre at 35°, 139°, 10 km deep.",
      "Test of an earthquake warning for Tokyo with its epicentre at 35°, 139°, 10 km deep.",
    ]);
  });

  it("says that a dongle cannot have layer B", async () => {
    const signal = transmit({ ...SMALL, sampleRate: 2.4e6, snr: 25 });
    await expect(listen(signal, { standard: "isdb-t", stream: 1 })).rejects.toThrow(/Only layer a/);
  });
});
