import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { RecordLog } from "../../../control/store/plant/record-log.js";
import { workspace } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";

const { path } = workspace();
const record = (key, text) => ({ key, head: `é ${text.length}`, body: Buffer.from(text) });

async function opened(name) {
  const heads = {};
  const log = await RecordLog.open(path(name), (key, head) => (heads[key] = head));
  onTestFinished(() => log.close());
  return { log, heads, read: async (key) => Buffer.from((await log.read(key)) ?? "none").toString() };
}

describe("the embedded store of a plant", () => {
  it("keeps each key's last record, after a write that was cut short too", async () => {
    await (
      await opened("cut")
    ).log.append([record("a", "1"), record("b", "2"), record("a", "33"), record("b", "")]);
    appendFileSync(path("cut"), "0123abcd\tc\thalf a rec");
    await (await opened("cut")).log.append([record("d", "4")]);
    const { log, heads, read } = await opened("cut");
    expect([heads, log.damagedLines]).toEqual([{ a: "é 2", d: "é 1" }, 0]);
    expect(await Promise.all([..."abcd"].map(read))).toEqual(["33", "none", "none", "4"]);
  });

  it("loses only the record that is damaged", async () => {
    await (await opened("damaged")).log.append([record("a", "old"), record("a", "new"), record("b", "kept")]);
    writeFileSync(path("damaged"), readFileSync(path("damaged"), "utf8").replace(btoa("new"), btoa("now")));
    const { log, read } = await opened("damaged");
    expect([log.damagedLines, await read("a"), await read("b")]).toEqual([1, "old", "kept"]);
  });

  it("stays small however often a record is replaced", async () => {
    const { log, read } = await opened("busy");
    await log.append([record("still", "here")]);
    for (const round of upTo(24)) await log.append([record("busy", String(round).padEnd(4e5))]);
    expect(statSync(path("busy")).size).toBeLessThan(7e6);
    for (const each of [read, (await opened("busy")).read])
      expect([await each("still"), (await each("busy")).trim()]).toEqual(["here", "23"]);
  });
});
