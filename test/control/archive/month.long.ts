import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Catalogue } from "../../../control/store/archive/catalogue.js";
import { KeepMarks } from "../../../control/store/archive/keep-marks.js";
import { workspace } from "../../support/cli.js";
import { secondsIn } from "../../support/numbered-stream.js";

const { path } = workspace();
const HOUR = 3600;
const DAY = 24 * HOUR;
const ORIGIN = Date.parse("2026-03-10T00:00:00Z") / 1000;
const KEEP_DAYS = 8;
const FOLDER = path("archive/log");
const TROUBLES = {
  outage: [2 * DAY + 900, 2 * DAY + 2 * HOUR + 900],
  fullDisk: [9 * DAY + 1800, 9 * DAY + 5 * HOUR],
  noTuner: [15 * DAY + 900, 15 * DAY + 2700],
  newTimeBase: 21 * DAY + 1800,
};
/** The hour at which each run ends, and how. The next begins two hours after that, or three after a kill. */
const RUNS = [
  [30, "kill"],
  [75, "stop"],
  [245, "stop"],
  [260, "kill"],
  [264, "kill"],
  [400, "kill"],
  [470, "stop"],
  [560, "kill"],
  [650, "kill"],
  [720, "stop"],
];

async function run(first, hour, isKilled) {
  const config = { name: "log", service: "One", segmentSeconds: HOUR, keepDays: KEEP_DAYS };
  const end = (hour + Number(isKilled)) * HOUR;
  const plan = { data: path(""), config, origin: ORIGIN, first, end, isKilled, troubles: TROUBLES };
  const options = { execArgv: ["--expose-gc"], env: { ...process.env, TZ: "Europe/Paris" } };
  const child = fork(new URL("month-run.js", import.meta.url), [JSON.stringify(plan)], options);
  const messages = [];
  child.on("message", (message) => {
    messages.push(message);
    if (isKilled && message.second >= (hour - 1) * HOUR) child.kill("SIGKILL");
  });
  expect(await once(child, "exit")).toEqual(isKilled ? [null, "SIGKILL"] : [0, null]);
  expect(messages.filter(({ warning }) => warning)).toEqual([]);
  return messages.flatMap(({ memory }) => memory ?? []);
}

/** Reads the index as a user would, with none of settop's code. */
function readIndex() {
  const entries = readdirSync(FOLDER)
    .filter((name) => name.endsWith(".jsonl"))
    .flatMap((name) => readFileSync(`${FOLDER}/${name}`, "utf8").split("\n").filter(Boolean))
    .map((line) => JSON.parse(line));
  const segments = new Map(entries.filter(({ type }) => type === "segment").map((each) => [each.file, each]));
  for (const { type, file } of entries) if (type === "deleted") segments.delete(file);
  return { segments: [...segments.values()], gaps: entries.filter(({ type }) => type === "gap") };
}

it(
  "records for 30 days through restarts, kills, an outage and a full disk",
  { timeout: 900_000 },
  async () => {
    mkdirSync(FOLDER, { recursive: true });
    writeFileSync(`${FOLDER}/log-20260101T000000Z.ts`, "someone else's");
    new KeepMarks(new Catalogue(FOLDER, "log")).add({
      start: ORIGIN + 10.5 * HOUR,
      end: ORIGIN + 11.5 * HOUR,
    });
    const counts = new Uint8Array(30 * DAY);
    const gaps = new Map();
    const read = new Set();
    const memories = [];
    let first = 0;
    for (const [hour, ending] of RUNS) {
      memories.push(await run(first, hour, ending === "kill"));
      first = (hour + (ending === "kill" ? 3 : 2)) * HOUR;
      const index = readIndex();
      for (const gap of index.gaps) gaps.set(gap.start, gap);
      for (const { file, start } of index.segments.filter(({ file }) => !read.has(file))) {
        const seconds = secondsIn(readFileSync(`${FOLDER}/${file}`));
        for (const second of seconds) counts[second]++;
        if (seconds.length > 0) expect(start - ORIGIN).toBeCloseTo(seconds[0], 0);
        read.add(file);
      }
    }

    const isNamed = new Uint8Array(counts.length);
    for (const { start, end } of gaps.values())
      isNamed.fill(1, Math.floor(start - ORIGIN), Math.ceil(end - ORIGIN));
    expect(counts.findIndex((count, second) => count > 1 || (count === 0 && !isNamed[second]))).toBe(-1);
    const secondsOf = (values, value) => values.reduce((total, each) => total + Number(each === value), 0);
    expect(secondsOf(isNamed, 1) - secondsOf(counts, 0)).toBeLessThan(HOUR);
    expect(secondsOf(counts, 0)).toBeLessThan(40 * HOUR);
    const causeAt = (second) =>
      [...gaps.values()].find(({ start, end }) => start <= ORIGIN + second && ORIGIN + second < end)?.cause;
    expect([2 * DAY + HOUR, 9 * DAY + 3 * HOUR, 15 * DAY + 2000, 32 * HOUR, 76 * HOUR].map(causeAt)).toEqual([
      "Nothing was received.",
      "The disk is nearly full.",
      "The tuner was taken.",
      "The recorder was not running.",
      "The recorder was not running.",
    ]);

    const nameOf = (hour) =>
      `log-${new Date(1000 * (ORIGIN + hour * HOUR)).toISOString().replace(/[-:]|\.000/g, "")}.ts`;
    const lastHours = Array.from({ length: 24 * KEEP_DAYS + 1 }, (_, i) => 719 - i);
    const nearKills = (hour) =>
      RUNS.some(([end, ending]) => ending === "kill" && hour >= end - 1 && hour < end + 3);
    const files = readdirSync(FOLDER).filter((name) => name.endsWith(".ts"));
    const expected = [
      "log-20260101T000000Z.ts",
      ...[10, 11, ...lastHours.filter((hour) => !nearKills(hour))].map(nameOf),
    ];
    const possible = lastHours.filter(nearKills).map(nameOf);
    expect(files.filter((name) => !possible.includes(name)).sort()).toEqual(expected.sort());
    expect(readdirSync(FOLDER).filter((name) => name.endsWith(".seek")).length).toBeLessThan(files.length);
    expect(readdirSync(FOLDER).filter((name) => name.endsWith(".jsonl")).length).toBeLessThan(6);

    // The third run lasts a week, and the last ones have the most to remember. Buffers are freed a little after a collection.
    const all = memories.flat();
    const week = memories[2].map(({ heapUsed }) => heapUsed);
    expect(Math.min(...week.slice(-2)) - Math.max(...week.slice(0, 3))).toBeLessThan(1e6);
    expect(Math.max(...all.map(({ heapUsed }) => heapUsed))).toBeLessThan(week[0] + 8e6);
    expect(Math.max(...all.map(({ arrayBuffers }) => arrayBuffers))).toBeLessThan(30e6);
  },
);
