import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { crc32, gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { Random } from "../../../common/random.js";
import { SettopError } from "../../../index.js";
import { readAt } from "../../../receiver/sources/bytes.js";
import { unpacked } from "../../../receiver/sources/compression.js";
import { formatOfName, recordedByName } from "../../../receiver/sources/file-name.js";
import { openInput } from "../../../receiver/sources/input.js";
import { workspace } from "../../support/cli.js";

const { path } = workspace();
const random = new Random(1);
const VALUES = Int16Array.from({ length: 300_000 }, () => 40 * random.gaussian());
const BYTES = Buffer.from(VALUES.buffer);
const PROGRAMS = { gz: "gzip", zst: "zstd", xz: "xz", bz2: "bzip2", lz4: "lz4" };
afterEach(() => vi.unstubAllEnvs());

const pack = (program, input) => execFileSync(program, ["-c", "-1"], { input, maxBuffer: 1e8 });
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const u64 = (...values) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

function save(name, ...parts) {
  writeFileSync(path(name), join(...parts));
  return path(name);
}

async function read(file, options = {}) {
  const { source, ...input } = await openInput(file, options);
  return { ...input, bytes: await readAt(source, 0, Infinity) };
}

async function expectBytes(file, options, bytes = BYTES) {
  const input = await read(file, options);
  expect(input.bytes.equals(bytes)).toBe(true);
  return input.samples;
}

describe("a compressed file", () => {
  const PACKED = Object.fromEntries(
    Object.values(PROGRAMS).map((program) => [program, pack(program, BYTES)]),
  );

  it.each(Object.entries(PROGRAMS))(
    "is read from .%s, in several parts and from --start",
    async (extension, program) => {
      const file = save(`a_474M_100k.cs16.${extension}`, PACKED[program], PACKED[program]);
      const samples = await expectBytes(file, { start: 1 }, join(BYTES, BYTES).subarray(4e5));
      expect(samples).toMatchObject({ format: "cs16", sampleRate: 1e5, frequency: 474e6 });
    },
  );

  it.each(["gzip", "zstd"])(
    "is known by its %s contents, in a file or in a pipe's smallest pieces",
    async (program) => {
      const packed = PACKED[program];
      await expectBytes(save("misnamed.ts", packed));
      const pipe = {
        name: "pipe",
        blocks: () => [packed.subarray(0, 1), packed.subarray(1, 3), packed.subarray(3)],
      };
      expect((await readAt(unpacked(pipe), 0, Infinity)).equals(BYTES)).toBe(true);
    },
  );

  it.each(Object.values(PROGRAMS))("gives what %s has before a cut, and then says so", async (program) => {
    const { source } = await openInput(save("cut.ts", PACKED[program], PACKED[program].subarray(0, 500)), {});
    let count = 0;
    const reading = async () => {
      for await (const block of source.blocks(new AbortController().signal)) count += block.length;
    };
    await expect(reading()).rejects.toThrow(new RegExp(`The ${program} data of .*cut.ts is cut short`));
    // bzip2 keeps back its last buffer of 5,000 bytes.
    expect(count).toBeGreaterThanOrEqual(BYTES.length - 5000);
  });

  it.each(["gzip", "zstd", "xz"])("says when %s finds damage", async (program) => {
    const packed = Buffer.from(PACKED[program]).fill(0x55, 9000, 9100);
    await expect(read(save("bad.ts", packed))).rejects.toThrow(/data of .*bad.ts is damaged \(.+\)/);
  });

  it("names the compression and the remedy if it cannot be read", async () => {
    await expect(read(save("a.ts", "PK\x03\x04\x14\0\0\0\x08\0"))).rejects.toThrow(
      "is a zip archive. Unpack it",
    );
    vi.stubEnv("PATH", path("nothing"));
    await expect(read(save("a.ts", PACKED.xz))).rejects.toThrow(/compressed with xz.*Install xz-utils/);
  });

  it("may be a SigMF recording's samples, both its files, or its archive", async () => {
    const meta = JSON.stringify({ global: { "core:datatype": "ci16_le", "core:sample_rate": 1e6 } });
    save("one.sigmf-meta", meta);
    save("one.sigmf-data.zst", PACKED.zstd);
    save("both.sigmf-meta.gz", gzipSync(meta));
    save("both.sigmf-data.gz", PACKED.gzip);
    mkdirSync(path("tar"));
    save("tar/a.sigmf-meta", meta);
    save("tar/a.sigmf-data", BYTES);
    execFileSync("tar", ["-czf", "a.sigmf.gz", "tar"], { cwd: path("") });
    for (const name of [
      "one",
      "one.sigmf-meta",
      "one.sigmf-data.zst",
      "both",
      "both.sigmf-meta.gz",
      "a.sigmf.gz",
    ])
      expect((await expectBytes(path(name))).sampleRate).toBe(1e6);
  });

  it("may be a WAV file, finished or not", async () => {
    const format = join("WAVEfmt ", u32(16, 0x20001, 48e3, 192e3, 0x100004), "data");
    const finished = join(
      "RIFF",
      u32(BYTES.length + 48),
      format,
      u32(BYTES.length),
      BYTES,
      "LIST",
      u32(4, 0),
    );
    await expectBytes(save("a.wav.gz", gzipSync(finished, { level: 0 })));
    await expectBytes(save("b.wav.gz", gzipSync(join("RIFF", u32(44), format, u32(8), BYTES), { level: 0 })));
  });
});

function sdriqHeader(bits, time) {
  const fields = join(u32(2e6), u64(10.5e9, time), u32(bits, 0));
  return join(fields, u32(crc32(fields)));
}

const floats = (scale) => Buffer.from(Float32Array.from(VALUES, (value) => value / scale).buffer);

describe("SDRangel's .sdriq", () => {
  const expected = { sampleRate: 2e6, frequency: 10.5e9, startTime: 1.7e9 };

  it("has 16 or 24 bits, and its time in seconds or milliseconds", async () => {
    expect(await expectBytes(save("a.sdriq", sdriqHeader(16, 1.7e9), BYTES))).toMatchObject(expected);
    const wide = save("b_474M.bin", sdriqHeader(24, 1.7e12), Int32Array.from(VALUES).buffer);
    expect(await expectBytes(wide, {}, floats(2 ** 23))).toMatchObject(expected);
  });

  it("is refused with a wrong CRC", () =>
    expect(read(save("c.sdriq", sdriqHeader(16, 0).fill(7, 0, 1), BYTES))).rejects.toThrow("rescuesdriq"));
});

const ziqHeader = (isCompressed, bits) => join("ZIQ_", [isCompressed, bits], u64(6e6, 2), "{}");
const ziqPacket = (type, body) => join([0x1a, 0xcf, 0xfc, 0x1d], u32(body.length), [type], body);

describe("SatDump's .ziq", () => {
  it.each([
    [8, "cs8"],
    [16, "cs16"],
    [32, "cf32"],
  ])("has %i bits, and its centre in its name", async (bits, format) => {
    const file = save("2026-01-31_20-00-00_6000000SPS_1701300000Hz.ziq", ziqHeader(0, bits), BYTES);
    expect(await expectBytes(file)).toMatchObject({ format, sampleRate: 6e6, frequency: 1701.3e6 });
  });

  it("is read through its zstd frames, of which the last may be unfinished", async () => {
    const frames = [BYTES.subarray(0, 8192), BYTES.subarray(8192)].map((part) => pack("zstd", part));
    await expectBytes(save("b.ziq", ziqHeader(1, 16), ...frames, frames[0].subarray(0, 99)));
    await expect(read(save("c.ziq", ziqHeader(1, 16), BYTES))).rejects.toThrow("is damaged");
  });

  it("has a second form, whose packets each have a scale", async () => {
    const packet = (bits, scale, values) => ziqPacket(1, join([bits], Float32Array.of(scale).buffer, values));
    const packets = [ziqPacket(0, u64(3e6)), packet(16, 512, BYTES), packet(8, 4, [2, 0xff])];
    const file = save("d.ziq", "ZIQ2", ...packets, packets[1].subarray(0, 50));
    const samples = await expectBytes(file, {}, join(floats(512), Float32Array.of(0.5, -0.25).buffer));
    expect(samples).toMatchObject({ format: "cf32", sampleRate: 3e6 });
  });
});

it("reads a damaged container to its end, or says what is wrong with it", async () => {
  const body = BYTES.subarray(0, 64);
  const originals = [
    join(sdriqHeader(24, 1), body),
    join(ziqHeader(0, 16), body),
    join("ZIQ2", ziqPacket(0, u64(3e6)), ziqPacket(1, join([16], body))),
    gzipSync(join(ziqHeader(0, 8), body)),
  ];
  const changes = fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...originals), changes, fc.nat(120), async (original, pairs, length) => {
      const bytes = Buffer.from(original);
      for (const [at, value] of pairs) bytes[at] = value;
      const result = await read(save("fuzzed", bytes.subarray(0, length))).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(SettopError);
      else expect(result.bytes.length).toBeLessThan(1000);
    }),
  );
});

