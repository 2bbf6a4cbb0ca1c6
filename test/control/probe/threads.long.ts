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

/** Preloaded into every thread. The one that manages to delete the file "hang" blocks for ever. */
const HANG = `
const { unlinkSync } = require("node:fs");
if (!require("node:worker_threads").isMainThread)
  setInterval(() => {
    try { unlinkSync("hang"); } catch { return; }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }, 100).unref();`;

describe("a probe's threads", SIDE_BY_SIDE, () => {
  it("carry 64 feeds with fewer than 200 open files", async ({ onTestFinished }) => {
    const [feed, redis] = await Promise.all([udpFeed(onTestFinished, 64), startRedis(onTestFinished)]);
    const { child, until, call, stop } = await serve("many", { redis: redis.url, tuners: tunersOf(feed) });
    await until("/api/tuners", allLocked(64));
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
    const { url, until, call, stop } = await serve("hung", { tuners: tunersOf(feed) }, { env });
    await until("/api/tuners", allLocked(2));
    const { page } = await openPage(url);
    await page.getByText("no alarm", { exact: true }).waitFor();
    write("hang", "");
    const problems = [
      { cause: "tuner", text: expect.stringMatching(/^Tuner "\d": Its thread has not reported for/) },
    ];
    await Promise.all([
      until("/healthz", { status: "degraded", problems }),
      page.getByText("Its thread has not reported").waitFor(),
      page.getByText("degraded, ").waitFor(),
    ]);
    await page.close();
    await eventually(async () => {
      const restarts = (await call("GET", "/metrics")).text.match(
        /(?<=^settop_tuner_restarts_total\S* )\d+/gm,
      );
      expect(restarts.sort()).toEqual(["0", "1"]);
    });
    await until("/healthz", { status: "ok" });
    await until("/api/tuners", allLocked(2));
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
