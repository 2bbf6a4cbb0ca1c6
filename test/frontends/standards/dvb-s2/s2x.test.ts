import { describe, expect, it } from "vitest";
import { readFileSync } from "node:fs";
import { Random } from "../../../../common/random.js";
import { PulseShaper } from "../../../../frontends/families/single-carrier/pulse-shaper.js";
import { headerRotations } from "../../../../frontends/standards/dvb-s2/signalling/pl-header.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { Demodulator } from "../../../../receiver/demodulator.js";
import { fixture } from "../../../support/cli.js";
import { upTo } from "../../../support/packets.js";
import { expectUnbroken, listenToFixture, noise } from "../../../support/radio.js";

/** Symbols given as quarter turns from the diagonal, at two samples each, in noise. */
function carrierOf(turns, deviation) {
  return Arena.scoped((arena) => {
    const angleOf = (turn) => (Math.PI * (2 * turn + 1)) / 4;
    const symbols = arena.copy(
      Float32Array,
      turns.flatMap((turn) => [Math.cos(angleOf(turn)), Math.sin(angleOf(turn))]),
    );
    const samples = new PulseShaper(arena, 0.2, turns.length).shape(symbols);
    return noise(2 * turns.length, deviation).map((value, i) => value + samples[i]);
  });
}

function randomTurns(count, seed = 1) {
  const random = new Random(seed);
  return upTo(count).map(() => random.uint32() & 3);
}

/** What a receiver says of a carrier that gives no data. */
function told(samples, options) {
  const events = [];
  const demodulator = new Demodulator({ threads: 1, ...options }, (event) => events.push(event));
  try {
    demodulator.push(samples);
    demodulator.flush();
  } catch ({ message }) {
    const locks = events.filter(({ type, locked }) => type === "lock" && locked).length;
    return { message, locks, ...events.findLast(({ type }) => type === "signalling") };
  } finally {
    demodulator.close();
  }
}

/** EN 302 307-2, clause E.2.4.1, as it is written. */
function superFrameScrambling(count) {
  const x = new Uint8Array(2 ** 20);
  const y = new Uint8Array(2 ** 20).fill(1, 0, 20);
  x[0] = 1;
  for (let i = 0; i < 2 ** 19 + count; i++) {
    x[i + 20] = x[i + 3] ^ x[i];
    y[i + 20] = y[i + 17] ^ y[i + 11] ^ y[i + 2] ^ y[i];
  }
  return upTo(count).map((i) => 2 * (x[i + 524288] ^ y[i + 524288]) + (x[i] ^ y[i]));
}

describe("DVB-S2X", () => {
  it("decodes GNU Radio's pilotless 256APSK, and finds its code and roll-off", async () => {
    const { report, wasSent } = await listenToFixture("dvb-s2x");
    expect([wasSent, report.packets > 90]).toEqual([true, true]);
    expect(report).toMatchObject({ mode: "256APSK 11/15-L", parameters: { goldCode: 32847, rollOff: 0.05 } });
  });

  it.each([
    { modcod: "qpsk-11/45", snr: -1.5, pilots: true, gold: 6 * 10949 },
    { modcod: "8apsk-5/9-l", snr: 6, pilots: false, gold: 10949, invert: true },
  ])("finds the preferred scrambling code of $modcod from its first frame", async (settings) => {
    const { report } = await expectUnbroken({ ...settings, standard: "dvb-s2", duration: 0.08 }, 30);
    expect(report.parameters.goldCode).toBe(settings.gold);
    expect(report.counters.failedBlocks).toBe(0);
  });

  it("follows S2 and S2X frames in one carrier", async () => {
    const modcod = "qpsk-1/2,128apsk-3/4,8psk-7/15,64apsk-11/15";
    const { report } = await expectUnbroken({ standard: "dvb-s2", modcod, snr: 20, duration: 0.1 }, 200);
    expect(report.parameters.modes).toHaveLength(4);
  });

  it("names GNU Radio's very-low-SNR frames", () => {
    const samples = readFileSync(fixture("dvb-s2x-vl-snr.sigmf-data"));
    const { message, parameters } = told(samples, { sampleRate: 1.6e6, format: "cs8" });
    expect(parameters.veryLowSnrModes).toEqual(["BPSK 4/15 short"]);
    expect(message).toMatch(/very-low-SNR frames \(BPSK 4\/15 short\), which settop does not decode/);
  });

  it.each([
    [0, "000000000000000"],
    [4, "000111100001111"],
    [7, "110100101101001"],
  ])("names a super-frame of format %i", (format, word) => {
    const fields = superFrameScrambling(720).map(
      (turn, i) => turn + (i < 270 ? 0 : 2 * word[Math.floor((i - 270) / 30)]),
    );
    const samples = carrierOf(
      [...randomTurns(format === 4 ? 450_000 : 70_000), ...fields, ...randomTurns(20_000, 2)],
      1,
    );
    const { message, parameters } = told(samples, { sampleRate: 2e6 });
    expect(parameters.superFrameFormats).toEqual([format]);
    expect(message).toContain(`super-frames of format ${format}`);
  });

  it("keeps its lock over reserved codes and modulated dummy frames", () => {
    const frames = [
      [128, 21690],
      [0, 3330],
      [255, 6714],
      [177, 13338],
      [0, 3330],
      [254, 8370],
      [250, 22194],
    ];
    const turns = frames.flatMap(([pls, length]) => [
      ...headerRotations(pls),
      ...randomTurns(length - 90, pls),
    ]);
    const { parameters, locks } = told(carrierOf([...turns, ...randomTurns(500)], 0.5), { sampleRate: 2e6 });
    expect([parameters.reservedPlsCodes, locks]).toEqual([[128, 255, 177, 254], 1]);
  });
});
