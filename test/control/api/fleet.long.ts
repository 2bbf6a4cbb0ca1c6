import { describe, expect, it } from "vitest";
import { eventually, probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";
import { addLeastUser, leastAclRedis, redisCluster } from "../../support/redis.js";

const { serve, settop, write } = probes();
write("plain.ts", testStream("Plain"));
const tuners = [{ name: "a", channels: ["one", "two"].map((name) => ({ name, input: "plain.ts" })) }];

describe("a fleet under the least ACL", SIDE_BY_SIDE, () => {
  it("retunes a probe, refuses its double, and fills a Redis that has lost everything", async ({
    onTestFinished,
  }) => {
    const redis = await leastAclRedis(onTestFinished);
    const [desk, hub] = await Promise.all([
      serve("desk", { redis: redis.url }),
      serve("hub", { redis: redis.url, tuners }),
    ]);
    await desk.until("/api/fleet/hub", { health: { status: "ok" }, tuners: [{ state: "locked" }] });
    expect((await desk.post("/api/fleet/hub/tuners/a/tune", { channel: "two" })).status).toBe(204);
    expect((await hub.get("/api/tuners/a")).channel).toBe("two");
    const [first] = await desk.until("/api/history?probe=hub&tuner=a&limit=1", [{}]);

    const double = await settop(`serve --port 0 --probe hub --data elsewhere --redis ${redis.url}`);
    expect([double.status, double.stderr]).toEqual([
      1,
      expect.stringMatching(/Another probe, on .*, is in the fleet as "hub"/),
    ]);

    await redis.call("FLUSHALL");
    await eventually(async () => {
      expect(await redis.call("GET", "settop:v1:{hub}:state")).toContain('"pinned":"two"');
      expect((await redis.call("SMEMBERS", "settop:v1:probes")).sort()).toEqual(["desk", "hub", "hub/a"]);
      expect(await redis.call("ZSCORE", "settop:v1:{hub/a}:seconds:ids", first.id)).not.toBeNull();
    });
    await desk.until("/api/availability?probe=hub", { tuners: [{ name: "a" }] });
    expect((await settop(`history --redis ${redis.url} --probe hub/a --series seconds`)).status).toBe(0);

    await hub.stop("SIGKILL");
    await desk.until("/api/fleet/hub", { silent: true, health: { status: "failing", causes: ["silent"] } });
    const heir = await serve("hub", { redis: redis.url, tuners, data: "new-disk" });
    expect((await heir.get("/api/tuners/a")).pinned).toBe("two");
    await heir.stop();
    expect((await desk.get("/api/fleet/hub")).health.status).toBe("failing");
    await desk.until("/api/fleet/hub", { silent: true });
    expect((await desk.call("DELETE", "/api/fleet/hub")).status).toBe(204);
    await desk.stop();
    await redis.expectNoDenials();
  });

  it("writes nothing for a probe that finds its name taken when Redis comes, and shows why", async ({
    onTestFinished,
  }) => {
    const redis = await leastAclRedis(onTestFinished);
    await redis.kill();
    const silent = { name: "b", input: "plain.ts", loop: false };
    const late = await serve("late", { redis: redis.url, tuners: [...tuners, silent] });
    await late.post("/api/tuners/a/tune", { channel: "two" });
    await redis.start();
    // Another probe's entry, dated ahead so that it cannot fall silent between renewals.
    const renew = () =>
      redis.call("HSET", "settop:v1:fleet", "late", `${Date.now() + 5000} {"instance":"other"}`);
    await renew();
    await addLeastUser(redis);
    await eventually(async () => {
      await renew();
      const { problems } = await late.get("/healthz");
      expect(problems).toContainEqual({
        cause: "redis",
        text: expect.stringContaining('in the fleet as "late"'),
      });
      expect(problems).toContainEqual({ cause: "tuner", text: 'Tuner "b": The input has ended.' });
    });
    expect(await redis.call("KEYS", "*")).toEqual(["settop:v1:fleet"]);
    await redis.call("HDEL", "settop:v1:fleet", "late");
    await eventually(async () =>
      expect(await redis.call("GET", "settop:v1:{late}:state")).toContain('"pinned":"two"'),
    );
    await late.stop();
  });

  it("works on a cluster, and ends when that has frozen", async ({ onTestFinished }) => {
    const nodes = await redisCluster(2, onTestFinished);
    const [url] = await Promise.all(
      nodes.map((node) => addLeastUser(node, "+cluster|slots", "+client|setname", "+asking")),
    );
    const { until, stop } = await serve("clustered", { redis: url, tuners });
    await until("/api/history?tuner=a&last=1", [{}]);
    await until("/healthz", { status: "ok" });
    for (const node of nodes)
      expect([await node.call("ACL", "LOG"), (await node.call("DBSIZE")) > 0]).toEqual([[], true]);
    for (const node of nodes) node.freeze();
    expect(await stop()).toMatchObject({ status: 0, stderr: expect.stringContaining("did not get") });
  });
});
