import { writeFileSync } from "node:fs";
import { afterAll, describe, expect, it } from "vitest";
import { z } from "zod";
import { TUNING_FLAGS } from "../../../control/config/flags.js";
import { STANDARDS } from "../../../frontends/registry.js";
import { receive } from "../../../index.js";
import { Scanner } from "../../../receiver/scan/scan.js";
import { workspace } from "../../support/cli.js";

const { path } = workspace();
const given = [];

STANDARDS.push({
  id: "xyz",
  name: "XYZ",
  detection: "with-side-file",
  sideFile: {
    option: "table",
    suffix: ".table.txt",
    async read(blocks) {
      for await (const block of blocks) return { text: String(Buffer.from(block)) };
    },
  },
  options: z.object({ table: z.unknown() }),
  createFrontEnd(_, { table }) {
    given.push(table.text);
    return { read() {}, flush() {}, explain: () => "" };
  },
});
afterAll(() => STANDARDS.pop());

/** What the front end was given in a blind search, which finds nothing. */
async function tablesGiven(options) {
  writeFileSync(path("a.cs8"), new Uint8Array(64));
  const events = receive(path("a.cs8"), { sampleRate: 1e4, threads: 1, ...options });
  await expect(events.forEach(() => {})).rejects.toThrow("No signal");
  return given.splice(0);
}

describe("a standard's side file", () => {
  it("is needed for a blind search, and is found beside the recording, by name or as its contents", async () => {
    expect(await tablesGiven({})).toEqual([]);
    writeFileSync(path("a.cs8.table.txt"), "beside");
    writeFileSync(path("other"), "named");
    expect(await tablesGiven({})).toEqual(["beside"]);
    expect(await tablesGiven({ table: path("other") })).toEqual(["named"]);
    expect(await tablesGiven({ table: { text: "contents" } })).toEqual(["contents"]);
  });

  it("cannot be named by a request, any more than memory can be sized", () => {
    expect(["plan", "replayMemory", "superframe"].filter((key) => key in TUNING_FLAGS)).toEqual([
      "superframe",
    ]);
  });

  it("is not confused with a scan's channel plan", async () => {
    const input = await new Scanner("rtl_tcp://127.0.0.1:1", { plan: "europe" }).open();
    expect(input.samples.frequency).toBe(177.5e6);
  });
});
