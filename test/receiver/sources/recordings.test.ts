import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { receive, SettopError } from "../../../index.js";
import { readAt } from "../../../receiver/sources/bytes.js";
import { recordedByName } from "../../../receiver/sources/file-name.js";
import { openInput } from "../../../receiver/sources/input.js";
import { workspace } from "../../support/cli.js";
import { numbersOf, upTo } from "../../support/packets.js";
import { gather, transmit } from "../../support/radio.js";

const { path } = workspace();
const VALUES = upTo(64).map((i) => ((i * 37) % 64) / 40 - 0.8);
const WRITERS = {
  f64: (bytes, value, at) => bytes.writeDoubleLE(value, at),
  f32: (bytes, value, at) => bytes.writeFloatLE(value, at),
  i: (bytes, value, at, size) => bytes.writeIntLE(Math.round(value * 2 ** (8 * size - 1)), at, size),
  u: (bytes, value, at, size) => bytes.writeUIntLE(Math.round((value + 1) * 2 ** (8 * size - 1)), at, size),
};

function encode(type, values = VALUES) {
  const size = parseInt(type.slice(1)) / 8;
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, i) => (WRITERS[type.slice(0, 3)] ?? WRITERS[type[0]])(bytes, value, i * size, size));
  return type.endsWith("be") ? bytes[`swap${8 * size}`]() : bytes;
}

function save(name, ...parts) {
  writeFileSync(path(name), Buffer.concat(parts.map((part) => Buffer.from(part))));
  return path(name);
}

function sigmf(name, datatype, data, captures = [], global = {}) {
  save(`${name}.sigmf-data`, ...data);
  return save(
    `${name}.sigmf-meta`,
    JSON.stringify({ global: { "core:datatype": datatype, "core:sample_rate": 16, ...global }, captures }),
  );
}

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const chunk = (id, body, size = body.length) =>
  Buffer.concat([Buffer.from(id), words(size), body, Buffer.alloc(body.length % 2)]);
const wavFormat = (tag, bits, channels = 2) =>
  chunk("fmt ", words(tag | (channels << 16), 16, 0, (channels * bits) / 8 + (bits << 16)));

async function expectValues(file, options = {}, values = VALUES) {
  const { source, samples } = await openInput(file, options);
  const { buffer } = new Uint8Array(await readAt(source, 0, Infinity));
  const [Type, zero, scale] = {
    cf32: [Float32Array, 0, 1],
    cs16: [Int16Array, 0, 32768],
    cs8: [Int8Array, 0, 128],
    cu8: [Uint8Array, 128, 128],
  }[samples.format];
  expect(Array.from(new Type(buffer), (value) => (value - zero) / scale)).toEqual(
    values.map((value) => expect.closeTo(value, 1.7)),
  );
  return samples;
}

describe("SigMF", () => {
  const wide = ["f64", "f32", "i32", "u32", "i16", "u16"].flatMap((type) => [`${type}_le`, `${type}_be`]);
  it.each([...wide, "i8", "u8"])("reads c%s", (type) =>
    expectValues(sigmf(type, `c${type}`, [encode(type)])),
  );

  it("is found by its base name, beside a folder of that name", () => {
    mkdirSync(path("twin"));
    sigmf("twin", "ci8", [encode("i8")]);
    return expectValues(path("twin"));
  });

  it("joins captures that have headers, and takes the frequency of the one that --start is in", async () => {
    const bytes = encode("i16");
    const captures = [0, 8].map((start) => ({
      "core:sample_start": start,
      "core:header_bytes": 3,
      "core:frequency": 100 + start,
    }));
    const file = sigmf(
      "parts",
      "ci16_le",
      ["abc", bytes.subarray(0, 32), "abc", bytes.subarray(32), "z"],
      captures,
      { "core:trailing_bytes": 1 },
    );
    expect((await expectValues(file)).frequency).toBe(100);
    expect((await expectValues(file, { start: 0.75 }, VALUES.slice(24))).frequency).toBe(108);
    await expect(openInput(file, { start: 2 })).rejects.toThrow(/past the end .* 2.000 s/);
  });

  it.each(["pax", "gnu"])("reads a %s archive with long names", async (format) => {
    const folder = format.repeat(40);
    mkdirSync(path(folder));
    sigmf(`${folder}/a`, "ci16_be", [encode("i16_be")]);
    execFileSync("tar", [`--format=${format}`, "-cf", `${format}.sigmf`, folder], { cwd: path("") });
    await expectValues(path(`${format}.sigmf`));
  });
});

