import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { Random } from "../../../common/random.js";
import { archiveKindOf, membersOf } from "../../../receiver/sources/archives.js";
import { fixture, workspace } from "../../support/cli.js";

const { path, read } = workspace();
const LONG_NAME = `in/${"é".repeat(70)}.bin`;
const CONTENTS = { "in/a.bin": Buffer.from(new Random(1).bytes(3000)), [LONG_NAME]: Buffer.from("second") };
const ARCHIVES = ["gnu.tar", "pax.tgz", "python.zip"];

async function unpack(source, bytes = source) {
  const members = [];
  for await (const member of membersOf(source, archiveKindOf(bytes), "it.gz")) members.push(member);
  return members;
}

describe("an archive", () => {
  beforeAll(() => {
    mkdirSync(path("in"));
    for (const [name, bytes] of Object.entries({ ...CONTENTS, "in/.DS_Store": "clutter" })) {
      writeFileSync(path(name), bytes);
      utimesSync(path(name), 1.7e9, 1.7e9);
    }
    const run = (program, words) => execFileSync(program, [...words.split(" "), "in"], { cwd: path(".") });
    run("tar", "--sort=name -cf gnu.tar");
    run("tar", "--sort=name --format=pax -czf pax.tgz");
    // Python's zipfile made this one of the same files.
    copyFileSync(fixture("python.zip"), path("python.zip"));
  });

  it.each(ARCHIVES)("gives the files of %s with their dates, and no clutter", async (name) => {
    const expected = Object.entries(CONTENTS).map(([each, bytes]) => ({
      name: each,
      bytes,
      modifiedAt: 1.7e9,
    }));
    expect(await unpack(path(name), read(name))).toEqual(expected);
    expect(await unpack(read(name))).toEqual(expected);
  });

  it("may be one compressed file", async () => {
    expect(await unpack(gzipSync("a walk"))).toEqual([{ name: "it", bytes: Buffer.from("a walk") }]);
  });

  it("gives what it had before it breaks off, and says so", async () => {
    for (const length of [5120, 5200])
      expect(await unpack(read("gnu.tar").subarray(0, length))).toMatchObject([
        { name: "in/a.bin" },
        { message: expect.stringMatching(/after 1 file: it is truncated/) },
      ]);
  });

  it("never passes a damaged zip's file as good", async () => {
    const bytes = read("python.zip");
    bytes[1500] ^= 1;
    expect(await unpack(bytes)).toMatchObject([
      { message: expect.stringContaining("in/a.bin cannot be unpacked") },
      { name: LONG_NAME },
    ]);
  });

  it("gives files or clear errors whatever its damage", async () => {
    const check = async (name, place, value, length) => {
      const bytes = read(name).subarray(0, length);
      bytes[place % bytes.length] = value;
      fc.pre(archiveKindOf(bytes) !== undefined);
      const members = await unpack(bytes);
      expect(members.length).toBeGreaterThan(0);
      for (const member of members)
        expect(member instanceof SettopError || member.bytes instanceof Uint8Array).toBe(true);
    };
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...ARCHIVES),
        fc.nat(8000),
        fc.nat(255),
        fc.integer({ min: 600, max: 12000 }),
        check,
      ),
    );
  });
});
