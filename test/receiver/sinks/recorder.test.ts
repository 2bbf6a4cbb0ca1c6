// The recorder against ffmpeg's streams, judged by ffprobe.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, it, vi, onTestFinished } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { ServiceExtractor } from "../../../demux/service/extractor.js";
import { startsKeyFrame } from "../../../demux/service/key-frames.js";
import { StreamScanner } from "../../../demux/service/scanner.js";
import { hasPts, NULL_PACKET, pidOf } from "../../../demux/ts/packet.js";
import { FileGuard } from "../../../receiver/sinks/output-file.js";
import { FileNames } from "../../../receiver/sinks/recording/file-names.js";
import { Recorder } from "../../../receiver/sinks/recording/recorder.js";
import { summaryLines } from "../../../receiver/sinks/recording/summary.js";
import { nextOnTheClock } from "../../../receiver/sinks/recording/wall-clock.js";
import { workspace } from "../../support/cli.js";
import { split } from "../../support/packets.js";
import { analyse, programme } from "../../support/streams.js";

const { path, read } = workspace();
const VIDEO = 0x100;
const AUDIO = 0x101;
const PACKETS_A_SECOND = 200;
const ENCODERS = {
  "MPEG-2": "mpeg2video -bf 2",
  "H.264": "libx264 -x264-params open-gop=1",
  HEVC: "libx265 -preset ultrafast -x265-params log-level=none:pools=none",
};
let news;

function encode(name, seconds, words) {
  const sources = "-f lavfi -i testsrc2=size=64x48 -f lavfi -i sine=r=32000";
  const output = `-t ${seconds} -g 12 -b:v 50k -b:a 32k ${words} -metadata service_name=News -muxrate ${1504 * PACKETS_A_SECOND}`;
  execFileSync("ffmpeg", [...`-v error ${sources} ${output}`.split(" "), path(name)]);
  return split(new Uint8Array(read(name)));
}

function probe(name) {
  const words = "-v quiet -show_entries packet=codec_type,flags:format=duration -of json".split(" ");
  const { packets, format } = JSON.parse(execFileSync("ffprobe", [...words, path(name)]));
  const keys = packets
    .filter(({ codec_type }) => codec_type === "video")
    .map(({ flags }) => flags[0] === "K");
  return { keys, video: keys.length, audio: packets.length - keys.length, seconds: Number(format.duration) };
}

const changed = (packets, pids, start, end, change = () => NULL_PACKET) =>
  packets.map((packet, i) =>
    pids.includes(pidOf(packet)) && i >= start * PACKETS_A_SECOND && i < end * PACKETS_A_SECOND
      ? change(packet)
      : packet,
  );
const media = (bytes) =>
  Buffer.concat(split(bytes).filter((packet) => [VIDEO, AUDIO].includes(pidOf(packet))));
const total = (probes, key) => probes.reduce((sum, each) => sum + each[key], 0);

/** What `receive --record` does, without a process of its own. */
async function record(packets, name, { segment, onTheClock } = {}) {
  const settings = {
    pattern: path(name),
    segmentSeconds: segment,
    isOnTheClock: onTheClock,
    stallSeconds: 600,
  };
  const recorder = new Recorder(0, settings, new FileGuard([]), { source: { length: 1 } });
  const extractor = new ServiceExtractor(null, undefined, new Counters(), (event) =>
    recorder.push({ ...event, index: 0 }),
  );
  writeFileSync(path("input.ts"), concatenate(packets));
  for (let i = 0; i < packets.length; i += 1500) {
    const block = concatenate(packets.slice(i, i + 1500));
    recorder.push({ type: "transport", packets: block });
    extractor.push(block);
    await recorder.ready();
  }
  await recorder.close();
  const { summary } = recorder;
  return {
    ...summary,
    text: summaryLines(summary).join("\n"),
    files: summary.files.map((file) => file.slice(path("").length + 1)),
  };
}

beforeAll(() => void (news = encode("news.ts", 20, "-c:v mpeg2video")));

