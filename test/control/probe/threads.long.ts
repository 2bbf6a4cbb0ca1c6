import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { browserPages } from "../../support/browser.js";
import { udpFeed } from "../../support/feed.js";
import { eventually, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { freePort, startRedis } from "../../support/redis.js";

const { serve, write, path } = probes();
const openPage = browserPages();
const tunersOf = ({ inputs }) => inputs.map((input, i) => ({ name: `${i}`, input }));
const allLocked = (count) => Array(count).fill({ reading: { state: "locked" } });

/** Preloaded into every thread, which blocks for ever once there is a file named for its id. */
const HANG = `
const { threadId } = require("node:worker_threads");
setInterval(() => {
  if (require("node:fs").existsSync("hang-" + threadId)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}, 200).unref();`;

describe("a probe's threads", SIDE_BY_SIDE, () => {
  it("carry 64 feeds with fewer than 200 open files", async ({ onTestFinished }) => {
    const [feed, redis] = await Promise.all([udpFeed(onTestFinished, 64), startRedis(onTestFinished)]);
    const { child, until, call, stop } = await serve("many", { redis: redis.url, tuners: tunersOf(feed) });
    await until("/api/tuners", allLocked(64));
    feed.isOn = false;
    await eventually(() => expect(readdirSync(`/proc/${child.pid}/fd`).length).toBeLessThan(200));
    expect((await call("GET", "/metrics")).text).not.toMatch(/^settop_tuner_restarts_total\S* [1-9]/m);
    expect((await stop()).status).toBe(0);
  });

  it("are reported on the fleet page and replaced when one hangs, while the others go on", async ({
    onTestFinished,
  }) => {
    write("hang.cjs", HANG);
    const feed = await udpFeed(onTestFinished, 2);
    const env = { NODE_OPTIONS: `--require ${path("hang.cjs")}` };
    const radio = { name: "radio", input: `rtl_tcp://127.0.0.1:${await freePort()}` };
    const config = { tuners: [radio, ...tunersOf(feed)], alarms: { kinds: ["lock"] } };
    const { url, until, call, get, stop } = await serve("hung", config, { env });
    const working = [{ reading: { state: "idle" } }, ...allLocked(2)];
    await until("/api/tuners", working);
    const { page } = await openPage(url);
    await page.getByText("no alarm", { exact: true }).waitFor();
    // Threads are numbered from 1 in the order of their tuners: the radio's own, and then the feeds' shared ones.
    for (const id of [1, 2]) write(`hang-${id}`, "");
    const text = 'Tuner "radio": Its thread has not reported';
    await Promise.all([
      eventually(async () => expect((await get("/healthz")).problems[0].text).toContain(text)),
      page.getByText(text).waitFor(),
      page.getByText("degraded, ").waitFor(),
    ]);
    await page.close();
    await eventually(async () => {
      const { text: metrics } = await call("GET", "/metrics");
      expect(metrics.match(/(?<=^settop_tuner_restarts_total\S* )\d+/gm)).toEqual(["1", "1", "0"]);
    });
    await until("/api/tuners", working);
    await until("/healthz", { status: "ok" });
    expect((await stop()).stderr).toContain("it hung");
  });

  it("keep their files and their end while more pipes are idle than Node has threads for files", async () => {
    const pipes = ["a.ts", "b.ts", "c.ts", "d.ts", "e.ts", "f_250k.cu8"];
    execFileSync("mkfifo", pipes.map(path));
    const tuners = pipes.map((input) => ({
      name: input,
      input,
      sampleRate: input.endsWith("cu8") ? "250k" : undefined,
    }));
    const webhook = `http://127.0.0.1:${await freePort()}/`;
    const { until, post, stop } = await serve("pipes", { tuners, alarms: { webhook } });
    const idle = { cause: "tuner", text: expect.stringContaining("has had no input since") };
    const waiting = { cause: "alarms", text: expect.stringContaining("webhook") };
    await until("/healthz", { status: "degraded", problems: [...pipes.map(() => idle), waiting] });
    expect((await post("/api/tuners/a.ts/tune", { channel: "a.ts" })).status).toBe(200);
    expect((await stop()).status).toBe(0);
  });
});
