import { execSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { workspace } from "../../support/cli.js";
import { check, encode, eventsOf, missed } from "./streams.js";

const { path, settop, start } = workspace();
const REAL = execSync("command -v ffmpeg").toString().trim();
const SECONDS = 40;
let radio;
let fakes = 0;

beforeAll(() => {
  radio = encode([`anullsrc=d=${SECONDS}`], "-c:a mp2 -b:a 384k");
  writeFileSync(path("radio.ts"), radio);
});
afterEach(() => vi.unstubAllEnvs());

/** Puts an ffmpeg on the path whose first run is this shell command. Returns a way to list the runs. */
function fakeFirstRun(command) {
  const folder = path(`bin${fakes++}`);
  const script = [
    `[ "$1" = -version ] && exit`,
    `[ -s ${folder}/pids ] || first=yes`,
    `echo $$ >> ${folder}/pids`,
    `[ $first ] && { ${command}; }`,
    `exec ${REAL} "$@"`,
  ];
  mkdirSync(folder);
  writeFileSync(`${folder}/pids`, "");
  writeFileSync(`${folder}/ffmpeg`, `#!/bin/sh\n${script.join("\n")}\n`, { mode: 0o755 });
  vi.stubEnv("PATH", `${folder}:${process.env.PATH}`);
  return () => readFileSync(`${folder}/pids`, "utf8").split("\n").filter(Boolean).map(Number);
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test("a missing ffmpeg is named at once", async () => {
  const { status, stderr } = await settop("analyze radio.ts --content", { env: { PATH: path("none") } });
  expect(status).not.toBe(0);
  expect(stderr).toContain("--content needs ffmpeg");
});

test.each([
  [
    "dies",
    "head -c 250000 > /dev/null; kill -9 $$",
    /stopped while decoding PID 256 of service 1: .*SIGKILL/,
  ],
  ["stalls", "exec sleep 600", /stalled for 2.5 s while decoding PID 256/],
])("an ffmpeg that %s is replaced, and what it lost is not measured", async (_, command, message) => {
  const pids = fakeFirstRun(command);
  const { of, tracks, found } = await check(radio, { contentStall: command.includes("sleep") ? 2.5 : 20 });
  expect(of("warning")[0].text).toMatch(message);
  expect(found).toEqual([["silent", 1, expect.any(Number), undefined]]);
  expect(missed(tracks[256], "failed")).toBeGreaterThan(1);
  expect(missed(tracks[256], "failed") + tracks[256].coveredSeconds).toBeCloseTo(SECONDS, -0.5);
  expect(pids().length).toBeGreaterThan(1);
  expect(pids().filter(isRunning)).toEqual([]);
});

test("a live input is not held back, and what is dropped is not covered", async () => {
  const pids = fakeFirstRun("exec sleep 600");
  const { tracks, found } = await check(radio, { contentStall: 1 }, true);
  expect(found).toEqual([]);
  expect(tracks[256].coveredSeconds).toBe(0);
  expect(missed(tracks[256], "dropped")).toBeGreaterThan(30);
  expect(pids().filter(isRunning)).toEqual([]);
});

test("no ffmpeg outlasts a subscriber that leaves", async () => {
  const pids = fakeFirstRun("exec sleep 600");
  const subscription = eventsOf(radio).subscribe();
  await vi.waitUntil(() => pids().length > 0, 20_000);
  subscription.unsubscribe();
  await vi.waitFor(() => expect(pids().filter(isRunning)).toEqual([]), 10_000);
});

test("Ctrl-C ends even a stalled ffmpeg, and the report says what was left", async () => {
  const pids = fakeFirstRun("exec sleep 600");
  const { child, done } = start("analyze radio.ts --content --content-stall 600 --json");
  await vi.waitUntil(() => pids().length > 0, 20_000);
  child.kill("SIGINT");
  const { notMeasured } = JSON.parse((await done).stdout);
  expect(notMeasured.map(({ cause }) => cause)).toContainEqual(
    expect.stringContaining("reception was stopped"),
  );
  expect(pids().filter(isRunning)).toEqual([]);
});
