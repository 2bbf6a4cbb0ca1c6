import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { NULL_PACKET, pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { adaptationPacket } from "../../../demux/ts/packetiser.js";
import { browserPages } from "../../support/browser.js";
import { eventually, probes } from "../../support/probe.js";
import { analyse, programme } from "../../support/streams.js";

const { serve, write, path, settop, read } = probes();
const openPage = browserPages();
const ISO_TIME = /(?<=DATE-TIME:).*/g;

/** The tables and the clock go on without the video and the audio. */
function offAir(packet) {
  if (pidOf(packet) !== 257 && pidOf(packet) !== 258) return packet;
  return pcrOf(packet, 0) === undefined ? NULL_PACKET : adaptationPacket(257, 0, packet.subarray(5, 12));
}

const picturesIn = (input) =>
  parseInt(
    execFileSync("ffprobe", [
      ..."-v quiet -count_packets -select_streams v -show_entries stream=nb_read_packets -of csv=p=0".split(
        " ",
      ),
      input,
    ]),
  );

it(
  "keeps standing recordings through a kill, and gives them back by time",
  { timeout: 900_000 },
  async () => {
    write(
      "air.ts",
      concatenate(programme(20).map((packet, ms) => (ms > 8000 && ms < 15_000 ? offAir(packet) : packet))),
    );
    const standing = [
      { name: "Log", service: "test card", segmentSeconds: 10, keepDays: 1 },
      { name: "Whole", channel: "Air", maxBytes: "1G" },
      { name: "Typo", service: "Tset Card" },
    ];
    const config = { tuners: [{ name: "Air", input: "air.ts" }], recordings: { standing, freeBytes: 0 } };
    const first = await serve("logger", config);
    const [{ oldest }] = await first.until("/api/archive", [
      {
        state: "recording",
        service: "Test Card",
        oldest: expect.any(Number),
        sinceStart: { incomplete: true },
      },
      { state: "recording", multiplex: true },
      { state: "failing", problem: 'No service "Tset Card" has been found. There are "Test Card" on "Air".' },
    ]);
    expect((await first.get("/healthz")).causes).toContain("recording");
    const { outage, alarm } = await eventually(async () => {
      const { end, gaps } = await first.get("/api/archive/Log");
      const outage = gaps.find((gap) => gap.start > oldest + 3 && Math.abs(gap.end - gap.start - 7) < 0.5);
      const alarm = (await first.get("/api/alarms")).find(
        ({ kind, startedAt }) => kind === "outage" && Math.abs(startedAt - outage.start) < 5,
      );
      expect([end > outage.end + 5, outage.cause, alarm.serviceId]).toEqual([
        true,
        "The service sent no video or audio.",
        1,
      ]);
      return { outage, alarm };
    });
    await first.post(`/api/alarms/${alarm.id}/acknowledge`);
    await first.stop("SIGKILL");

    const probe = await serve("logger", config);
    await eventually(async () => {
      const { end, gaps } = await probe.get("/api/archive/Log");
      expect(end).toBeGreaterThan(
        gaps.find(({ cause }) => cause === "The recorder was not running.").end + 1,
      );
    });
    const from = Math.floor(outage.start - 2);
    const to = Math.floor(outage.end + 4);
    const times = `from=${from}&to=${to}`;
    const clip = await probe.call("GET", `/api/archive/Test%20Card/clip.ts?${times}`);
    expect(Number(clip.headers["x-settop-missing-seconds"])).toBeCloseTo(7, 0);
    expect(analyse([clip.bytes]).services).toMatchObject([{ name: "Test Card" }]);
    write("route.ts", clip.bytes);
    expect(picturesIn(path("route.ts")) / 25).toBeGreaterThan(to - from - 8);
    const cut = await probe.call("GET", `/api/archive/Whole/clip.ts?${times}&service=1`);
    expect(analyse([cut.bytes]).services).toMatchObject([{ name: "Test Card" }]);
    expect((await probe.call("GET", `/api/archive/Whole/clip.ts?${times}&service=9`)).json.error).toMatch(
      /no service "9"/,
    );
    expect(await probe.call("GET", "/api/archive/Log/clip.ts?from=2020-01-01")).toMatchObject({
      status: 404,
      text: expect.stringContaining("begins at"),
    });

    const playlist = `/api/archive/Log/clip.m3u8?${times}`;
    const { text } = await probe.call("GET", playlist);
    expect(Date.parse(text.split("#EXT-X-DISCONTINUITY")[1].match(ISO_TIME)[0]) / 1000).toBeCloseTo(
      outage.end,
      1,
    );
    expect(Math.abs(picturesIn(probe.url + playlist) - picturesIn(path("route.ts")))).toBeLessThan(3);
    const foreign = await probe.call(
      "GET",
      `/api/archive/Log/chunk.ts?file=../../state.json&time=${from}&offset=0&bytes=188`,
    );
    expect(foreign.status).toBe(404);

    expect((await probe.call("GET", `/api/alarms/${alarm.id}/clip.ts`)).headers.location).toContain(
      "archive/Log/clip.ts?from=",
    );
    const { page, click, problems } = await openPage(`${probe.url}/`);
    await click("link", "Alarms");
    await page.getByRole("link", { name: `Watch alarm ${alarm.id}`, exact: true }).click();
    const shownTime = async () => Date.parse(await page.locator("time").getAttribute("datetime")) / 1000;
    const frames = () =>
      page.locator("video").evaluate((video) => video.getVideoPlaybackQuality().totalVideoFrames);
    await eventually(async () => expect(await frames()).toBeGreaterThan(10));
    await eventually(async () => expect(await shownTime()).toBeGreaterThan(outage.end + 1));
    await page.locator("video").evaluate((video) => video.pause());
    await click("button", "Back 1 min");
    await eventually(async () => expect(await shownTime()).toBeLessThan(outage.start));
    await page.getByLabel("Note").fill("<b>Complaint</b>");
    await click("button", "Keep this span");
    await page.getByRole("cell", { name: "<b>Complaint</b>" }).waitFor();
    expect(problems).toEqual([]);
    await page.close();
    expect((await probe.stop()).status).toBe(0);

    const saved = await settop(`clip logger --service Log --from ${from} --to ${to} --out command.ts`);
    expect(saved.stderr).toMatch(/It is incomplete: [67].* s missing, in 1 gap/);
    expect(read("command.ts").equals(clip.bytes)).toBe(true);
    const [id, ...rest] = (await settop("keep logger/archive/Log")).stdout.toString().trim().split(" ");
    expect(rest.at(-1)).toBe("<b>Complaint</b>");
    await settop(`keep logger/archive/Log --release ${id}`);
    expect(readdirSync(path("logger/archive/Log/Log.keep"))).toEqual([]);
  },
);
