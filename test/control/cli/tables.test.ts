import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { workspace } from "../../support/cli.js";
import { packetsOf, programme, sdt } from "../../support/streams.js";

const { path, settop, start } = workspace();
const name = [0x15, ...Buffer.from("A\u001b[2J\u202eB")];
writeFileSync(path("mux.ts"), concatenate([...programme(1), ...packetsOf([[17, sdt({ 9: name }, 0x46)]])]));

describe("settop tables", () => {
  it("prints text that cannot drive a terminal", async () => {
    const { status, stdout, stderr } = await settop("tables mux.ts --table pmt,0x46 --hex");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^Sections read: PMT \d+, SDT 1\./)]);
    expect(stdout.toString()).toMatch(
      /PMT \(0x02\)[^]*\(video, [^]*SDT other \(0x46\), PID 0x0011[^]*0000 {2}46 F0/,
    );
    expect(stdout.toString()).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
  });

  it("prints JSON while its input is still open", async () => {
    const { child, done } = start("tables - --table-pid 0 --json --si dvb");
    child.stdin.write(concatenate(programme(3)));
    const [line] = await once(child.stdout, "data");
    child.stdin.end();
    expect(JSON.parse(line)).toMatchObject({
      table: "PAT",
      pid: 0,
      event: "first",
      fields: { programmes: expect.any(Array) },
    });
    expect((await done).status).toBe(0);
  });

  it.each([
    ["--table bat", 3, /No such table came. The sections that did: .*PAT \d+/],
    ["--table pmtt", 2, /--table must be a table id from 0 to 0xFE, or one of PAT, PMT/],
    ["--pid 17", 3, /use --table-pid/],
  ])("explains %s", async (flags, status, message) => {
    expect(await settop(`tables mux.ts ${flags}`)).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
  });
});
