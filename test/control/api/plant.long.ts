import { rmSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { browserPages } from "../../support/browser.js";
import { upTo } from "../../support/packets.js";
import { dayOf, estimateFile, macOf, merFile } from "../../support/plant.js";
import { eventually, probes } from "../../support/probe.js";
import { leastAclRedis, redisServer } from "../../support/redis.js";

const { serve, write, path, settop } = probes();
const openPage = browserPages();
const shared = ({ url }) => ({ redis: url, plant: { name: "town", threads: 1 } });
const filesOf = (probe, count) => probe.until(`/api/pnm/modems/${macOf(1)}`, { files: count });

describe("a probe's plant", { timeout: 240_000 }, () => {
  it("is shared through Redis, under the least ACL, when two probes write to one modem at once", async () => {
    const redis = await leastAclRedis();
    const both = await Promise.all(["a", "b"].map((name) => serve(name, shared(redis))));
    await both[0].call("PUT", "/api/pnm/topology", Buffer.from(`${macOf(1)},North`));
    await Promise.all(upTo(10).map((day) => both[day % 2].post("/api/pnm", merFile(1, 40, dayOf(day)))));
    for (const probe of both) await probe.until("/api/pnm/modems", [{ files: 10, node: "North" }]);
    await redis.expectNoDenials();
    await Promise.all(both.map(({ stop }) => stop()));
  });

  it("takes files while Redis is away, and refills a Redis that lost its data", async () => {
    const redis = await redisServer();
    const first = await serve("first", shared(redis));
    await first.post("/api/pnm", merFile(2, 40));
    await eventually(async () => expect(await redis.call("HLEN", "settop:v1:{town}:plant:records")).toBe(1));
    await redis.kill();
    expect((await first.post("/api/pnm", merFile(1, 40))).status).toBe(201);
    await filesOf(first, 1);
    await redis.start();
    // A record that no probe wrote is ignored.
    await redis.call("HSET", "settop:v1:{town}:plant:records", macOf(9), deflateSync('{"entries":[{}]}'));
    await redis.call("ZADD", "settop:v1:{town}:plant:versions", 0.5, macOf(9));
    await (await serve("second", shared(redis))).until("/api/pnm/overview", { modems: 2, good: 2 });
  });

  it("reports a store that cannot be written, recovers, and forgets silent modems", async () => {
    const { post, get, until } = await serve("blocked", { plant: { keepDays: 0.00002, batchBytes: 1e3 } });
    await get("/api/pnm/overview");
    write("blocked/plant", "a file where the folder belongs");
    expect(await post("/api/pnm", merFile(1, 40))).toMatchObject({
      status: 503,
      text: expect.stringContaining("Cannot write"),
    });
    expect((await get("/healthz")).causes).toEqual(["plant"]);
    rmSync(path("blocked/plant"));
    expect((await post("/api/pnm", merFile(1, 40))).status).toBe(201);
    expect((await post("/api/pnm", Buffer.from("PK\x03\x04".padEnd(2000)))).status).toBe(413);
    expect((await get("/healthz")).status).toBe("ok");
    await until("/api/pnm/overview", { modems: 0 });
  });

  it("does not start with a topology that it cannot read", async () => {
    write("wrong.json", JSON.stringify({ plant: { topology: "absent.csv" } }));
    expect(await settop("serve --config wrong.json")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/plant.topology cannot be used.*absent.csv/),
    });
  });

  it("is browsed from the table to a node and a modem", async () => {
    const node = "<b>North</b> 1/2 #?";
    const { url, stop } = await serve("pages", {});
    const { page, problems, click } = await openPage(url);
    page.on("dialog", (dialog) => dialog.accept());
    const upload = (label, buffers) =>
      page.getByLabel(label).setInputFiles(
        buffers.map((bytes, i) => ({
          name: `${i}.bin`,
          mimeType: "text/plain",
          buffer: Buffer.from(bytes),
        })),
      );
    const rows = page.getByRole("region", { name: "Modems" }).locator("tbody tr");
    const expectRows = (count, modem) =>
      eventually(async () =>
        expect([await rows.count(), await rows.first().innerText()]).toEqual([
          count,
          expect.stringContaining(macOf(modem)),
        ]),
      );
    await click("link", "Modems");
    await upload("Upload PNM files", [
      ...upTo(52).map((modem) => merFile(modem, 35 + modem / 10)),
      ...[7, 8].map((modem) => estimateFile(modem, [[1.2, -15]])),
      "junk",
    ]);
    await page.getByText(/Stored 54 new files.* 1 failed. 54.bin is not a PNM file/).waitFor();
    await upload("Upload a topology", [
      upTo(52)
        .map((modem) => `${macOf(modem)},${node},Tap ${(modem + 1) >> 1}\n`)
        .join(""),
    ]);
    await page.getByText(/look at Tap 4/).waitFor();
    await click("button", /^MER/);
    await expectRows(50, 0);
    await click("button", "Next");
    await expectRows(2, 50);
    await page.getByRole("searchbox").fill("00-00-2A");
    await expectRows(1, 42);
    await click("link", node);
    await click("button", "Propose profiles");
    await page.getByText(/^Profile A, /).waitFor();
    await click("link", macOf(7));
    await page.getByRole("img", { name: "Impulse response" }).locator("canvas").waitFor();
    expect(problems).toEqual([]);
    await stop();
  });
});
