import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { parseFailOn, verdictOf } from "../../../control/cli/fail-on.js";
import { analysisLines } from "../../../control/cli/text/analysis.js";
import { analysisPage } from "../../../control/dashboard/analysis-page.js";
import { NULL_PACKET, pidOf } from "../../../demux/ts/packet.js";
import { CAUSE } from "../../../receiver/content/coverage.js";
import { launchBrowser } from "../../support/browser.js";
import { workspace } from "../../support/cli.js";
import { split, upTo } from "../../support/packets.js";
import { analyse } from "../../support/streams.js";
import { captureOf, datagramsOf, ffmpegStream, withPcrErrors } from "../../support/timing.js";

const RATE = 800_000;
const { path, read, settop, start } = workspace();
const healthy = ffmpegStream({ seconds: 8, bitRate: RATE });
/** Service 2 is off the air from 2 s to 6 s. */
const broken = concatenate(
  split(healthy).map((packet, n) => {
    const isOff = Math.abs((n * 1504) / RATE - 4) < 2 && [258, 259].includes(pidOf(packet));
    return isOff ? NULL_PACKET : packet;
  }),
);

beforeAll(() => {
  writeFileSync(path("healthy.ts"), healthy);
  writeFileSync(path("broken.ts"), broken);
  writeFileSync(path("nulls.ts"), concatenate(upTo(500).map(() => NULL_PACKET)));
  const datagrams = datagramsOf(
    withPcrErrors(broken, 256, (seconds) => 40e-6 * seconds),
    RATE,
  );
  writeFileSync(path("a.pcap"), captureOf(datagrams.filter((_, n) => n !== 30 && n !== 580)));
});

describe("the text of settop analyze", () => {
  it("has the timeline, the availability, the figures and what was not measured", async () => {
    const text = (await settop("analyze a.pcap")).stdout.toString();
    expect(text).toMatch(
      /0:00:0(1\.9|2\.0)\d+ +0:00:0(5\.9|6\.0)\d+ +(3\.9|4\.0)\d s +outage +2 Two.*with .*PTS_error/,
    );
    expect(text).toMatch(/1 One +on air +100\.000 %[^]*2 Two +on air +(49|50)\.\d+ %/);
    expect(text).toMatch(/PCR, against the capture's time stamps[^]*1 One +256 .* \+10\d\d.* Hz \(over\)/);
    expect(text).toMatch(
      /RTP flow to 239.1.1.1:5000\n +\d+ datagrams: 2 lost, 0 reordered[^]*DF:MLR\): [\d.]+:7 /,
    );
    expect(text).toMatch(/Not measured\n[^]*PCR drift rate.*: too little time/);
  });

  it("covers only the part of a capture that was asked for", async () => {
    const { flow, services } = JSON.parse((await settop("analyze a.pcap --json --duration 6")).stdout);
    expect(flow.lostDatagrams).toBe(1);
    expect(services[0].pcrOffsetHz / 1080).toBeCloseTo(1, 1);
  });

  it("keeps an outage in a timeline that is too long to print", () => {
    const analysis = analyse([broken]);
    const noise = upTo(500).map((id) => ({
      id: 100 + id,
      kind: "CRC_error",
      startSeconds: 0,
      endSeconds: 0,
    }));
    const lines = analysisLines({ ...analysis, faults: [...noise, ...analysis.faults] });
    expect(lines.length).toBeLessThan(150);
    expect(lines.join("\n")).toMatch(/ s +outage +2 Two[^]*--json and --html list \d+ more faults/);
  });

  it("has the figures of a live feed", async () => {
    const sender = createSocket("udp4");
    const spare = createSocket("udp4");
    await once(spare.bind(0, "127.0.0.1"), "listening");
    const { port } = spare.address();
    await new Promise((closed) => spare.close(closed));
    const { done } = start(`analyze udp://127.0.0.1:${port} --duration 1 --json --html live.html`);
    const datagrams = datagramsOf(healthy, RATE);
    let next = 0;
    const send = () => sender.send(datagrams[(next += 2) % 600].payload, port, "127.0.0.1");
    const timer = setInterval(send, 26);
    const { flow, timing } = JSON.parse((await done).stdout);
    clearInterval(timer);
    sender.close();
    expect(timing.clock).toBe("arrival");
    expect(flow).toMatchObject({ protocol: "rtp", lostDatagrams: flow.datagrams - 1 });
    expect(flow.maxDelayFactorMs).toBeGreaterThan(0);
    expect(read("live.html").toString()).toContain("The first packets came at 2");
  });
});

