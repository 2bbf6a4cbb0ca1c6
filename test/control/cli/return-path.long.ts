import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { buildUcd } from "../../../demux/docsis/ucd.js";
import { browserPages } from "../../support/browser.js";
import { workspace } from "../../support/cli.js";
import { ReturnBand } from "../../support/return-band.js";
import { captureOf, mapOf, response, streamOf, tapsAgainst, TDMA } from "../../support/upstreams.js";

const { settop, path, read, json } = workspace();
const openPage = browserPages();
const RAW = "--sample-rate 2M --frequency 27M";

describe("settop noise", { timeout: 120_000 }, () => {
  writeFileSync(
    path("band.cf32"),
    new ReturnBand(2e6, 27e6, 200_000).tone(27.185e6, 0).impulse(0.03, 80, 20).bytes,
  );

  it("prints what it found, and writes a table and a page whose waterfall is drawn", async () => {
    const { stdout } = await settop(`noise band.cf32 ${RAW} --html band.html --csv band.csv`);
    expect(stdout.toString()).toMatch(/1 impulse in[^]*Ingress at 27.185 MHz.*citizens' band[^]*Floor -113/);
    expect(read("band.csv").toString()).toMatch(
      /seconds,duration_us,power_dbfs,level_db\r\n0\.0(3|299)\d*,(79|8[0-3])/,
    );
    const { page, problems } = await openPage(pathToFileURL(path("band.html")).href);
    const waterfall = page.locator("figure", { hasText: "Waterfall" }).locator("canvas");
    const hasYellow = (canvas) =>
      canvas
        .getContext("2d")
        .getImageData(0, 0, canvas.width, canvas.height)
        .data.some((red, i, all) => i % 4 === 0 && red > 230 && all[i + 2] < 60);
    await expect.poll(() => waterfall.evaluate(hasYellow), { timeout: 60_000 }).toBe(true);
    expect([await page.locator("figure").count(), problems]).toEqual([4, []]);
  });

  it("reads a pipe, and stops after --duration", async () => {
    const { stdout } = await settop(`noise - --format cf32 ${RAW} --duration 0.02 --json`, {
      input: read("band.cf32"),
    });
    expect(JSON.parse(stdout)).toMatchObject({
      seconds: 0.02,
      impulses: [],
      findings: [{ kind: "ingress" }],
    });
  });

  it.each([
    [`band.cf32 ${RAW} --html band.cf32`, undefined, 2, /band.cf32/],
    [`- --format cf32 ${RAW}`, new Uint8Array(80), 1, /too short/],
    [`- --format cu8 ${RAW}`, new Uint8Array(80_000), 3, /Every sample/],
    ["- --format ts", undefined, 2, /--format must be one of/],
    ["band.cf32 --sample-rate 2M --band 1M:2M", undefined, 2, /--frequency/],
  ])("refuses %s", async (args, input, status, message) => {
    expect(await settop(`noise ${args}`, { input })).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
    expect(read("band.cf32").length).toBe(1_600_000);
  });
});

describe("a downstream's management messages", { timeout: 120_000 }, () => {
  const frames = [
    ...buildUcd(TDMA),
    ...mapOf(3, 0, [
      [5, 10, 30],
      [0, 6, 70],
    ]),
    ...response(1, { status: "success", taps: tapsAgainst(0.2, 4) }),
    ...response(1, { status: "success", powerAdjustDb: -1.5 }),
  ];

  it("are reported alike from a transport stream and from a capture, and give each line's health", async () => {
    writeFileSync(path("down.pcap"), captureOf(frames));
    const { stderr } = await settop("receive - --report stream.json", { input: streamOf(frames) });
    expect(stderr).toMatch(
      /Upstream 3: TDMA.*30 % granted[^]*02:00:00:00:00:01 on upstream 3.*power -1.5 dB/,
    );
    await settop("receive down.pcap --report capture.json");
    expect(json("capture.json").docsis).toEqual(json("stream.json").docsis);
    const { stdout } = await settop("pnm down.pcap --report plant.json --html plant.html --csv plant.csv");
    expect(stdout.toString()).toMatch(/2 ranging responses: timing 0 ns, power -1.5 dB/);
    expect(json("plant.json").lines).toMatchObject([
      { channelId: 3, upstream: true, health: "watch", ranging: { powerDb: -1.5 } },
    ]);
  });
});