describe("WAV", () => {
  it.each([
    ["u8", 1],
    ["i16", 1],
    ["i24", 1],
    ["i32", 1],
    ["f32", 3],
    ["f64", 3],
  ])("reads %s, and not the chunks around", async (type, tag) => {
    const auxi = chunk("auxi", words(...upTo(8), 474e6));
    const parts = [
      chunk("JUNK", Buffer.from("odd")),
      wavFormat(tag, Number(type.slice(1))),
      auxi,
      chunk("data", encode(type)),
      chunk("LIST", words(1, 2)),
    ];
    expect(await expectValues(save(`${type}.wav`, "RIFF....WAVE", ...parts))).toMatchObject({
      sampleRate: 16,
      frequency: 474e6,
    });
  });

  it.each([0, 16, 0xffffffff])("reads to the end where the header says %d bytes", (size) =>
    expectValues(
      save("killed.bin", "RIFF\0\0\0\0WAVE", wavFormat(1, 16), chunk("data", encode("i16"), size)),
    ),
  );

  it("fails only with a sentence, as an archive does, whatever is damaged", async () => {
    sigmf("b", "ci8", [encode("i8")]);
    const whole = {
      "x.wav": Buffer.concat([
        Buffer.from("RF64....WAVE"),
        chunk("ds64", words(0, 0, 128, 0)),
        wavFormat(1, 16),
        chunk("data", encode("i16")),
      ]),
      "x.sigmf": execFileSync("tar", ["-b1", "-cf", "-", "b.sigmf-meta", "b.sigmf-data"], { cwd: path("") }),
    };
    const damage = fc.array(fc.tuple(fc.nat(160), fc.nat(255)), { maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...Object.keys(whole)),
        damage,
        fc.nat(4000),
        async (name, changes, length) => {
          const bytes = Buffer.from(whole[name]).subarray(0, length);
          for (const [at, value] of changes) bytes[at] = value;
          const opened = await openInput(save(name, bytes), {}).catch((error) => error);
          expect(opened instanceof SettopError || opened.source.length <= 8 * bytes.length).toBe(true);
        },
      ),
    );
  });

  it("receives a real IF, aliased too, and asks for it", async () => {
    const { samples } = transmit({
      modcod: "QPSK 1/2",
      frame: "short",
      symbolRate: 1e6,
      sampleRate: 6e6,
      offset: 1.2e6,
      snr: 14,
      duration: 0.05,
    });
    const data = chunk(
      "data",
      encode(
        "i16",
        samples.filter((_, i) => i % 2 === 0),
      ),
    );
    const file = save("real.wav", "RIFF....WAVE", wavFormat(1, 16, 1), data);
    const { packets, report } = await gather(
      receive(file, { sampleRate: 6e6, if: 34.8e6, standard: "dvb-s2", threads: 1 }),
    );
    expect([numbersOf(packets).length > 20, Math.abs(report.frequencyOffsetHz) < 100]).toEqual([true, true]);
    await expect(openInput(file, {})).rejects.toThrow(/one channel.*--if/);
  });
});

it.each([
  ["gqrx_20260131_200000_1234000000_2400000_fc.raw", 1234e6, 2.4e6],
  ["g001_433.92M_250k.cu8", 433.92e6, 250e3],
  ["a-10.5GHz-2.048Msps.cs16", 10.5e9, 2.048e6],
  ["SDRSharp_20260131_200000Z_474000000Hz_IQ.wav", 474e6, undefined],
  ["HDSDR_20260131_200000Z_7100kHz_RF.wav", 7.1e6, undefined],
  ["20M/dvbt8k_take2.cs8", undefined, undefined],
])("reads the name %s", (name, frequency, sampleRate) => {
  expect(recordedByName(name)).toMatchObject({ frequency, sampleRate });
});
