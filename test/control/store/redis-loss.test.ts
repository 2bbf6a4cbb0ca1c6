import { describe, expect, it } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { Histories } from "../../../control/probe/histories.js";
import { openRedis } from "../../../control/store/redis-client.js";
import { RedisLink } from "../../../control/store/redis-link.js";
import { upTo } from "../../support/packets.js";
import { eventually, SIDE_BY_SIDE } from "../../support/probe.js";
import { leastAclRedis, startRedis } from "../../support/redis.js";

async function historiesOn({ url }, onFinished, more) {
  const link = await RedisLink.open(url, () => {});
  const histories = new Histories(configSchema.parse({ probe: "p", ...more }), { debug() {} }, link, link);
  onFinished(() => histories.close().then(() => link.close()));
  const add = (series, ids, arrays) =>
    ids.forEach((id) => histories.add({ series, id: `${id}`, time: id, data: {}, arrays }));
  return { histories, add };
}

describe("a probe's history in Redis", SIDE_BY_SIDE, () => {
  it("is sent again when Redis is flushed, though nothing new has happened, under the least ACL", async ({
    onTestFinished,
  }) => {
    const redis = await leastAclRedis(onTestFinished);
    const { histories, add } = await historiesOn(redis, onTestFinished);
    add("files", upTo(60), { file: new Uint8Array(9) });
    const isWhole = async () =>
      expect([
        await redis.call("XLEN", "settop:v1:{p}:files"),
        await redis.call("SMEMBERS", "settop:v1:probes"),
      ]).toEqual([60, ["p"]]);
    await eventually(isWhole);
    await redis.call("FLUSHALL");
    await eventually(isWhole);

    await redis.call("XADD", "settop:v1:{p}:files", "*", "json", "{no record");
    const records = await histories.read({ series: "files", last: 56, arrays: [] });
    expect(records.map(({ time, arrays }) => [time, arrays])).toEqual(upTo(55).map((i) => [i + 5, {}]));
    await redis.expectNoDenials();
  });

  it("says when it waits, and when it is being dropped, while Redis is out of memory", async ({
    onTestFinished,
  }) => {
    const redis = await startRedis(onTestFinished, ["--maxmemory", "1"]);
    const { histories, add } = await historiesOn(redis, onTestFinished, { keepDays: 1 });
    add("sweeps", upTo(100));
    await eventually(() => expect(histories.redisProblem).toMatch(/cannot be written: OOM/));
    expect(histories.problems).toEqual([]);
    add("sweeps", [100, 101]);
    expect(histories.problems).toEqual([expect.stringMatching(/^History is being dropped: .* 2 records/)]);
    await redis.call("CONFIG", "SET", "maxmemory", "0");
    await eventually(() => expect([histories.redisProblem, histories.problems]).toEqual([undefined, []]));
    expect([histories.droppedRecords, await redis.call("XLEN", "settop:v1:{p}:sweeps")]).toEqual([2, 100]);
  });

  it("can be opened by a user without the dangerous commands", async ({ onTestFinished }) => {
    const redis = await startRedis(onTestFinished);
    await redis.call(..."ACL SETUSER usual on >word ~* +@all -@dangerous".split(" "));
    const client = await openRedis(`redis://usual:word@127.0.0.1:${redis.port}/2`);
    expect(await client.ping().finally(() => client.disconnect())).toBe("PONG");
    expect(await redis.call("ACL", "LOG")).toEqual([]);
  });
});
