import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { demoDocument } from "../../../control/config/demo.js";
import { CaptureReader } from "../../../demux/ip/capture-reader.js";
import { udpDatagram } from "../../../demux/ip/datagram.js";
import { boxesIn, buildBox } from "../../../demux/mp4/boxes.js";
import { buildFragment } from "../../../demux/mp4/writer.js";
import { parseLct } from "../../../demux/route/lct.js";
import {
  audioEntry,
  broadcast,
  bundleOf,
  captureOf,
  initOf,
  lct,
  sampleOf,
  slt,
  stsidOf,
  timed,
} from "../../support/atsc3.js";
import { browserPages } from "../../support/browser.js";
import { hex, upTo } from "../../support/packets.js";
import { eventually, probes } from "../../support/probe.js";

const { settop, serve, path, read, write, json } = probes();
const run = (program, words) =>
  execFileSync(program, words.split(" "), { cwd: path(""), stdio: "pipe" }).toString();
const rows = (text) =>
  text
    .trim()
    .split("\n")
    .filter((line) => !line.startsWith("#"));
const picturesOf = (file) =>
  rows(run("ffmpeg", `-v error -i ${file} -map 0:v -vsync passthrough -f framecrc -`)).map((line) =>
    line.split(",").at(-1),
  );

/** ffmpeg's own DASH packaging: the initialisation segment, and then a segment a second. */
function dash(name, input, codec) {
  run(
    "ffmpeg",
    `-v error -f lavfi -i ${input} ${codec} -movflags +dash+skip_trailer -frag_duration 990000 ${name}`,
  );
  const boxes = boxesIn(read(name));
  const segments = boxes.flatMap(({ type, bytes }, i) =>
    type === "moof" ? [concatenate([bytes, boxes[i + 1].bytes])] : [],
  );
  return [boxes.find(({ type }) => type === "moov").bytes, ...segments];
}

const hevc = () =>
  dash(
    "hevc.mp4",
    "testsrc=s=160x90:r=25:d=3",
    "-y -pix_fmt yuv420p -c:v libx265 -preset ultrafast -x265-params keyint=25:open-gop=0:log-level=none",
  );

/** Each track's objects are on their own TSI. */
const secondsOf = (tracks, count) =>
  upTo(count).map((n) => [
    ...lct(0, 1, bundleOf(stsidOf(tracks.map((_, i) => i + 1))), 3),
    ...tracks.flatMap(([init, ...segments], i) => [
      ...lct(i + 1, 999, init, 7, 1400),
      ...lct(i + 1, n + 1, segments[n] ?? [], 8, 1400),
    ]),
  ]);

const madeUp = (entry, kind, perSecond, dataOf) => [
  initOf(entry, kind),
  ...upTo(3).map((second) =>
    buildFragment(
      second + 1,
      1,
      upTo(perSecond).map((i) => {
        const seconds = second + i / perSecond;
        return {
          ...sampleOf(0),
          decodeSeconds: seconds,
          presentSeconds: seconds,
          durationSeconds: 1 / perSecond,
          data: dataOf(seconds),
        };
      }),
    ),
  ),
];

