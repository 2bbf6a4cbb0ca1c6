import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate, toBits, toBytes } from "../../../../common/bits/packing.js";
import { Aligner } from "../../../../frontends/standards/dsng-coordination/decoding/aligner.js";
import { contentsOf } from "../../../../frontends/standards/dsng-coordination/decoding/multiplex.js";
import {
  baseSequences,
  codesOf,
  FORMATS,
  maxCarriers,
  SPREADINGS,
} from "../../../../frontends/standards/dsng-coordination/parameters.js";
import {
  buildSections,
  SECTIONS,
  SerialReader,
} from "../../../../frontends/standards/dsng-coordination/decoding/serial.js";
import { VOICE_FRAMES } from "../../../../frontends/standards/dsng-coordination/decoding/voice.js";
import { PowerSpectrum } from "../../../../frontends/dsp/spectrum.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { ofType } from "../../../support/bursts.js";
import { fixture } from "../../../support/cli.js";
import { cut, hex, numberedPackets, upTo } from "../../../support/packets.js";
import { join, listen, noise, transmit } from "../../../support/radio.js";
import { runs } from "../../../support/runs.js";

const standard = "dsng-coordination";
const send = (given) => transmit({ standard, duration: 0.7, ...given });
const channel = (events, name) =>
  concatenate(
    ofType(events, "channel")
      .filter((event) => event.name === name)
      .map(({ bytes }) => bytes),
  );

/** How many bits came, and how many of them differ from what the stream's source sent. */
function compare(bytes, stream) {
  const sent = Buffer.from(numberedPackets(80, stream));
  const start = [0, 40, 80].map((at) => sent.indexOf(bytes.subarray(at, at + 12)) - at).find((at) => at >= 0);
  const errors = toBits(bytes.map((byte, i) => byte ^ sent[start + i])).reduce((total, bit) => total + bit);
  return { bits: 8 * bytes.length, errors };
}

describe("the co-ordination channels' tables", () => {
  it("start as table 4 does, less the extra 1 in three of its rows", () => {
    expect(
      SPREADINGS.map((length) =>
        baseSequences(length)
          .map((bits) => hex(toBytes(bits.subarray(0, 16))))
          .join(" "),
      ),
    ).toEqual(["0aec ece1", "07ea 6885", "024d fef8", "0163 92e9", "0088 eda6"]);
  });

  it("are of maximum length, but for the S of 255 as it is printed", () => {
    const period = (bits) =>
      upTo(bits.length).find(
        (shift) => shift > 0 && bits.every((bit, n) => bit === bits[(n + shift) % bits.length]),
      );
    expect(SPREADINGS.flatMap((length) => baseSequences(length).map(period).filter(Boolean))).toEqual([85]);
  });

  it("have table 2's chip rates, and table 5's shifts", () => {
    expect(FORMATS.map(({ chipRate }) => chipRate / 10)).toEqual([
      25296, 50592, 101184, 51408, 102816, 205632, 103632, 207264, 414528, 208080, 416160, 832320, 416976,
      833952,
    ]);
    expect(SPREADINGS.map(maxCarriers)).toEqual([4, 8, 16, 32, 64]);
    const [r, s] = baseSequences(63);
    const shiftOf = (code) =>
      upTo(63).find((shift) => code.every((chip, n) => chip === (r[n] ^ s[(n + shift) % 63])));
    expect(
      upTo(6)
        .map((carrier) => codesOf(63, carrier).map(shiftOf))
        .slice(1),
    ).toEqual([
      [0, 1],
      [2, 3],
      [4, 5],
      [6, 7],
      [8, 9],
    ]);
    expect(codesOf(63, 0)).toEqual([r, s]);
  });

  it("read the configuration from its highest bits", () => {
    expect(contentsOf(0b01_10_11_00, 4, false)).toEqual(["voice", "data", "serial", "off"]);
    expect([false, true].map((isNarrow) => contentsOf(0x80, 2, isNarrow))).toEqual([
      ["data"],
      ["data", "off"],
    ]);
    expect(contentsOf(0x40, 2, false)).toEqual(["voice", "off"]);
  });

  it("keep the signal within annex A's mask", () => {
    const { samples, sampleRate } = send({
      content: "data",
      spreading: 511,
      sampleRate: 4 * 4169760,
      duration: 0.01,
    });
    const spectrum = new PowerSpectrum(permanent, 128);
    spectrum.add(permanent.copy(Float32Array, samples));
    const powers = spectrum.powers();
    const flat = upTo(9).reduce((total, bin) => total + powers[bin + 1]) / 8;
    const levelAt = (nyquists) =>
      10 * Math.log10(powers[Math.round((nyquists * 4169760 * 64) / sampleRate)] / flat);
    for (const [frequency, least, most] of [
      [1, -4, -2],
      [1.2, -11, -8],
      [1.4, -200, -16],
      [1.6, -200, -24],
      [1.8, -200, -35],
      [2.12, -200, -40],
    ]) {
      expect(levelAt(frequency)).toBeGreaterThan(least);
      expect(levelAt(frequency)).toBeLessThan(most);
    }
  });
});