describe("--fail-on", () => {
  it.each([
    ["healthy.ts --fail-on outage,scrambled --fail-on PRIORITY1", 0, /^$/],
    ["broken.ts --fail-on scrambled,outage", 4, /Failed on outage \(1 fault\)/],
    ["nulls.ts --fail-on outage", 5, /Not judged: availability/],
    ["missing.ts --fail-on outtage", 2, /any, priority1.*outage.*PID_error.*not "outtage"/],
  ])("%s gives %i", async (args, status, message) => {
    expect(await settop(`analyze ${args}`)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  });

  const verdict = (analysis, words) => {
    const { status, lines } = verdictOf(parseFailOn([words], true), analysis, { source: {} }, true);
    return `${status} ${lines.join(" ")}`;
  };

  it.each([
    ["transport-error,CRC_error", /^0 $/],
    ["priority1", /^4 .*Continuity_count_error/],
    ["any", /^4 .*outage/],
    ["TDT_error,outage", /^4 Failed on outage/],
    ["TDT_error", /^5 Not judged: TDT_error: the stream is shorter/],
    ["carrier-lost", /^5 .*not a radio signal/],
    ["black", /^5 .*none was decoded/],
  ])("judges %s", (words, expected) => {
    expect(verdict(analyse([broken]), words)).toMatch(expected);
  });

  it("passes a picture only if it was decoded nearly all the time that it came", () => {
    const analysis = analyse([healthy]);
    const withGap = (cause) => {
      const track = { pid: 256, kind: "video", coveredSeconds: 4, notMeasured: [{ cause, seconds: 4 }] };
      return { ...analysis, services: [{ id: 1, content: { tracks: [track] } }] };
    };
    expect(verdict(withGap(CAUSE.absent), "frozen")).toBe("0 ");
    expect(verdict(withGap(CAUSE.turn), "frozen")).toMatch(/^5 .*PID 256 of service 1: other services/);
    expect(() => parseFailOn(["frozen"], false)).toThrow("needs --content");
  });
});

describe("--html", () => {
  it("draws each fault in its service's lane, with the pictures, and loads nothing", async () => {
    expect((await settop("analyze broken.ts --content --html a.html --fail-on black,silent")).status).toBe(0);
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage();
      const requests = [];
      page.on("request", (request) => requests.push(request.url()));
      await page.goto(`file://${path("a.html")}`);
      const lane = page.locator(".lane").nth(2);
      const whole = await lane.boundingBox();
      const bar = await lane.locator(".outage").boundingBox();
      expect((bar.x - whole.x) / whole.width).toBeCloseTo(0.25, 1);
      expect(bar.width / whole.width).toBeCloseTo(0.5, 1);
      await lane.locator(".outage").click();
      expect(await page.locator("tr:target").innerText()).toMatch(/outage\s+2 Two/);
      expect(await page.$$eval("img", (images) => images.map((image) => image.naturalWidth > 0))).toEqual([
        true,
        true,
      ]);
      expect(await page.innerText("body")).toMatch(/-2\d\.\d LUFS/);
      expect(requests.filter((url) => !/^(file|data):/.test(url))).toEqual([]);
    } finally {
      await browser.close();
    }
  });

  it("gives a lane of its own to an expected service that never came", () => {
    const page = analysisPage("", [], analyse([healthy], { expected: ["Sport"] }));
    expect(page).toMatch(/<div>Sport<\/div><div class="lane unjudged"><a [^>]*class="outage"/);
    expect(page).not.toMatch(/Whole stream.*class="outage"/);
  });

  it("keeps a broadcast's text as text", () => {
    const analysis = analyse([broken]);
    const text = '"><script>';
    analysis.services[1].name = text;
    analysis.faults[0].detail = text;
    analysis.notMeasured.push({ what: text, cause: text });
    expect(analysisPage(text, [text], analysis)).not.toContain("<script");
  });

  it("spares the input, and leaves no file when it fails", async () => {
    expect((await settop("analyze broken.ts --xmltv g.xml --html broken.ts")).status).toBe(2);
    expect(read("broken.ts").length).toBe(broken.length);
    expect(existsSync(path("g.xml"))).toBe(false);
  });
});