describe("ATSC 3.0 services", { timeout: 400_000 }, () => {
  it("keep their pictures exactly, and AC-4, MPEG-H and captions beside them, and say why they are silent", async () => {
    const frame = (seconds) => Buffer.from(`frame at ${seconds}`);
    const tracks = [
      hevc(),
      madeUp(audioEntry("ac-4", buildBox("dac4", "settings")), "audio", 25, frame),
      madeUp(audioEntry("mhm1"), "audio", 25, frame),
      madeUp(buildBox("stpp", 0, 1, "http://www.w3.org/ns/ttml\0\0\0"), "subtitles", 1, (seconds) =>
        Buffer.from(`<tt><p begin="${seconds}s">Hello</p></tt>`),
      ),
    ];
    write("air.pcap", captureOf(broadcast(slt([[1, 1]]), timed(1, secondsOf(tracks, 3)))));
    const { status, stderr } = await settop(
      "receive air.pcap --service 1 --service 7.1 --service 1 --record a.mp4 --record a.ts --record a.mkv",
    );
    expect([status, stderr]).toEqual([
      0,
      expect.stringContaining("AC-4 and MPEG-H, which ffmpeg cannot decode, so there is no sound"),
    ]);
    for (const file of ["a.mp4", "a.ts", "a.mkv"]) expect(picturesOf(file)).toEqual(picturesOf("hevc.mp4"));
    const streams = run(
      "ffprobe",
      "-v quiet -count_packets -show_entries stream=codec_tag_string,nb_read_packets -of csv=p=0 a.mp4",
    );
    expect(rows(streams)).toEqual(["hev1,75", "ac-4,75", "mhm1,75", "stpp,3"]);
    for (const file of ["a.mp4", "a.ts"])
      expect(["frame at 2.96", "Hello"].filter((text) => read(file).includes(text))).toHaveLength(2);

    const { url, get, stop } = await serve("silent", { tuners: [{ name: "Air", input: "air.pcap" }] });
    await eventually(async () =>
      expect(await (await fetch(`${url}/playlist.m3u`)).text()).toContain('tvg-chno="7.1"'),
    );
    expect(JSON.stringify(await get("/api/services"))).toContain("there is no sound");
    const stream = await fetch(`${url}/auto/v7.1?transcode=all`);
    expect([stream.status, (await stream.body.getReader().read()).value[0]]).toEqual([200, 0x47]);
    await stop();
  });

  it("are generated as ROUTE, whose LCT packets tshark reads as settop does", async () => {
    await settop("generate air --standard atsc3 --duration 0.7 --format cs8");
    const { status } = await settop(
      "receive air --standard atsc3 --threads 1 --pcap own.pcap --record own.mkv --report own.json",
    );
    expect([status, json("own.json").serviceList[0]]).toMatchObject([
      0,
      { name: "Test Card", protocol: "ROUTE", plps: [0] },
    ]);
    expect(picturesOf("own.mkv").length).toBeGreaterThanOrEqual(12);
    const fields = ["tsi", "toi", "codepoint", "flags.close_object"]
      .map((name) => `-e rmt-lct.${name}`)
      .join(" ");
    const decoding = "-d udp.port==5000,alc -o alc.lct.codepoint_as_fec_id:FALSE -Y udp.port==5000";
    const theirs = rows(run("tshark", `-r own.pcap ${decoding} -T fields ${fields} -e alc.payload`));
    const datagrams = new CaptureReader().push(read("own.pcap")).map(({ ip }) => udpDatagram(ip));
    const ours = datagrams
      .filter(({ destination }) => destination.endsWith(":5000"))
      .map(({ payload }) => parseLct(payload));
    expect(ours.length).toBeGreaterThan(20);
    expect(theirs.map((row) => row.replace("True", "1").replace("False", "0"))).toEqual(
      ours.map(({ tsi, toi, codepoint, isLast, offset, payload }) =>
        [tsi, toi, codepoint, Number(isLast), offset.toString(16).padStart(8, "0") + hex(payload)].join("\t"),
      ),
    );
  });

  it("are recorded from multicast, whose groups the service list names", async () => {
    const socket = createSocket({ type: "udp4", reuseAddr: true }).bind(0, "127.0.0.1");
    await once(socket, "listening");
    onTestFinished(() => socket.close());
    socket.setMulticastInterface("127.0.0.1");
    socket.setMulticastTTL(0);
    const { port } = socket.address();
    const seconds = secondsOf([hevc(), dash("aac.mp4", "sine=d=3", "-c:a aac")], 3);
    let outcome;
    settop(
      `receive udp://224.0.23.60:${port}?interface=127.0.0.1 --duration 4 --service 7.1 --record live.mp4`,
    ).then((result) => (outcome = result));
    for (let n = 0; !outcome; n++) {
      socket.send(udpDatagram(slt([[1, 1]], port)).payload, port, "224.0.23.60");
      for (const payload of seconds[n % 3]) socket.send(payload, port, "239.255.9.1");
      await sleep(100);
    }
    expect([outcome.status, readdirSync(path("")).includes("live.mp4")]).toEqual([0, true]);
    expect(picturesOf("hevc.mp4")).toEqual(expect.arrayContaining(picturesOf("live.mp4")));
    expect(rows(run("ffprobe", "-v error -show_entries stream=codec_name -of csv=p=0 live.mp4"))).toEqual([
      "hevc",
      "aac",
    ]);
  });
});

describe("the demo's ATSC 3.0 service", { timeout: 400_000 }, () => {
  const openPage = browserPages();

  it("plays in a browser, and has a guide", async () => {
    // The demo's other tuners would only compete for the CPU.
    const tuners = demoDocument().value.tuners.filter(({ standard }) => standard === "atsc3");
    const { url: address, stop } = await serve("demo", { tuners });
    const { page, problems, click } = await openPage(address);
    await click("link", "NextGen");
    await click("button", "Watch NextGen One");
    const playedSeconds = () =>
      page
        .locator("video")
        .evaluate(
          ({ played }) => played.length && played.end(played.length - 1) - played.start(played.length - 1),
        );
    await eventually(async () => expect(await playedSeconds()).toBeGreaterThan(1));
    expect(await page.locator("video").evaluate(({ videoWidth }) => videoWidth)).toBeGreaterThan(0);
    const id = /tvg-id="([^"]+)".*NextGen One/.exec(await (await fetch(`${address}/playlist.m3u`)).text())[1];
    await eventually(async () =>
      expect(await (await fetch(`${address}/xmltv.xml`)).text()).toMatch(
        new RegExp(`channel="${id}">\\s*<title[^>]*>Colour bars`),
      ),
    );
    expect(problems).toEqual([]);
    await stop();
  });
});