describe("a recorder's file name", () => {
  const UTC = Date.parse("2026-01-31T20:00:00Z") / 1000;
  it.each([
    ["name-f1.234000e+09-s2.400000e+06-t20260131200000.cfile", "cf32", 1234e6, 2.4e6],
    ["name-f4.740000e+08-s1.000000e+07-t20260131210000+0100.cfile.zst", "cf32", 474e6, 10e6, UTC],
    ["2026-01-31_20-00-00_2400000SPS_1234000000Hz.s16", "cs16", 1234e6, 2.4e6, UTC],
    ["2026-01-31_20-00-00-250_6000000SPS_1701300000Hz.cs32", "i32", 1701.3e6, 6e6, UTC + 0.25],
    ["gqrx_20260131_200000_1234000000_2400000_fc.raw.xz", "f32", 1234e6, 2.4e6, UTC],
    ["gqrx_20260131_200000_1234000000_2400000_fc.cs8", "cs8", 1234e6, 2.4e6, UTC],
    ["sigdigger_20260131_200000Z_2400000_1234000000_float32_iq.raw", "f32", 1234e6, 2.4e6, UTC],
    ["HackRF-20260131_200000-433_92MHz-2_4MSps-2MHz.complex16s", "cs8", 433.92e6, 2.4e6],
    ["USRP-1_234GHz-500KSps.complex32u", "u16", 1234e6, 500e3],
    ["baseband_1234000000Hz_20-00-00_31-01-2026.wav", undefined, 1234e6],
    ["SDRSharp_20260131_200000Z_474000kHz_IQ.wav", undefined, 474e6, undefined, UTC],
    ["31-Jan-2026 200000.123 1234.500MHz.wav", undefined, 1234.5e6],
    ["dvbt2_32k_8MHz_474MHz_9,142857 Msps.c16", "cs16", 474e6, 9142857],
    ["dvbt_8k_474M.cs8", "cs8", 474e6],
    ["mux_fc474e6_fs=2p4M_fc32.bin", "cf32", 474e6, 2.4e6],
    ["from_cs16.ts", "ts"],
  ])("%s", (name, type, frequency, sampleRate, startTime) => {
    const { encoding, ...facts } = recordedByName(name);
    expect([encoding?.type ?? formatOfName(name), facts]).toEqual([
      type,
      { frequency, sampleRate, startTime },
    ]);
  });

  it("never gives a number that cannot be used", () => {
    const words = fc.constantFrom(..."0 9 1e999 . , _ - e+ p k M G Hz Sps fs fc 20261399_256161Z".split(" "));
    fc.assert(
      fc.property(fc.array(words, { maxLength: 12 }), (parts) => {
        const { frequency = 1, sampleRate = 1, startTime = 1 } = recordedByName(parts.join(""));
        expect([frequency, sampleRate, startTime].every((value) => value > 0 && value <= 1e12)).toBe(true);
      }),
    );
  });
});
