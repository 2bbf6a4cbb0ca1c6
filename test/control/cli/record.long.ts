import { execFileSync, spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { pidOf } from "../../../demux/ts/packet.js";
import { workspace } from "../../support/cli.js";
import { bytes, packetsOf, pmt, programme, tagged, ascii } from "../../support/streams.js";

const { path, start, settop, read } = workspace();
const FFMPEG = execFileSync("which", ["ffmpeg"]).toString().trim();

function probe(name) {
  const entries = ["-show_entries", "stream=codec_name:format=duration", "-of", "json"];
  const { streams, format } = JSON.parse(execFileSync("ffprobe", ["-v", "quiet", ...entries, path(name)]));
  const decoding = spawnSync("ffmpeg", [
    "-v",
    "error",
    "-i",
    path(name),
    "-map",
    "0:v?",
    "-map",
    "0:a",
    "-f",
    "null",
    "-",
  ]);
  // MP4 has one name for all of MPEG's audio layers.
  const codecs = streams.map(({ codec_name }) => codec_name.replace("mp3", "mp2")).join(" ");
  return { codecs, seconds: Number(format.duration), errors: decoding.stderr.toString() };
}

/** A folder for PATH whose ffmpeg is this script. */
function fakeFfmpeg(name, script) {
  mkdirSync(path(name));
  writeFileSync(path(`${name}/ffmpeg`), `#!/bin/sh\n[ "$1" = -version ] && exit\n${script}\n`, {
    mode: 0o755,
  });
  return { PATH: `${path(name)}:${process.env.PATH}` };
}

/** The test programme, with each PMT from `fromMs` on replaced. */
function withPmt(packets, fromMs, section) {
  const [replacement] = packetsOf([[256, section]]);
  const replace = (packet) => Uint8Array.of(...packet.subarray(0, 4), ...replacement.subarray(4));
  return concatenate(
    packets.map((packet, ms) => (ms >= fromMs && pidOf(packet) === 256 ? replace(packet) : packet)),
  );
}

beforeAll(async () => {
  await settop("generate s2 --standard dvb-s2 --symbol-rate 500k --snr 10 --duration 4");
  writeFileSync(path("long.ts"), concatenate(programme(40)));
  const sources = ["testsrc2=size=160x90", "sine"].flatMap((source) => ["-f", "lavfi", "-i", source]);
  const tracks = "-t 3 -map 0 -map 1 -map 1 -map 1 -c:v libx264 -g 12 -c:a:0 aac -c:a:1 ac3 -c:a:2 mp2".split(
    " ",
  );
  const programmes = ["title=../Uno $(x):program_num=1:st=0:st=1:st=2", "title=Radio:program_num=2:st=3"];
  execFileSync("ffmpeg", [
    "-v",
    "error",
    ...sources,
    ...tracks,
    ...programmes.flatMap((each) => ["-program", each]),
    path("two.ts"),
  ]);
});

describe("--record", () => {
  it.each(["mp4", "mkv", "m3u8", "ts"])("takes a service from DVB-S2 samples to .%s", async (extension) => {
    expect((await settop(`receive s2 --record out.${extension}`)).status).toBe(0);
    expect(probe(`out.${extension}`)).toMatchObject({
      codecs: expect.stringMatching(/^mpeg2video mp2( epg)?$/),
      seconds: expect.closeTo(4, 0),
    });
  });

  it("records several services at once, with all their tracks, under names that stay in the folder", async () => {
    expect((await settop("receive two.ts --service 1 --service radio --record {name}.mp4")).status).toBe(0);
    expect(probe("Uno_x.mp4")).toEqual({ codecs: "h264 aac ac3", seconds: expect.closeTo(3, 0), errors: "" });
    expect(probe("Radio.mp4")).toEqual({ codecs: "mp2", seconds: expect.closeTo(3, 0), errors: "" });
  });

  it("cuts segments, and transcodes if asked", async () => {
    await settop("receive long.ts --duration 5 --record 5%.mkv --segment 2");
    await settop("receive long.ts --duration 2 --record small.mp4 --transcode");
    expect(readdirSync(path(".")).filter((name) => name.startsWith("5%-"))).toEqual(
      [0, 1, 2].map((n) => `5%-0000${n}.mkv`),
    );
    expect(probe("5%-00001.mkv")).toMatchObject({ seconds: expect.closeTo(2, 0), errors: "" });
    expect(probe("small.mp4").codecs).toBe("h264 aac");
  });

  it("keeps subtitles where they fit, and passes over a track that never comes", async () => {
    const subtitles = [6, 300, tagged(0x59, ascii("eng"), bytes("10 0001 0001"))];
    writeFileSync(
      path("subs.ts"),
      withPmt(programme(2), 0, pmt(1, 257, [[2, 257], [3, 258], [3, 299], subtitles])),
    );
    for (const name of ["subs.mkv", "subs.mp4"]) await settop(`receive subs.ts --record ${name}`);
    expect([probe("subs.mkv").codecs, probe("subs.mp4").codecs]).toEqual([
      "mpeg2video mp2 dvb_subtitle",
      "mpeg2video mp2",
    ]);
  });

  it("goes on in a new file when the tracks change", async () => {
    writeFileSync(path("change.ts"), withPmt(programme(6), 4000, pmt(1, 257, [[3, 258]], { version: 1 })));
    expect((await settop("receive change.ts --record change.mkv")).stderr).toContain(
      "Recorded change.mkv, change-part2.mkv",
    );
    expect(probe("change.mkv")).toMatchObject({ codecs: "mpeg2video mp2", seconds: expect.closeTo(4, 0) });
    expect(probe("change-part2.mkv")).toMatchObject({ codecs: "mp2", seconds: expect.closeTo(2, 0) });
  });

  it.each([
    ["two.ts --record a.mp4", 2, /several services/],
    ["two.ts --service 1 --record a.avi", 2, /--record writes .mp4/],
    ["two.ts --service 1 --record two.ts", 2, /is the input/],
    ["two.ts --service 1 --service 2 --record same.ts --record same.ts", 2, /two outputs/],
    ["two.ts --service 1 --service 2 --ts -", 2, /one --service/],
    ["two.ts --service 1 --record nowhere/a.mp4", 1, /Cannot write nowhere/],
  ])("refuses %s", async (args, status, message) => {
    expect(await settop(`receive ${args}`)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  });
});

describe("when ffmpeg", () => {
  it("is missing, the message says so", async () => {
    const result = await settop("receive long.ts --record a.mp4", { env: { PATH: "" } });
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/needs ffmpeg/) });
  });

  it("stalls, it is stopped", async () => {
    const result = await settop("receive long.ts --record a.mp4 --record-timeout 0.5", {
      env: fakeFfmpeg("stall", "exec sleep 30"),
    });
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/ffmpeg stalled/) });
  });

  it("fills the disk, the message says so", async () => {
    symlinkSync("/dev/full", path("full.mkv"));
    expect(await settop("receive long.ts --record full.mkv")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/disk is full/),
    });
  });

  it.each(["mp4", "mkv"])("is killed, the .%s plays as far as it got", async (extension) => {
    const name = `killed.${extension}`;
    const { child, done } = start(
      `receive - --record ${name}`,
      fakeFfmpeg(extension, `echo $$ > pid; exec ${FFMPEG} "$@"`),
    );
    child.stdin.write(read("long.ts").subarray(0, 188 * 20_000));
    await vi.waitFor(() => expect(existsSync(path(name)) && statSync(path(name)).size).toBeGreaterThan(4e5), {
      timeout: 20_000,
    });
    process.kill(Number(readFileSync(path("pid"), "utf8")), "SIGKILL");
    child.stdin.end(read("long.ts").subarray(188 * 20_000));
    expect(await done).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/ffmpeg stopped .* killed by SIGKILL/),
    });
    const count = [
      "-v",
      "quiet",
      "-count_frames",
      "-select_streams",
      "v",
      "-show_entries",
      "stream=nb_read_frames",
      "-of",
      "csv=p=0",
    ];
    expect(parseInt(execFileSync("ffprobe", [...count, path(name)]))).toBeGreaterThan(100);
  });
});
