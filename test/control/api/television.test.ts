import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { NULL_PID, pidOf } from "../../../demux/ts/packet.js";
import { split } from "../../support/packets.js";
import { eventually, HOSTILE_NAME, open, probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";
import { analyse } from "../../support/streams.js";

const { serve, write, path, read } = probes();
const run = promisify(execFile);

async function framesOf(input, ...flags) {
  const entries = ["-count_frames", "-select_streams", "v", "-show_entries", "stream=nb_read_frames"];
  const { stdout } = await run("ffprobe", ["-v", "quiet", ...flags, ...entries, "-of", "json", input]);
  return Number(JSON.parse(stdout).streams[0].nb_read_frames);
}

/** A service of 30 Mbit/s, which soon fills a socket's buffers. */
function heavyStream() {
  let counter = 0;
  const isFilled = (packet) => [NULL_PID, 0x102].includes(pidOf(packet));
  const filler = () => Uint8Array.of(0x47, 0x41, 0x02, 0x10 | (counter++ & 15), ...new Uint8Array(184));
  return concatenate(
    split(testStream("Heavy", 1, 30e6)).map((packet) => (isFilled(packet) ? filler() : packet)),
  );
}

beforeAll(() => {
  write("hostile.ts", testStream(HOSTILE_NAME, 2));
  write("one.ts", testStream("One"));
  write("two.ts", testStream("Two"));
  write("heavy.ts", heavyStream());
  const scrambled = split(testStream("Paid"));
  for (const packet of scrambled) if (pidOf(packet) > 0x100 && pidOf(packet) < 0x103) packet[3] |= 0x80;
  write("paid.ts", concatenate(scrambled));
});

describe("television from a probe", SIDE_BY_SIDE, () => {
  it("plays in ffmpeg from the playlist, through a loop's joins, and keeps a hostile name as text", async () => {
    const { call, get, until, url } = await serve("lists", { tuners: [{ name: "a", input: "hostile.ts" }] });
    const [{ name, number, id }] = await until("/api/services", [{ playable: true, coming: [{}, {}] }]);
    expect(name).toMatch(/^<script>.*\.\.\/x,$/s);
    const lines = (await call("GET", "/playlist.m3u")).text.trim().split("\n");
    expect(lines).toEqual([
      `#EXTM3U url-tvg="${url}/xmltv.xml"`,
      expect.stringMatching(/^#EXTINF:-1( [\w-]+="[^"]*")+,<script>[^,"]*$/),
      `${url}/stream/${id}.ts`,
    ]);
    const { stdout } = await run("ffmpeg", [
      "-v",
      "quiet",
      "-i",
      lines[2],
      "-t",
      5,
      "-an",
      "-f",
      "framecrc",
      "-",
    ]);
    expect(stdout.match(/^0,/gm).length).toBeGreaterThan(115);
    const xml = (await call("GET", "/xmltv.xml")).text;
    expect([xml.includes("<script"), xml.match(new RegExp(`channel="${id}.settop"`, "g")).length]).toEqual([
      false,
      2,
    ]);
    const form = { "content-type": "application/x-www-form-urlencoded" };
    expect((await call("POST", "/lineup.post?scan=start", undefined, form)).status).toBe(200);
    const device = await get("/discover.json");
    expect(device).toMatchObject({ TunerCount: 1, DeviceID: expect.stringMatching(/^[\dA-F]{8}$/) });
    const digits = [...device.DeviceID].map((digit) => parseInt(digit, 16));
    const changed = [10, 5, 15, 6, 7, 12, 1, 11, 9, 2, 8, 13, 4, 3, 14, 0];
    expect(digits.reduce((sum, digit, i) => sum ^ (i % 2 ? digit : changed[digit]), 0)).toBe(0);
    expect((await call("GET", "/device.xml")).text).toContain(device.DeviceID);
    expect(await (await fetch(device.LineupURL)).json()).toEqual([
      { GuideNumber: number, GuideName: name, URL: lines[2] },
    ]);
    expect((await call("GET", `/auto/v${number}?duration=3&transcode=none`)).bytes[0]).toBe(0x47);
  });

  it("drops a client that does not read, without loss to the others", async () => {
    const tuners = [{ name: "a", input: "heavy.ts" }];
    const { call, until, url } = await serve("slow", { tuners, limits: { clients: 3 } });
    const [{ id }] = await until("/api/services", [{ playable: true }]);
    const [stalled, ...others] = await Promise.all([1, 2, 3].map(() => open(`${url}/stream/${id}`)));
    const received = others.map((response) => {
      const parts = [];
      response.on("data", (part) => parts.push(part));
      return parts;
    });
    stalled.on("error", () => {});
    expect((await call("GET", `/stream/${id}`)).json.error).toContain("up to 3 streams");
    await until("/api/tuners/a", { viewers: 2 });
    expect((await call("GET", "/metrics")).text).toContain("settop_clients_dropped_total 1");
    for (const response of others) response.destroy();
    for (const { continuityErrors, packets } of received.map((parts) => analyse(parts)))
      expect([continuityErrors, packets > 30e3]).toEqual([0, true]);
    await until("/api/tuners/a", { viewers: 0 });
  });

  it("closes its recordings on SIGTERM, and goes on with them after a restart", async () => {
    const config = { tuners: [{ name: "a", input: "hostile.ts" }] };
    const first = await serve("restart", config);
    const [{ id: service, coming }] = await first.until("/api/services", [
      { playable: true, coming: [{}, {}] },
    ]);
    for (const format of ["ts", "mp4"]) await first.post("/api/recordings", { service, format });
    await first.post("/api/recordings", { service, start: "2090-01-01T12:00:00+02:00", durationSeconds: 60 });
    await first.post("/api/recordings", { service, eventId: coming[1].id });
    await first.until("/api/recordings/2", { files: [expect.any(String)] });
    await first.call("GET", `/stream/${service}?duration=3`);
    expect((await first.stop()).status).toBe(0);
    const names = readdirSync(path("restart/recordings")).filter((name) => /\.(ts|mp4)$/.test(name));
    const mp4 = read(`restart/recordings/${names.find((name) => name.endsWith(".mp4"))}`);
    // ffmpeg writes this box last.
    expect(mp4.subarray(-12, -8).toString()).toBe("mfro");
    for (const name of names) expect(name).toMatch(/^\w+-\w+-\d-\w+\.(ts|mp4)$/);
    for (const name of names) expect(await framesOf(path(`restart/recordings/${name}`))).toBeGreaterThan(25);

    const second = await serve("restart", config);
    const twice = { state: "recording", files: [expect.any(String), expect.any(String)] };
    const later = { state: "scheduled", start: Date.UTC(2090, 0, 1, 10) / 1000 };
    const [{ files }] = await second.until("/api/recordings", [
      twice,
      twice,
      later,
      { title: "More colour bars" },
    ]);
    expect((await second.post("/api/recordings/1/stop")).json.state).toBe("done");
    const part = await second.call("GET", "/api/recordings/1/files/0", undefined, { range: "bytes=188-375" });
    expect(part.bytes).toEqual(read(`restart/recordings/${files[0]}`).subarray(188, 376));
    await second.call("DELETE", "/api/recordings/1");
    expect(readdirSync(path("restart/recordings")).filter((name) => files.includes(name))).toEqual([]);
    await second.stop();
  });

  it("shares one tuner: a recording outranks a retune and a viewer, and a viewer the round-robin", async () => {
    const channels = ["one", "two"].map((name) => ({ name, input: `${name}.ts` }));
    const { call, post, until, url } = await serve("sharing", {
      tuners: [{ name: "a", watch: 5, channels }],
    });
    const [one, two] = await until("/api/services", [{ name: "One" }, { name: "Two" }]);
    const viewer = await open(`${url}/stream/${one.id}`);
    expect((await call("GET", `/stream/${two.id}`)).json.error).toContain("busy");
    await post("/api/recordings", { service: two.number, durationSeconds: 6 });
    expect((await post("/api/tuners/a/tune", { channel: "one" })).status).toBe(409);
    expect(analyse(await viewer.toArray()).services[0].name).toBe("One");
    const { files } = await until("/api/recordings/1", { state: "done" });
    expect(analyse([read(`sharing/recordings/${files[0]}`)])).toMatchObject({
      services: [{ name: "Two" }],
      continuityErrors: 0,
    });
    await until("/api/tuners/a", { channel: "one" });
  });

  it("says why it will not serve or record", async () => {
    const tuners = [
      { name: "a", input: "paid.ts" },
      { name: "b", input: "one.ts" },
    ];
    const config = { tuners, recordings: { freeBytes: 1e14 } };
    const { call, get, post, until } = await serve("refusals", config, { env: { PATH: "" } });
    const services = await eventually(async () => {
      const all = (await get("/api/services")).sort((a, b) => a.name.localeCompare(b.name));
      expect(all).toMatchObject([
        { name: "One", playable: true },
        { name: "Paid", scrambled: true },
      ]);
      return all;
    });
    const [clear, paid] = services.map(({ id }) => id);
    const reasons = [
      [call("GET", `/stream/${paid}`), "does not decrypt"],
      [call("GET", `/stream/${clear}?transcode=all`), "needs ffmpeg"],
      [post("/api/recordings", { service: clear, format: "mkv" }), "needs ffmpeg"],
      [post("/api/recordings", { service: clear, end: 5 }), "over already"],
      [post("/api/recordings", { service: clear, start: "2090-01-01T12:00" }), "with its zone"],
      [post("/api/recordings", { service: clear, eventId: 99 }), "no event 99"],
    ];
    for (const [answer, reason] of reasons) expect((await answer).json.error).toContain(reason);
    expect((await get("/lineup.json")).length).toBe(1);
    await post("/api/recordings", { service: clear, durationSeconds: 1 });
    await until("/api/recordings/1", { state: "failed", problem: "The disk is nearly full." });
  });
});
