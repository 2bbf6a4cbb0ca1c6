import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { MemoryHistory } from "../../../control/store/memory-history.js";
import { retentionOf } from "../../../control/store/record.js";
import { RedisStore } from "../../../control/store/redis-store.js";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import { workspace } from "../../support/cli.js";
import { NARROW, rxMer } from "../../support/lines.js";
import { upTo } from "../../support/packets.js";
import { freePort, redisCluster, redisServer } from "../../support/redis.js";

const { settop, start, path, read, json } = workspace();
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

async function stored(url, series, probe = "hub") {
  const { stdout } = await settop(["history", "--redis", url, "--probe", probe, "--series", series]);
  return stdout
    .toString()
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

beforeAll(async () => {
  await Promise.all([
    settop(
      "generate sat --standard dvb-s2 --symbol-rate 300k --frame short --snr 12 --format cs8 --duration 9",
    ),
    settop("generate cable --standard docsis31 --snr 35 --echoes 1:-20 --duration 0.08"),
  ]);
  for (const seed of upTo(3))
    writeFileSync(path(`mer-${seed}`), buildPnmFile({ ...rxMer(NARROW, undefined, { seed }), time: 1e9 }));
});

describe("the history in Redis", () => {
  it("has every record exactly once, though Redis is killed and comes back empty", async () => {
    const redis = await redisServer();
    const { child, done } = start(
      `receive - --format cs8 --sample-rate 600k --report live.json --redis ${redis.url} --probe hub`,
    );
    const samples = read("sat.sigmf-data");
    const feed = (third) =>
      new Promise((resolve) =>
        child.stdin.write(samples.subarray(third * 3.6e6, (third + 1) * 3.6e6), resolve),
      );
    await feed(0);
    await eventually(async () =>
      expect(await redis.call("XLEN", "settop:v1:{hub}:seconds")).toBeGreaterThan(0),
    );
    await redis.kill();
    await Promise.all([once(child.stderr, "data"), feed(1)]);
    await redis.start();
    await feed(2);
    child.stdin.end();
    const { status, stderr } = await done;
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Records wait in memory[^]*is back/)]);
    const seconds = await stored(redis.url, "seconds");
    expect(seconds.map(({ id }) => Number(id.split(":")[1]))).toEqual(upTo(9));
    expect(seconds.reduce((total, { counters }) => total + counters.blocks, 0)).toBe(
      json("live.json").counters.blocks,
    );
    expect((await stored(redis.url, "events")).map(({ event }) => event).slice(0, 2)).toEqual([
      "locked",
      "mode",
    ]);
    expect((await stored(redis.url, "minutes")).length).toBe(1);
  });

  it("stores a recording or a file once, however often it is read", async () => {
    const redis = await redisServer();
    const flags = `--redis ${redis.url} --probe hub`;
    await settop(`receive cable ${flags}`);
    await settop(`receive cable ${flags}`);
    expect((await settop(`pnm mer-0 mer-1 mer-0 ${flags}`)).stderr).toContain("Stored 2 new files");
    expect((await settop(`pnm mer-1 mer-2 ${flags}`)).stderr).toContain("Stored 1 new file");
    expect((await stored(redis.url, "events")).filter(({ event }) => event === "found")[0].finding.kind).toBe(
      "echo",
    );
    const store = await RedisStore.open(redis.url);
    const [files, sweeps] = await Promise.all([
      store.read("hub", "files", 9),
      store.read("hub", "sweeps", 9),
    ]);
    store.close();
    expect(files.map(({ arrays }) => inflateSync(arrays.file))).toEqual(upTo(3).map((i) => read(`mer-${i}`)));
    expect(sweeps.map(({ arrays }) => inflateSync(arrays.mer).length)).toEqual([880]);
    expect(sweeps[0].arrays.mer.length + sweeps[0].arrays.response.length).toBeLessThan(5 * 880);
  });

  it("is bounded, and expires", async () => {
    const redis = await redisServer();
    await settop(`receive sat --redis ${redis.url} --probe hub --keep-seconds 100`);
    expect(await redis.call("TTL", "settop:v1:{hub}:seconds:ids")).toBeLessThanOrEqual(100);
    expect(await redis.call("TTL", "settop:v1:{hub}:minutes")).toBeGreaterThan(29 * 86400);
    const store = await RedisStore.open(redis.url);
    const records = upTo(20).map((i) => ({ series: "seconds", id: `${i}`, time: i, data: {} }));
    await store.append("small", records, { seconds: { seconds: 100, records: 5 } });
    store.close();
    expect(await redis.call("ZRANGE", "settop:v1:{small}:seconds:ids", 0, -1)).toEqual([
      "15",
      "16",
      "17",
      "18",
      "19",
    ]);
    expect(await redis.call("XLEN", "settop:v1:{small}:seconds")).toBe(5);
  });

  it("works on a cluster, through any node", async () => {
    const nodes = await redisCluster(2);
    for (const probe of ["a", "b"]) await settop(`pnm mer-0 mer-1 --redis ${nodes[0].url} --probe ${probe}`);
    for (const probe of ["a", "b"]) expect((await stored(nodes[1].url, "files", probe)).length).toBe(2);
    for (const node of nodes) expect(await node.call("DBSIZE")).toBeGreaterThan(1);
    (await RedisStore.open(nodes[0].url)).close();
    await nodes[0].kill();
    const survivor = await RedisStore.open(nodes[0].url);
    expect((await survivor.read("a", "files", 9).finally(() => survivor.close())).length).toBe(2);
  });

  it("says what was not stored when Redis stays away, after writing the rest", async () => {
    const { status, stderr } = await settop(
      `receive cable --report alone.json --redis-wait 0.3 --redis redis://127.0.0.1:${await freePort()}`,
    );
    expect([status, json("alone.json").standard]).toEqual([1, "docsis31"]);
    expect(stderr).toMatch(/did not get \d+ records: connect ECONNREFUSED/);
  });

  it("fails at once on a wrong password, and does not show it", async () => {
    const { port } = await redisServer("--requirepass", "right");
    const { status, stderr } = await settop(`receive cable --redis redis://:secret@127.0.0.1:${port}`);
    expect([status, stderr.includes("secret"), stderr]).toEqual([
      1,
      false,
      expect.stringContaining("refused: WRONGPASS"),
    ]);
  });
});

describe("the history in memory", () => {
  it("keeps a series within its count and its bytes", () => {
    const history = new MemoryHistory(retentionOf({ keepSeconds: 50, keepDays: 30 }));
    for (const i of upTo(100)) {
      history.add({ series: "seconds", id: `${i}`, time: i, data: {} });
      history.add({ series: "sweeps", id: `${i}`, time: i, data: {}, arrays: { mer: new Uint8Array(1e6) } });
    }
    expect(history.read("seconds").map(({ number }) => number)).toEqual(upTo(100).slice(50));
    expect(history.read("sweeps").length).toBe(8);
  });
});
