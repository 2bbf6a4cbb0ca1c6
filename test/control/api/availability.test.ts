import { execFileSync, spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { concatenate, uint16Bytes, uint32Bytes } from "../../../common/bits/packing.js";
import { browserPages } from "../../support/browser.js";
import { fixture } from "../../support/cli.js";
import { pidsOf, twoServices } from "../../support/multiplex.js";
import { upTo } from "../../support/packets.js";
import { eventually, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { freePort } from "../../support/redis.js";

const { serve, path, settop } = probes();
const openPage = browserPages();
const deployed = (name) => fileURLToPath(new URL(`../../../deploy/${name}`, import.meta.url));
const RULES = deployed("prometheus-rules.yaml");
const GRAFANA = deployed("grafana-dashboard.json");
const BIT_RATE = 300e3;

function promtool(args, input) {
  const { status, stdout, stderr } = spawnSync("promtool", args, { input, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
}

/** Sends two services over RTP in real time, and returns a function that stops. */
function sendRtp(port, options) {
  const next = twoServices(BIT_RATE, options);
  const socket = createSocket("udp4").unref();
  const start = performance.now();
  const secondsOf = (count) => (7 * 1504 * count) / BIT_RATE;
  let sent = 0;
  const timer = setInterval(() => {
    for (; 1000 * secondsOf(sent) < performance.now() - start; sent++) {
      const header = [
        0x80,
        33,
        ...uint16Bytes(sent),
        ...uint32Bytes(Math.round(90e3 * secondsOf(sent))),
        0,
        0,
        0,
        1,
      ];
      socket.send(concatenate([Uint8Array.from(header), ...upTo(7).map(next)]), port, "127.0.0.1");
    }
  }, 10);
  return () => clearInterval(timer);
}

describe("the proof of an outage", SIDE_BY_SIDE, () => {
  it("is in the history, the metrics and the dashboard, and outlasts a probe that is killed", async ({
    onTestFinished,
  }) => {
    const sources = ["testsrc=s=160x90:d=20", "sine=d=20"].flatMap((source) => ["-f", "lavfi", "-i", source]);
    execFileSync("ffmpeg", ["-v", "error", ...sources, path("pictures.ts")]);
    const port = await freePort();
    const tuners = [
      { name: "Feed", input: `udp://127.0.0.1:${port}` },
      { name: "Pictures", input: "pictures.ts", content: true },
    ];
    const { url, call, get, until, stop } = await serve("proof", { tuners });
    await until("/api/history?tuner=Feed&last=1", [{ data: { state: "searching", bitRate: 0 } }]);
    const lostPids = [];
    const isLost = (pid) => lostPids.includes(pid);
    onTestFinished(sendRtp(port, { isLost, cueSeconds: [2] }));
    const { page, problems, click } = await openPage(url);
    await click("link", "Feed");
    const states = page.getByRole("region", { name: "State of the services" });
    await states.getByRole("row", { name: /Sport \(2\) on air/ }).waitFor();
    await page.getByRole("row", { name: /Sport.* splice_insert event 2, out of the network/ }).waitFor();
    const stoppedAt = Date.now() / 1000;
    lostPids.push(pidsOf(2).video, pidsOf(2).audio);
    await states.getByRole("row", { name: /Sport \(2\) outage/ }).waitFor();
    const services = [
      { id: 1, state: "on-air", bitRate: expect.any(Number) },
      { id: 2, state: "outage" },
    ];
    await until("/api/history?tuner=Feed&last=1", [{ data: { services, network: { lostDatagrams: 0 } } }]);

    await click("link", "Pictures");
    await states.getByRole("cell", { name: /^-2\d\.\d LUFS/ }).waitFor();
    const picture = page.getByRole("img", { name: "The picture of Service01" });
    await eventually(async () =>
      expect(await picture.evaluate((image) => image.naturalWidth)).toBeGreaterThan(0),
    );
    expect((await call("GET", "/api/tuners/Feed/thumbnails/1")).status).toBe(404);
    await click("link", "Alarms");
    await page.getByRole("row", { name: /critical Feed Sport \(2\) outage/ }).waitFor();

    const { text: metrics } = await call("GET", "/metrics");
    promtool(["check", "metrics"], metrics);
    const sport = 'tuner="Feed",channel="Feed",service_id="2",service="Sport"';
    for (const line of [`service_on_air{${sport}} 0`, `faults_active{${sport},kind="outage"} 1`])
      expect(metrics).toContain(`\nsettop_${line}\n`);
    expect(metrics).toMatch(/^settop_service_loudness_lufs{tuner="Pictures".* -2\d/m);
    expect(metrics).toMatch(/^settop_network_delay_factor_seconds{tuner="Feed"/m);
    expect(metrics).not.toMatch(/^settop_(service_loudness_lufs{tuner="Feed"|network.*"Pictures")/m);
    for (const file of [RULES, GRAFANA])
      for (const name of readFileSync(file, "utf8").match(/settop_\w+/g))
        expect(metrics).toContain(`# TYPE ${name} `);

    await click("link", "Availability");
    await page
      .getByRole("row", { name: /Sport \(2\) Feed .*no video or audio came.* still lasts/ })
      .waitFor();
    expect(await page.locator("main .good").count()).toBe(0);
    const [download] = await Promise.all([page.waitForEvent("download"), click("link", "Download CSV")]);
    expect(readFileSync(await download.path(), "utf8")).toMatch(/^outage,proof,Feed,Feed,2,Sport,/m);
    await page.getByLabel("or from").fill("teatime");
    await click("button", "Report");
    await page.getByText('"teatime" is not a time').waitFor();
    expect(problems).toEqual([]);

    const outageIn = ({ services }) => services.find(({ name }) => name === "Sport").outages.at(-1);
    const { start } = outageIn(await get("/api/availability"));
    expect(Math.abs(start - stoppedAt)).toBeLessThan(3);
    const stored = async () => outageIn(JSON.parse((await settop("history --data proof --json")).stdout));
    await eventually(async () => expect((await stored()).start).toBe(start));
    await stop("SIGKILL");
    const restarted = await serve("proof", { tuners: [] });
    expect(outageIn(await restarted.get("/api/availability?period=1h"))).toMatchObject({
      start,
      endSeen: false,
    });
    expect((await restarted.call("GET", "/api/availability.html")).text).toContain("<td>Sport (2)</td>");
    await restarted.stop();
  });
});

describe("the files for Prometheus and Grafana", () => {
  it("pass promtool, the dashboard's queries included", () => {
    const queries = JSON.parse(readFileSync(GRAFANA)).panels.flatMap(({ targets }) => targets);
    const rules = queries.map(({ expr }, i) => ({
      record: `query${i}`,
      expr: expr.replace("$__range_s", "3600").replaceAll(/\$__\w+/g, "1h"),
    }));
    writeFileSync(path("queries.json"), JSON.stringify({ groups: [{ name: "dashboard", rules }] }));
    promtool(["check", "rules", RULES, path("queries.json")]);
    promtool(["test", "rules", fixture("prometheus-rules.test.yaml")]);
  });
});
