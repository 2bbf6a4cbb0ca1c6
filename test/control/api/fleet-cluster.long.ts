import { rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { eventually, NARROW_S2, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { redisCluster, startRedis } from "../../support/redis.js";

const { serve, path } = probes();
const channels = ["one", "two"].map((name) => ({ name, simulate: NARROW_S2 }));
const tuners = [{ name: "a", standard: "dvb-s2", channels }];

describe("a fleet", SIDE_BY_SIDE, () => {
  it("on a cluster of three sees and retunes its probes, marks a silent one, keeps its state, and outlasts an outage", async ({
    onTestFinished,
  }) => {
    const nodes = await redisCluster(3, onTestFinished);
    const [depot, hub, roof] = await Promise.all([
      serve("depot", { redis: nodes[0].url }),
      serve("hub", { redis: nodes[1].url, tuners }),
      serve("roof", { redis: nodes[2].url, remoteTuning: false }),
    ]);
    const locked = {
      name: "hub",
      silent: false,
      tuners: [{ state: "locked", merDb: expect.closeTo(15, -0.3) }],
    };
    await depot.until("/api/fleet", { probes: [{ name: "depot", own: true }, locked, { name: "roof" }] });
    const retune = async (probe, channel) =>
      (await depot.post(`/api/fleet/${probe}/tuners/a/tune`, { channel })).status;
    expect(await Promise.all([retune("hub", "two"), retune("hub", "none"), retune("roof", "two")])).toEqual([
      204, 404, 403,
    ]);
    expect((await hub.get("/api/tuners/a")).channel).toBe("two");
    await depot.until("/api/history?probe=hub&tuner=a&channel=two&last=1", [
      { data: { merDb: expect.any(Number) } },
    ]);
    await roof.stop("SIGKILL");
    expect((await hub.stop()).status).toBe(0);

    rmSync(path("hub"), { recursive: true });
    const restarted = await serve("hub", { redis: nodes[2].url, tuners });
    expect((await restarted.get("/api/tuners/a")).pinned).toBe("two");
    await depot.until("/api/fleet", { probes: [{}, { silent: false }, { name: "roof", silent: true }] });
    expect(await retune("roof", "one")).toBe(503);
    for (const probe of ["hub", "roof"]) await depot.call("DELETE", `/api/fleet/${probe}`);
    expect((await restarted.get("/api/fleet")).probes.map(({ name }) => name)).toEqual(["hub", "depot"]);
    const keys = await Promise.all(nodes.map((node) => node.call("DBSIZE")));
    expect(keys.filter(Boolean).length).toBeGreaterThan(1);

    await Promise.all(nodes.map((node) => node.kill()));
    await depot.until("/healthz", { causes: ["redis"] });
    await Promise.all(nodes.map((node) => node.start()));
    await depot.until("/api/fleet", { probes: [{ name: "depot" }, { name: "hub", silent: false }] });
    await Promise.all([depot.stop(), restarted.stop()]);
  });

  it("goes on while Redis is unreachable, and gives it everything when it comes back empty", async ({
    onTestFinished,
  }) => {
    const redis = await startRedis(onTestFinished);
    const { get, post, until, stop } = await serve("alone", { redis: redis.url, tuners });
    const [first] = await until("/api/history?tuner=a&last=1", [{}]);
    await redis.kill();
    await until("/healthz", { causes: ["redis"] });
    expect(await get("/api/fleet")).toMatchObject({
      probes: [{ own: true }],
      problem: expect.stringContaining("Redis"),
    });
    expect((await post("/api/tuners/a/tune", { channel: "two" })).status).toBe(200);
    await redis.start();
    await eventually(async () => {
      expect(await redis.call("GET", "settop:v1:{alone}:state")).toContain('"pinned":"two"');
      expect(await redis.call("ZSCORE", "settop:v1:{alone/a}:seconds:ids", first.id)).not.toBeNull();
    });
    await redis.call("HSET", "settop:v1:fleet", "junk", '1 {"url":"javascript:x"}');
    await until("/api/fleet", { probes: [{ own: true }, { name: "junk", silent: true, tuners: [] }] });
    await stop();
  });
});
