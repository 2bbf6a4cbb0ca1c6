import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { fileId } from "../../../control/store/file-record.js";
import { dayOf, estimateFile, macOf, merFile, profileFile } from "../../support/plant.js";
import { probes } from "../../support/probe.js";

const { serve, write, path, read } = probes();
const ROWS = ["North,Amp 1", "North,Amp 1", "North,Amp 2", "South,Amp 3"];
const TOPOLOGY = Buffer.from(ROWS.map((row, i) => `${macOf(i + 1)},${row}\n`).join(""));

describe("a probe's plant", { timeout: 240_000 }, () => {
  it("takes over the release's files and batches, and answers in pages, through a restart", async () => {
    // The release kept each upload under its hash, and nothing else.
    mkdirSync(path("plant/pnm"), { recursive: true });
    write(`plant/pnm/${fileId(merFile(4, 20))}.pnm`, merFile(4, 20));
    mkdirSync(path("batch"));
    for (const modem of [1, 2, 3])
      write(`batch/estimate-${modem}`, estimateFile(modem, modem < 3 ? [[1.2, -22]] : []));
    write("batch/notes.txt", "no PNM file");
    execFileSync("tar", ["-czf", "batch.tgz", "batch"], { cwd: path(".") });
    const { url, get, post, call, stop } = await serve("plant", { plant: { threads: 1 } });

    const receipt = {
      files: 4,
      stored: 3,
      failed: 1,
      failures: [expect.stringContaining("batch/notes.txt is not a PNM file")],
    };
    expect((await post("/api/pnm", read("batch.tgz"))).json).toMatchObject(receipt);
    const form = new FormData();
    for (const file of [merFile(1, 40), merFile(3, 36), read("batch.tgz")])
      form.append("file", new Blob([file]), "name");
    expect(await (await fetch(`${url}/api/pnm`, { method: "POST", body: form })).json()).toMatchObject({
      stored: 2,
      duplicates: 3,
    });
    expect((await post("/api/pnm", read("batch.tgz").subarray(0, 40))).status).toBe(400);
    expect((await call("PUT", "/api/pnm/topology", Buffer.from("a,b"))).json.error).toMatch(
      /^The table places no modem/,
    );
    expect((await call("PUT", "/api/pnm/topology", TOPOLOGY)).json).toEqual({
      modems: 4,
      nodes: 2,
      unplaced: 0,
      warnings: [],
    });

    const modemsOf = async (query) =>
      (await get(`/api/pnm/modems?${query}`)).map(({ modem }) => Number(modem.at(-1)));
    const queries = [
      "limit=1",
      "health=watch&kind=echo&sort=modem&order=desc",
      "node=North&sort=mer",
      "search=0200.0000.0003",
      "search=amp 3",
    ];
    expect(await Promise.all(queries.map((query) => modemsOf(encodeURI(query))))).toEqual([
      [4],
      [2, 1],
      [3, 1, 2],
      [3],
      [4],
    ]);
    const page = await call("GET", "/api/pnm?limit=1&offset=1");
    expect(page.headers["x-total-count"]).toBe("4");
    expect(page.json).toMatchObject({
      lines: [{ health: "watch", node: "North" }],
      sharedEchoes: [{ commonPoint: "Amp 1" }],
    });
    expect((await call("GET", "/api/pnm/work-orders?format=csv")).text).toMatch(
      /\n1,North,Amp 1,.*\r\n2,South,Drop of/,
    );
    expect((await get("/api/pnm/nodes/North")).points).toMatchObject([
      { modems: 3 },
      { watch: 2 },
      { good: 1 },
    ]);

    // A profile that comes later changes the health of its node's other modems.
    await post("/api/pnm", profileFile(1, 11));
    expect(await modemsOf("health=bad")).toEqual([4, 3]);
    expect(await get("/api/pnm/profiles?node=North")).toMatchObject([
      { serviceGroup: "North", comparedWith: expect.stringContaining("today's A") },
    ]);
    await post(`/api/pnm?collectedAt=${dayOf(1)}`, merFile(4, 41, 100));
    await stop();

    rmSync(path("plant/pnm"), { recursive: true });
    const again = await serve("plant", {
      plant: { threads: 1, health: { badOverLimitDb: 1 } },
      limits: { uploadQuotaBytes: 1e4 },
    });
    expect(await again.get("/api/pnm/overview")).toEqual({
      modems: 4,
      bad: 3,
      watch: 0,
      good: 1,
      nodes: 2,
      unplaced: 0,
    });
    expect((await again.get("/api/pnm/modems/02-00-00-00-00-04")).lines).toMatchObject([
      { files: 2, history: { repair: { before: { health: "bad" } } } },
    ]);
    await again.post("/api/pnm", read("batch.tgz"));
    expect([readdirSync(path("plant/pnm")).length, readdirSync(path("plant/plant/spool"))]).toEqual([2, []]);
    await again.stop();
  });
});
