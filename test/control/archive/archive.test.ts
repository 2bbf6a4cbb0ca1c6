import { appendFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { StandingRecording } from "../../../control/probe/archive/standing-recording.js";
import { Catalogue } from "../../../control/store/archive/catalogue.js";
import { Clip } from "../../../control/store/archive/clip.js";
import { findRecording } from "../../../control/store/archive/find.js";
import { KeepMarks } from "../../../control/store/archive/keep-marks.js";
import { openRanges } from "../../../control/store/archive/range-reader.js";
import { spanOf } from "../../../control/store/archive/span.js";
import { parseIndex } from "../../../receiver/sinks/recording/index-file.js";
import { IndexWriter } from "../../../receiver/sinks/recording/index-writer.js";
import { parseSeekPoints } from "../../../receiver/sinks/recording/seek-points.js";
import { workspace } from "../../support/cli.js";
import { falseClock, numberedPackets, secondsIn } from "../../support/numbered-stream.js";
import { upTo } from "../../support/packets.js";
import { runs } from "../../support/runs.js";

const { path } = workspace();
const ORIGIN = Date.parse("2026-01-31T20:00:00Z") / 1000;
const range = (first, end) => upTo(end - first).map((i) => first + i);
const between = (first, end) => ({ start: ORIGIN + first, end: ORIGIN + end });

/** A standing recording in minutes, on a false clock. */
function standing(name, config = {}, first = 0) {
  const clock = Object.assign(falseClock(ORIGIN), { second: first });
  const warnings = [];
  let feed;
  const context = {
    data: path(""),
    clock,
    freeBytes: 0,
    reserve: (each) => (feed = each) && (() => {}),
    warn: (text) => warnings.push(text),
  };
  const recording = new StandingRecording({ name, service: "One", segmentSeconds: 60, ...config }, context);
  onTestFinished(() => recording.live.stop());
  let next = first;
  async function until(end, options) {
    for (; next < end; next += 10) {
      recording.live.poll();
      clock.second = next + 9;
      const packets = numberedPackets(next, next + 10, options);
      if (packets.length > 0) feed.deliver({ id: 1, name: "One", packets });
      await recording.live.writer.drained();
      await recording.sweep();
    }
  }
  const folder = path(`archive/${name}`);
  const files = () => readdirSync(folder).filter((each) => each.endsWith(".ts"));
  const clip = (from, to) => new Clip(new Catalogue(folder, name), between(from, to), ORIGIN + 1e6);
  return { recording, context, clock, warnings, until, folder, files, clip };
}

async function secondsOf(clip) {
  const { blocks, bytes } = await openRanges(clip.catalogue.folder, clip.ranges);
  const parts = [];
  for await (const block of blocks) parts.push(block);
  const whole = Buffer.concat(parts);
  expect([whole.length, whole.readUInt16BE(1) & 0x1fff]).toEqual([bytes, 0]);
  return secondsIn(whole);
}

describe("a clip", () => {
  it.each([
    ["service", {}],
    ["multiplex", { service: undefined }],
  ])("of a %s runs from key frame to key frame across segments", async (name, config) => {
    const { until, clip, files } = standing(name, config);
    await until(300, { isLost: (second) => second >= 143 && second < 157 });
    expect(files().slice(0, 2)).toEqual([`${name}-20260131T200000Z.ts`, `${name}-20260131T200100Z.ts`]);
    expect(await secondsOf(clip(35, 125))).toEqual(range(30, 130));
    expect(clip(35, 125).coverage).toEqual({ incomplete: false, missingSeconds: 0, gaps: [] });
    expect(await secondsOf(clip(140, 170))).toEqual([...range(140, 143), ...range(157, 170)]);
    expect(clip(140, 170).coverage).toMatchObject({
      incomplete: true,
      missingSeconds: 15,
      gaps: [between(142, 157)],
    });
    const chunks = clip(130, 190).chunks.map(({ start, end, isBreak }) => [
      start - ORIGIN,
      end - ORIGIN,
      isBreak,
    ]);
    expect(chunks).toEqual([
      [130, 140, false],
      [140, 142, false],
      [157, 170, true],
      [170, 180, false],
      [180, 190, false],
    ]);
  });

  it("names a crash, a torn index and a deleted file for what they cost", async () => {
    const first = standing("crash");
    await first.until(100);
    appendFileSync(`${first.folder}/crash.index.jsonl`, '{"type":"segm');
    const second = standing("crash", {}, 200);
    await second.until(400);
    await second.recording.live.stop();
    rmSync(`${first.folder}/crash-20260131T200400Z.ts`);
    expect(second.clip(0, 390).coverage.gaps).toEqual([
      { ...between(90, 200), cause: "The recorder was not running." },
      { ...between(240, 300), cause: "Nothing was recorded then, or it has been deleted." },
    ]);
    expect(await secondsOf(second.clip(80, 210))).toEqual([...range(80, 100), ...range(200, 210)]);
  });

  it.each([3600, -30])("follows a clock that is set by %i s, and loses nothing", async (step) => {
    const { until, clock, clip, recording } = standing(`step${Math.abs(step)}`);
    await until(100);
    clock.step = step;
    await until(200);
    await recording.live.stop();
    expect(await secondsOf(clip(0, 4000))).toEqual(range(0, 200));
    expect(await secondsOf(clip(150 + step, 160 + step))).toEqual(range(150, 160));
    expect(recording.live.completeness.incomplete).toBe(false);
  });

  it("is found by its service, in a probe's data folder", async () => {
    await standing("found").until(20);
    expect(findRecording(path(""), "FOUND").catalogue.stem).toBe("found");
    expect(findRecording(path("archive/found"), "one").catalogue.stem).toBe("found");
    expect(() => findRecording(path("archive/found"), "Two")).toThrow(
      /No recording there is of "Two".*found \(One\)/,
    );
  });
});

describe("a standing recording", () => {
  it("deletes its oldest to stay within its size, but nothing that is kept, changed or someone else's", async () => {
    const { until, folder, files, recording, warnings } = standing("size", { maxBytes: 150e3 });
    await until(300);
    new KeepMarks(recording.catalogue).add(between(70, 80));
    writeFileSync(`${folder}/size-20250101T000000Z.ts`, "foreign");
    writeFileSync(`${folder}/size-20260131T200200Z.ts`, "replaced");
    await until(1200);
    const minutes = files().map((name) => name.slice(14, 18));
    expect(minutes).toEqual(["0000", "2001", "2002", ...range(2011, 2020).map(String)]);
    expect(recording.catalogue.totals.bytes).toBeLessThanOrEqual(150e3);
    expect(warnings).toEqual([expect.stringContaining("200200Z.ts is no longer as it was recorded")]);
    new KeepMarks(recording.catalogue).add(between(0, 9000));
    await until(1400);
    expect(recording.problem).toMatch(/over maxBytes, and all the rest is marked to keep/);
  });

  it("does not expire everything when the clock leaps by years", async () => {
    const { until, clock, files } = standing("leap", { keepDays: 1 });
    await until(130);
    clock.step = 1e8;
    await until(300);
    expect(files().filter((name) => name.includes("-2026"))).toHaveLength(3);
  });

  it.each([false, true])(
    "waits for room on a full disk, and with deleteWhenFull %s makes some",
    async (deleteWhenFull) => {
      const { until, context, recording, clip, files } = standing(`full${deleteWhenFull}`, {
        deleteWhenFull,
      });
      await until(130);
      context.freeBytes = 1e18;
      await until(170);
      expect([recording.problem, files().length]).toEqual([
        "The disk is nearly full.",
        deleteWhenFull ? 0 : 3,
      ]);
      context.freeBytes = 0;
      await until(200);
      expect(recording.problem).toBeUndefined();
      expect(clip(129, 190).coverage.gaps).toEqual([
        { ...between(129, 170), cause: "The disk is nearly full." },
      ]);
    },
  );

  it("goes on when its folder can be written again", async () => {
    mkdirSync(path("archive"), { recursive: true });
    writeFileSync(path("archive/blocked"), "");
    const { until, recording, clip } = standing("blocked");
    await until(50);
    expect(recording.problem).toMatch(/^Cannot make the folder/);
    rmSync(path("archive/blocked"));
    await until(100);
    expect(clip(0, 80).coverage.gaps).toEqual([
      { ...between(0, 50), cause: expect.stringMatching(/^Cannot make the folder/) },
    ]);
  });

  it("begins a new index file after 1,000 entries", () => {
    mkdirSync(path("long"));
    const index = new IndexWriter(path("long"), "long");
    const first = index.commit({ type: "segment", file: "a.ts", start: 0 });
    for (const start of upTo(1100)) index.add({ type: "gap", start, end: start + 0.5, cause: "None." });
    index.add({ type: "segment", file: "a.ts", start: 0, end: 1100, bytes: 188 }, first);
    expect(readdirSync(path("long"))).toEqual(["long.index-2.jsonl", "long.index.jsonl"]);
    const { segments, gaps } = new Catalogue(path("long"), "long").read({ start: 990, end: 1010 });
    expect([segments, gaps.length]).toMatchObject([[{ end: 1100, isOpen: false }], 20]);
  });
});

describe("a span", () => {
  const now = Date.parse("2026-03-30T07:00:00Z") / 1000;
  it.each([
    [{ from: "yesterday 20:00", to: "20:10" }, "03-29T18:00", "03-29T18:10"],
    [{ from: "20:00", to: "20:10 yesterday" }, "03-29T18:00", "03-29T18:10"],
    [{ from: "8pm Yesterday", duration: "10m" }, "03-29T18:00", "03-29T18:10"],
    [{ from: "23:55", to: "0:05" }, "03-29T21:55", "03-29T22:05"],
    [{ from: "2026-03-29 01:30", to: "03:30" }, "03-29T00:30", "03-29T01:30"],
    [{ from: "yesterday" }, "03-28T23:00", "03-29T22:00"],
    [{ from: "10m ago" }, "03-30T06:50", "03-30T07:00"],
    [{ from: "2025-10-26T02:30+01:00", duration: "60" }, "10-26T01:30", "10-26T01:31"],
  ])("is read from %j in Paris", (typed, ...expected) => {
    const { start, end } = spanOf({ ...typed, zone: "Europe/Paris" }, now);
    expect([start, end].map((time) => new Date(1000 * time).toISOString().slice(5, 16))).toEqual(expected);
  });

  it("is refused with a sentence, whatever is typed", () => {
    const word = fc.oneof(
      fc.constantFrom("20:00", "99:00", "yesterday", "9999", "5m", "ago", "8pm", "999999999w", "2026-02-30"),
      fc.string(),
    );
    const text = fc.option(
      fc.array(word, { maxLength: 3 }).map((words) => words.join(" ")),
      { nil: undefined },
    );
    const check = (typed) => {
      try {
        const { start, end } = spanOf({ ...typed, zone: "UTC" }, now);
        return end > start;
      } catch (error) {
        return error.kind === "usage";
      }
    };
    fc.assert(fc.property(fc.record({ from: text, to: text, duration: text }), check), runs(300));
  });
});

describe("a damaged index", () => {
  const entry = fc.record({
    type: fc.constantFrom("segment", "gap", "deleted", "clock"),
    file: fc.constantFrom("a.ts", "../a.ts", "/etc/a.ts", "a.jsonl", 5),
    start: fc.jsonValue({ maxDepth: 0 }),
    end: fc.integer(),
  });
  const lines = (line) =>
    fc
      .array(
        fc.oneof(
          line.map((each) => JSON.stringify(each)),
          fc.string(),
          fc.json(),
        ),
      )
      .map((all) => all.join("\n"));

  it("names no file outside its folder", () => {
    fc.assert(
      fc.property(lines(entry), (text) =>
        parseIndex(text).segments.every(({ file, start }) => file === "a.ts" && start >= 0),
      ),
      runs(200),
    );
  });

  it("gives seek points in order, and within the file", () => {
    const check = (text) =>
      parseSeekPoints(text, 5, 50).every(
        ({ time, offset }, i, all) =>
          time >= (all[i - 1]?.time ?? 5) && offset >= (all[i - 1]?.offset ?? 0) && offset <= 50,
      );
    fc.assert(
      fc.property(lines(fc.array(fc.integer({ min: -9, max: 99 }), { maxLength: 4 })), check),
      runs(200),
    );
  });
});