describe("the channels' contents", () => {
  it("finds another encoder's G.729 frames at any bit", () => {
    const frames = readFileSync(fixture("glide.g729"));
    for (const lost of [0, 3, 8, 47, 79]) {
      const aligner = new Aligner(VOICE_FRAMES);
      const found = concatenate(
        cut(toBytes(toBits(frames).subarray(lost)), [50]).flatMap((bytes) => aligner.push(bytes)),
      );
      expect(hex(found)).toBe(hex(frames.subarray(lost > 0 ? 10 : 0)));
    }
  });

  it("carries any characters in sections, at 7.54 kbit/s for 9,600 Bd", () => {
    expect((9.6 * (8 / 11) * buildSections(new Uint8Array(25)).length) / 25).toBeCloseTo(7.54, 2);
    expect(hex(buildSections(Uint8Array.from(upTo(22))).slice(22))).toBe(
      `154d4d4df00f${"03b2".repeat(12)}030f`,
    );
    fc.assert(
      fc.property(
        fc.array(fc.uint8Array({ maxLength: 25, size: "max" }), { minLength: 12, maxLength: 20 }),
        (parts) => {
          const line = Uint8Array.from([...parts, new Uint8Array(0)].flatMap(buildSections));
          expect(hex(new SerialReader().push(new Aligner(SECTIONS).push(line, true)))).toBe(
            hex(concatenate(parts)),
          );
        },
      ),
      runs(25),
    );
  });

  it("reads a counter section through a burst of errors", () => {
    const line = Uint8Array.from(buildSections(Uint8Array.of(1, 2, 3))).fill(0x55, 27, 36);
    expect(hex(new SerialReader().push(cut(line, [27])))).toBe("010203");
  });
});

describe("a co-ordination carrier", () => {
  it("has under one wrong bit in a thousand at 3.6 dB", async () => {
    const { events, report } = await listen(
      send({ content: "data", bitRate: 32e3, snr: 3.6, offset: -31e3, ppm: 25, duration: 2 }),
      { standard },
    );
    const { bits, errors } = compare(channel(events, "1-forward-1-data.bin"), 0);
    expect(bits).toBeGreaterThan(60_000);
    expect(errors / bits).toBeLessThan(1e-3);
    expect(report.merDb).toBeCloseTo(3.6, 0);
    expect(report.frequencyOffsetHz / -31e3).toBeCloseTo(1, 2);
  });

  it.each([63, 127, 255, 511])("is received with a spreading of %d", async (spreading) => {
    const signal = send({
      spreading,
      content: "voice,data",
      snr: 6,
      offset: 9e3,
      ppm: -12,
      invert: spreading === 127,
      duration: 0.24,
      sampleRate: 1.4 * 16320 * spreading,
    });
    const { events, report } = await listen(signal, { standard, spreading });
    expect(compare(channel(events, "1-forward-2-data.bin"), 1)).toEqual({ bits: 1600, errors: 0 });
    expect(report.parameters).toMatchObject({ spreading, inverted: spreading === 127 });
  });

  it("shares its band with three others, each with four channels, and is found unnamed", async () => {
    const { events, report } = await listen(
      send({ carriers: 4, content: "voice,data,serial,off", snr: 12, offset: 5e3, duration: 0.9 }),
    );
    expect(report.parameters.carriers.map(({ name }) => name)).toEqual([
      "1-forward",
      "1-backward",
      "2-forward",
      "2-backward",
    ]);
    expect(Object.keys(report.channels)).toHaveLength(12);
    expect(compare(channel(events, "2-backward-2-data.bin"), 13).errors).toBe(0);
    expect(compare(channel(events, "2-forward-3-serial.bin"), 10).errors).toBe(0);
    const voice = toBits(channel(events, "1-backward-1-voice.g729"));
    expect(upTo(voice.length / 80).map((frame) => VOICE_FRAMES.score(voice, 80 * frame))).toEqual(
      upTo(50).map(() => 1),
    );
  });

  it("passes no noise on when it fades, and comes back", async () => {
    const { samples, sampleRate } = send({ content: "data,data", snr: 10 });
    const gap = noise(600_000, 0.155);
    const { events, report } = await listen(
      { samples: join(samples, gap, samples), sampleRate },
      { standard },
    );
    const [first, again] = cut(channel(events, "1-forward-1-data.bin"), [600, 1e4]);
    expect([compare(first, 0).errors, compare(again, 0).errors]).toEqual([0, 0]);
    expect(again.length).toBeGreaterThanOrEqual(300);
    expect(report.counters.failedBlocks).toBeGreaterThan(0);
  });

  it("is found unnamed when it begins after the first survey, and again after its lock has lapsed", async () => {
    const { samples, sampleRate } = send({
      spreading: 63,
      content: "data",
      snr: 10,
      duration: 3,
      sampleRate: 750e3,
    });
    const silence = noise(2.5 * sampleRate, 0.155);
    const { events } = await listen({ samples: join(silence, samples, silence, samples), sampleRate });
    const locks = ofType(events, "lock").filter(({ locked }) => locked);
    expect(locks.map(({ seconds }) => Math.floor(seconds / 5.5))).toEqual([0, 1]);
  });

  it("is not found in noise, and is refused where the standard has none", async () => {
    await expect(listen({ samples: noise(200_000), sampleRate: 1e6 }, { standard })).rejects.toThrow(
      "No DSNG co-ordination carrier",
    );
    expect(() => send({ spreading: 511, content: "data,data,data,data" })).toThrow("no more than two");
    expect(() => send({ carriers: 5 })).toThrow("codes for 4");
  });
});