describe("the segmenter", () => {
  it.each(Object.keys(ENCODERS))("finds the key frames of %s that no multiplexer has flagged", (codec) => {
    const starts = encode(`${codec}.ts`, 1.2, `-c:v ${ENCODERS[codec]}`).filter(
      (packet) => pidOf(packet) === VIDEO && hasPts(packet, 0),
    );
    for (const packet of starts) if (packet[3] & 0x20 && packet[4] > 0) packet[5] &= ~0x40;
    expect(starts.map((packet) => startsKeyFrame(codec, packet, 0))).toEqual(probe(`${codec}.ts`).keys);
  });

  it("writes every packet once, in segments that start with the tables and a key frame, beside an earlier run's", async () => {
    const { files, incomplete } = await record(news, "log.ts", { segment: 8 });
    const whole = Buffer.concat(files.map(read));
    expect([files, incomplete]).toEqual([["log-00000.ts", "log-00001.ts", "log-00002.ts"], false]);
    expect(media(whole).equals(media(concatenate(news)))).toBe(true);
    expect(analyse([whole]).continuityErrors).toBe(0);
    for (const file of files)
      expect(analyse([read(file).subarray(0, 188 * 10)]).services).toMatchObject([{ name: "News" }]);
    expect(probe(files[1]).keys[0]).toBe(true);
    expect((await record(news, "log.ts", { segment: 15 })).files).toEqual(["log-00003.ts", "log-00004.ts"]);
    expect(Buffer.concat(files.map(read)).equals(whole)).toBe(true);
  });

  it("cuts a radio service, and names an unsegmented second run as a part", async () => {
    const radio = changed(news, [VIDEO], 0, 99);
    expect((await record(radio, "radio.ts", { segment: 5 })).segments).toBe(4);
    await record(radio, "once.ts");
    expect((await record(radio, "once.ts")).files).toEqual(["once-part2.ts"]);
  });

  it.each([
    ["The service sent no video or audio.", (packets) => changed(packets, [VIDEO, AUDIO], 4, 16)],
    ["Nothing was received.", (packets) => packets.toSpliced(4 * PACKETS_A_SECOND, 12 * PACKETS_A_SECOND)],
    [
      "The service was scrambled.",
      (packets) => changed(packets, [VIDEO, AUDIO], 4, 16, (packet) => packet.with(3, packet[3] | 0x80)),
    ],
  ])("keeps the length of a gap, and says: %s", async (cause, damage) => {
    const { gaps, missingSeconds, text, index } = await record(damage(news), `${cause.length}.ts`);
    expect([gaps, missingSeconds]).toMatchObject([[{ cause }], expect.closeTo(12.2, 0)]);
    expect(text).toMatch(/It is incomplete: 12(\.\d)? s missing, in 1 gap/);
    expect(readFileSync(index, "utf8")).toContain(cause);
  });

  it("names a single lost packet, and a service that never comes back", async () => {
    const lost = news.findIndex((packet, i) => i > 1000 && pidOf(packet) === VIDEO && packet[3] & 0x10);
    const { gaps } = await record(changed(news.with(lost, NULL_PACKET), [VIDEO, AUDIO], 12, 99), "lossy.ts");
    expect(gaps.map(({ start, end, cause }) => [Math.round(end - start), cause])).toEqual([
      [0, "Packets were lost or damaged."],
      [8, "The service sent no video or audio."],
    ]);
  });

  it("dates a file by the time that it announces, and cuts it on the clock", async () => {
    const packets = programme(5);
    const start = Date.parse(analyse(packets).utcTimes[0]) / 1000;
    const { files } = await record(packets, "{time}.ts", { segment: 2, onTheClock: true });
    const times = files.map(
      (file) => Date.parse(file.replace(/(....)(..)(..T..)(..)(..Z).ts/, "$1-$2-$3:$4:$5")) / 1000,
    );
    expect(Math.abs(times[0] - start)).toBeLessThanOrEqual(1);
    expect(times.slice(1).map((time) => time % 2)).toEqual(times.slice(1).map(() => 0));
  });

  it("marks a new time base in a playlist", async () => {
    const { playlist, missingSeconds } = await record([...news, ...news], "twice.m3u8", { segment: 12 });
    expect(readFileSync(playlist, "utf8").match(/DISCONTINUITY/g)).toHaveLength(1);
    expect([probe("twice.m3u8").seconds, missingSeconds]).toEqual([
      expect.closeTo(40, 0),
      expect.closeTo(0, 0),
    ]);
  });

  it("passes any packets on whole and in order, and its time never goes back", () => {
    const edit = fc.tuple(fc.nat(599), fc.nat(20), fc.nat(255));
    const check = (edits, arrival) => {
      const packets = news.slice(0, 600).map((packet) => packet.slice());
      for (const [index, at, value] of edits) packets[index][1 + at] = value;
      const runs = [];
      const listener = {
        start() {},
        accessPoint() {},
        resume() {},
        loss() {},
        splice() {},
        packets: (bytes, seconds) => runs.push({ bytes, seconds }),
      };
      const input = concatenate(packets);
      new StreamScanner(listener, arrival !== undefined).push(input, arrival);
      const output = Buffer.concat(runs.map(({ bytes }) => bytes));
      return (
        output.equals(input.subarray(-output.length)) &&
        runs.every(({ seconds }, i) => seconds >= (runs[i - 1]?.seconds ?? 0))
      );
    };
    fc.assert(
      fc.property(
        fc.array(edit, { maxLength: 200, size: "max" }),
        fc.option(fc.nat(), { nil: undefined }),
        check,
      ),
    );
  });
});

