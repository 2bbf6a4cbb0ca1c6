import { renameSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { buildUcd } from "../../../demux/docsis/ucd.js";
import { upTo } from "../../support/packets.js";
import { eventually, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { startRedis } from "../../support/redis.js";
import { ReturnBand } from "../../support/return-band.js";
import { mapOf, response, streamOf, tapsAgainst, TDMA } from "../../support/upstreams.js";

const { serve, write, path, settop } = probes();
const RADIO = { sampleRate: "500k", frequency: "27.1M" };
const quietBand = () => new ReturnBand(500e3, 27.1e6, 500_000);

function replace(name, band) {
  write("new", band.bytes);
  renameSync(path("new"), path(name));
}

describe("a probe on the return path", SIDE_BY_SIDE, () => {
  it("raises alarms with a capture that shows the fault, and clears them after a repair and a lost input", async () => {
    const noisy = upTo(30).reduce(
      (band, i) => band.impulse(0.01 + i / 31, 400, 20),
      quietBand().tone(27.185e6, 15),
    );
    replace("node.cf32", noisy);
    const alarms = { raiseSeconds: 2, clearSeconds: 2, capture: { beforeSeconds: 2, afterSeconds: 0 } };
    const { get, until, call, stop } = await serve("noisy", {
      noise: [{ name: "Node 7", input: "node.cf32", ...RADIO }],
      alarms,
    });
    const alarmOf = async (kind) =>
      (await get("/api/alarms")).find((alarm) => (alarm.finding ?? alarm).kind === kind);
    const untilAlarm = (kind, shape) =>
      eventually(async () => expect(await alarmOf(kind)).toMatchObject(shape));
    await untilAlarm("impulse-noise", { kind: "noise", tuner: "Node 7" });
    await untilAlarm("ingress", {
      text: expect.stringContaining("citizens' band"),
      capture: expect.any(String),
    });
    const captured = await settop(`noise noisy/captures/${(await alarmOf("ingress")).capture} --json`);
    expect(JSON.parse(captured.stdout).findings).toContainEqual(
      expect.objectContaining({ frequencyHz: expect.closeTo(27.185e6, -3) }),
    );
    const [impulse] = await get("/api/noise/Node%207/impulses");
    expect(Math.abs(impulse.seconds - Date.now() / 1000)).toBeLessThan(300);
    await until("/api/noise", [{ name: "Node 7", state: "measuring", report: { unit: "dBFS" } }]);
    await until("/api/noise/Node%207/plots", {
      plots: [{ title: "Spectrum" }, {}, {}, {}, {}],
      heatMap: { x: [26.85, 27.35] },
    });
    expect((await call("GET", "/metrics")).text).toMatch(
      /settop_noise_impulses_total\{.*band="Node 7".*\} [1-9]/,
    );
    rmSync(path("node.cf32"));
    await untilAlarm("lock", { text: expect.stringContaining("node.cf32") });
    expect([(await get("/healthz")).causes, (await alarmOf("ingress")).clearedAt]).toEqual([
      ["tuner"],
      undefined,
    ]);
    replace("node.cf32", quietBand());
    await until("/api/alarms?active=on", []);
    expect((await stop()).status).toBe(0);
  });

  it("keeps a minute of noise and of load in the history, and each modem's ranging in the plant", async ({
    onTestFinished,
  }) => {
    const maps = upTo(100).flatMap((i) =>
      mapOf(3, 100 * i, [
        [5, 10, 30],
        [0, 6, 70],
      ]),
    );
    write(
      "down.ts",
      streamOf([
        ...buildUcd(TDMA),
        ...response(1, { status: "success", taps: tapsAgainst(0.2, 4) }),
        ...maps,
      ]),
    );
    write("quiet.cf32", quietBand().bytes);
    const config = {
      tuners: [{ name: "Down", input: "down.ts" }],
      noise: [{ name: "Up", input: "quiet.cf32", ...RADIO }],
    };
    const { url: redis } = await startRedis(onTestFinished);
    const first = await serve("minute", { ...config, redis });
    await first.until("/api/noise", [{ state: "measuring" }]);
    await first.until("/api/tuners", [{ reading: { state: "locked" } }]);
    // A stop ends the minute early.
    await first.stop();
    const { until, get } = await serve("minute", { ...config, redis });
    await until("/api/noise", [{ state: "measuring" }]);
    const firstOf = (route, shape) =>
      eventually(async () => expect((await get(route))[0]).toMatchObject(shape));
    await firstOf("/api/history?tuner=Up&series=noise", {
      data: { floor: { densityDb: expect.closeTo(-107, 0) }, findings: [] },
    });
    await firstOf("/api/history?tuner=Down&series=upstreams", {
      data: { upstreams: [{ channelId: 3, data: 0.3 }] },
    });
    expect((await get("/api/plots/trends?tuner=Down")).plots.map(({ title }) => title)).toContain(
      "Upstream load",
    );
    // The echo is known only from the pre-equaliser, which the first probe must have stored as it stopped.
    expect(await get("/api/pnm/modems")).toMatchObject([{ modem: "02:00:00:00:00:01", health: "watch" }]);
    expect((await get("/api/noise/Up/plots?seconds=3600")).heatMap.rows.length).toBeGreaterThan(1);
  });

  it("refuses a config whose band cannot be measured", async () => {
    write("wrong.json", JSON.stringify({ noise: [{ name: "Up", input: "missing.cf32", ...RADIO }] }));
    expect(await settop("serve --config wrong.json --check")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/noise.*input cannot be used/),
    });
  });
});
