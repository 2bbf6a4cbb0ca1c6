import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it } from "vitest";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import { browserPages } from "../../support/browser.js";
import { NARROW, rxMer } from "../../support/lines.js";
import { eventually, HOSTILE_NAME, probes, testStream } from "../../support/probe.js";
import { tcpServer } from "../../support/senders.js";

const { serve, launch, write, path } = probes();
const openPage = browserPages();

async function expectLive(page, title) {
  const canvas = page.getByRole("img", { name: title }).first().locator("canvas");
  const picture = () => canvas.evaluate((element) => element.toDataURL());
  const first = await picture();
  await eventually(async () => expect((await picture()) === first).toBe(false));
}

/** The player may skip a gap before the first picture, which leaves an empty range ahead of the one that plays. */
const expectPlaying = (page) =>
  eventually(async () => {
    const [seconds, width] = await page.locator("video").evaluate(({ played, videoWidth }) => {
      const spans = Array.from({ length: played.length }, (_, i) => played.end(i) - played.start(i));
      return [Math.max(0, ...spans), videoWidth];
    });
    expect([seconds > 1, width > 0]).toEqual([true, true]);
  });

describe("the dashboard", { timeout: 240_000 }, () => {
  it("tunes the demo, draws it live, plays it through ffmpeg, and names the cable's faults", async () => {
    const { address, stop } = await launch("serve --demo --port 0", /is at (\S+)\/ /);
    const { page, problems, click } = await openPage(address);
    await click("link", "Satellite");
    await page.getByRole("combobox", { name: "Channel" }).selectOption("In the rain");
    await click("button", /^Tune$/);
    await page.getByText(/The margin is [01]\.\d dB/).waitFor();
    await click("button", "Watch Satellite Two");
    await Promise.all(
      ["Spectrum", "Waterfall", "Constellation", "MER over time"].map((title) => expectLive(page, title)),
    );
    await expectPlaying(page);
    await page.getByText("No transport stream has come").waitFor({ state: "hidden" });
    await click("link", "Cable");
    for (const text of [/An echo at -1[78]/, /Ingress at 145\.21/])
      await page.getByRole("region", { name: "Findings" }).getByText(text).waitFor();
    await page.getByRole("img", { name: "The picture of Cable One" }).waitFor();
    for (const name of ["RxMER", "RxMER over time"])
      await page.getByRole("img", { name, exact: true }).locator("canvas").waitFor();
    await click("link", "Fleet");
    await page
      .getByText(/\b([3-9]) of \1\b/)
      .first()
      .waitFor();
    await stop();
    await page.getByText("out of date").waitFor();
    expect(problems).toEqual([]);
  });

  it("closes a stream that has fallen silent when its viewer stops", async ({ onTestFinished }) => {
    const stream = testStream("Quiet");
    const silent = createServer();
    const requested = once(silent, "request");
    const silentUrl = `http://127.0.0.1:${await tcpServer(onTestFinished, undefined, silent)}/`;
    write("quiet.ts", stream);
    const { url, stop } = await serve("quiet", { tuners: [{ name: "File", input: "quiet.ts" }] });
    const { page, problems, click } = await openPage(url);
    await page.route("**/stream/*", (route) => route.continue({ url: silentUrl }));
    const network = await page.context().newCDPSession(page);
    await network.send("Network.enable");
    await click("link", "Television");
    await click("button", "Watch Quiet");
    const [, response] = await requested;
    const arrived = new Promise((resolve) =>
      network.on("Network.dataReceived", ({ dataLength }) => dataLength === 188 && resolve()),
    );
    response.writeHead(200, { "content-type": "video/mp2t" }).write(stream.subarray(0, 188));
    await arrived;
    await click("button", /^Stop$/);
    await eventually(() => expect(response.closed).toBe(true));
    expect(problems.filter((problem) => problem !== silentUrl)).toEqual([]);
    await stop();
  });

  it("shows a satellite network's terminals, from its return link and its forward link", async () => {
    const tuners = [
      { name: "Return", simulate: { standard: "dvb-rcs", symbolRate: "256k", snr: 8, duration: 1 } },
      {
        name: "Outroute",
        simulate: { standard: "dvb-s2", network: "ipos", symbolRate: "300k", snr: 12, duration: 1 },
      },
    ];
    const { url, stop } = await serve("networks", { tuners });
    const { page, problems, click } = await openPage(url);
    await click("link", "Return");
    await page.getByText(/Off frequency by .* VPI\/VCI 1\/35/).waitFor();
    await page.getByRole("cell", { name: "VPI/VCI 1/35" }).waitFor();
    await click("link", "Outroute");
    await page.getByText(/Inroute group 3: 2 carriers/).waitFor();
    await page.getByRole("columnheader", { name: "assignId" }).first().waitFor();
    expect(problems).toEqual([]);
    await stop();
  });

  it("shows links that have no transport stream for what they are", async () => {
    const atsc3 = { standard: "atsc3", fftSize: 8192, plps: "qpsk:6/15:rows=1:ip", snr: 15, duration: 0.25 };
    const tuners = [
      { name: "Bits", standard: "gmprs", simulate: { standard: "gmprs", snr: 9, duration: 1 } },
      { name: "Air", standard: "atsc3", threads: 1, simulate: atsc3 },
    ];
    const { url, stop, get } = await serve("packets", { tuners });
    const { page, problems, click } = await openPage(url);
    await click("link", "Air");
    await page.getByRole("row", { name: /2\.1 Test 1/ }).waitFor();
    await click("link", "Bits");
    await page.getByText(/RACH_SB_Mask/).waitFor();
    await page.getByText("No transport stream has come").waitFor();
    await eventually(async () => expect((await get("/api/tuners/Bits")).reading.bitRate).toBeGreaterThan(0));
    expect(problems).toEqual([]);
    await stop();
  });

  it("works by keyboard on a dark phone behind a token, plays H.264 as it is, and keeps names as text", async () => {
    const token = "0123456789abcdef";
    const sources = ["testsrc=s=160x90:d=4", "sine=d=4"].flatMap((source) => ["-f", "lavfi", "-i", source]);
    const codecs = ["-c:v", "libx264", "-g", "12", "-pix_fmt", "yuv420p", "-c:a", "aac"];
    execFileSync("ffmpeg", ["-v", "error", ...sources, ...codecs, path("h264.ts")]);
    write("hostile.ts", testStream(HOSTILE_NAME));
    const tuners = [
      { name: "<b>a?#", input: "hostile.ts" },
      { name: "b", input: "h264.ts" },
    ];
    const { url, stop } = await serve("phone", { token, tuners, limits: { transcodes: 0 } });
    const { page, problems, click, choose } = await openPage(url, {
      viewport: { width: 360, height: 700 },
      colorScheme: "dark",
    });
    const press = async (role, name) => {
      const target = page.getByRole(role, { name }).first();
      await target.waitFor();
      for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
        expect(tabs).toBeLessThan(40);
        await page.keyboard.press("Tab");
      }
      await page.keyboard.press("Enter");
    };
    const width = () => page.evaluate(() => document.documentElement.scrollWidth);
    await page.getByLabel("Token", { exact: true }).fill(token);
    await page.keyboard.press("Enter");
    await press("button", "Menu");
    await press("link", "<b>a?#");
    await page.getByRole("cell", { name: "<script>x=1</script>" }).first().waitFor();
    await press("button", "Record <script>");
    expect(await width()).toBe(360);
    await press("button", "Menu");
    await press("link", "Television");
    await page.getByRole("button", { name: "Stop the recording of <script>" }).waitFor();
    await press("button", "Watch Service01");
    await expectPlaying(page);
    expect([await width(), await page.locator("body script, nav b").count()]).toEqual([360, 0]);
    await choose("link", "Modems");
    const buffer = Buffer.from(buildPnmFile({ ...rxMer(NARROW), time: 1e9 }));
    await page
      .getByLabel("Upload PNM files")
      .setInputFiles({ name: "a.bin", mimeType: "text/plain", buffer });
    await click("link", "00:00:00:00:00:00");
    await page.getByRole("img", { name: "RxMER" }).locator("canvas").waitFor();
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe("rgb(14, 19, 26)");
    await press("button", "Menu");
    await press("button", "Light theme");
    await eventually(async () => expect(await background()).toBe("rgb(242, 244, 247)"));
    expect(problems).toEqual([]);
    await stop();
  });
});