describe("another container", () => {
  it.each([
    ["audio", "mkv", [AUDIO], 0, 2],
    ["video", "mp4", [VIDEO], 0, 2],
    ["both", "mkv", [VIDEO, AUDIO], 3, 1],
  ])("keeps %s that is away until 15 s, in .%s", async (kind, extension, pids, start, parts) => {
    const { files } = await record(changed(news, pids, start, 15), `${kind}.${extension}`);
    const sent = probe("input.ts");
    const kept = files.map(probe);
    expect(files).toHaveLength(parts);
    expect(total(kept, "audio")).toBeGreaterThanOrEqual(sent.audio - 1);
    expect(total(kept, "video")).toBeGreaterThanOrEqual(sent.video - (kind === "audio" ? 0 : 12));
    expect(Math.abs(total(kept, "seconds") - 20)).toBeLessThan(1.5);
  });

  it("names a track that it has left out", async () => {
    const { text } = await record(changed(news, [AUDIO], 0, 99), "mute.mkv");
    expect(text).toContain(
      "Left out the audio on PID 257 (MPEG audio): it sent nothing that could be played.",
    );
  });
});

describe("when the clocks change", () => {
  const timeOf = (text) => Date.parse(text) / 1000;
  const inZone = (zone) => vi.stubEnv("TZ", zone) && onTestFinished(() => vi.unstubAllEnvs());

  it.each([
    ["Europe/Paris", "2026-10-25T02:10+02:00", 3600, "2026-10-25T02:00+01:00"],
    ["Europe/Paris", "2026-10-25T00:00:01+02:00", 86400, "2026-10-26T00:00+01:00"],
    ["Europe/Paris", "2026-03-29T00:00:01+01:00", 86400, "2026-03-30T00:00+02:00"],
    ["Asia/Kolkata", "2026-01-01T10:10+05:30", 3600, "2026-01-01T11:00+05:30"],
  ])("in %s the cut after %s, every %i s, is at %s", (zone, time, seconds, next) => {
    inZone(zone);
    expect(nextOnTheClock(timeOf(time), seconds)).toBe(timeOf(next));
  });

  it("the hour that comes twice has two names", () => {
    inZone("Europe/Paris");
    mkdirSync(path("twice"));
    const names = new FileNames(path("twice/{localtime}.ts"), true);
    for (const hour of [0, 1, 1]) names.claim(timeOf(`2026-10-25T0${hour}:00Z`));
    expect(readdirSync(path("twice"))).toEqual([
      "20261025T020000+0100-part2.ts",
      "20261025T020000+0100.ts",
      "20261025T020000+0200.ts",
    ]);
  });
});
