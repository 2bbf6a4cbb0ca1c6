import { mkdirSync, rmdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { udpFeed } from "../../support/feed.js";
import { eventually, probes, SIDE_BY_SIDE } from "../../support/probe.js";

const { serve, settop, path } = probes();
const TOKEN = "the-operators-token";

/** Waits for a verdict, and for /healthz, the fleet and the metrics to give it together. */
function agreed({ call, get }, status, causes) {
  return eventually(async () => {
    const [health, fleet, metrics] = await Promise.all([
      call("GET", "/healthz"),
      get("/api/fleet"),
      call("GET", "/metrics"),
    ]);
    const raised = (name) =>
      [...metrics.text.matchAll(new RegExp(`^settop_health_${name}\\S*"(\\w+)"} 1`, "gm"))].map(
        ([, each]) => each,
      );
    expect(health.json).toMatchObject({ status, causes });
    expect(fleet.probes[0].health).toEqual(health.json);
    expect([raised("status"), raised("cause")]).toEqual([[status], causes]);
    return health;
  });
}

describe("a probe that is left alone", SIDE_BY_SIDE, () => {
  it("says everywhere that an input fell silent or its state cannot be saved, and why", async ({
    onTestFinished,
  }) => {
    const feed = await udpFeed(onTestFinished);
    const config = { token: TOKEN, tuners: [{ name: "Feed", input: feed.inputs[0] }] };
    const probe = await serve("silent", config, { headers: { authorization: `Bearer ${TOKEN}` } });
    const anonymously = (route) => probe.call("GET", route, undefined, {});
    await probe.until("/api/tuners/Feed", { reading: { state: "locked" } });
    expect((await agreed(probe, "ok", [])).json.problems).toEqual([]);

    feed.isOn = false;
    const silent = await agreed(probe, "degraded", ["tuner"]);
    expect(silent.status).toBe(200);
    expect(silent.json.problems[0].text).toMatch(/^Tuner "Feed": It has had no input since 20/);
    const { json, text } = await anonymously("/healthz");
    expect([json.status, json.problems[0].text.includes("no input"), text.includes("Feed")]).toEqual([
      "degraded",
      true,
      false,
    ]);
    feed.isOn = true;
    await agreed(probe, "ok", []);

    await eventually(() => mkdirSync(path("silent/.draft")));
    expect((await probe.post("/api/tuners/Feed/tune", { channel: "Feed" })).status).toBe(503);
    const failing = await eventually(async () => {
      const health = await probe.call("GET", "/healthz");
      expect(health.json.problems).toContainEqual({
        cause: "state",
        text: expect.stringContaining("state.json"),
      });
      return health;
    });
    expect([failing.status, failing.json.status]).toEqual([503, "failing"]);
    expect([(await anonymously("/healthz")).status, (await anonymously("/livez")).status]).toEqual([
      503, 200,
    ]);
    rmdirSync(path("silent/.draft"));
    await agreed(probe, "ok", []);
    expect((await probe.stop()).status).toBe(0);
  });

  it("refuses a second on its folder, and restarts after a kill, with liveness beyond the rate limit", async () => {
    const first = await serve("only", {});
    const second = await settop("serve --port 0 --probe other --data only");
    expect(second.status).toBe(1);
    expect(second.stderr).toContain(
      `Another probe (process ${first.child.pid}) is using the data folder ${path("only")}.`,
    );
    await first.stop("SIGKILL");
    const { call, stop } = await serve("only", { limits: { requestsPerMinute: 1 } });
    const statuses = [];
    for (const route of ["/api/probe", "/api/probe", "/healthz", "/livez", "/livez"])
      statuses.push((await call("GET", route)).status);
    expect(statuses).toEqual([200, 429, 200, 200, 200]);
    await stop();
  });
});
