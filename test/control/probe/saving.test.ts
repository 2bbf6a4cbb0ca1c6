import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { AlarmCaptures } from "../../../control/probe/alarms/captures.js";
import { parseState, StateFile, stateText } from "../../../control/probe/state.js";
import { GuideStore } from "../../../control/probe/tv/guide-store.js";
import { decodeHour, encodeHour, unpackRuns } from "../../../control/store/availability/hour.js";
import { QuotaFolder } from "../../../control/store/quota-folder.js";
import { dataOf } from "../../../control/store/record.js";
import { fixture, workspace } from "../../support/cli.js";

const { path } = workspace();
const SAVED = readFileSync(fixture("probe-state-1.json"), "utf8");
const LISTS = ["tuners", "services", "recordings", "alarms"];
const newLog = () => ({ error: vi.fn(), warn: vi.fn(), info: vi.fn() });
/** Also moves the false clock, if there is one. */
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** No file can be written in the folder until the result is called. */
function block(folder) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  mkdirSync(path(`${folder}/.draft`), { recursive: true });
  return () => {
    rmSync(path(`${folder}/.draft`), { recursive: true });
    vi.advanceTimersByTime(2000);
  };
}

function openState(folder, text, log = newLog()) {
  mkdirSync(path(folder), { recursive: true });
  if (text) writeFileSync(path(`${folder}/state.json`), text);
  return StateFile.open(path(folder), log);
}

describe("a bad entry", () => {
  it("in the state file costs that entry, and the file is kept once", async () => {
    const state = JSON.parse(SAVED);
    state.tuners[0].added.push({ name: "a\nb", flags: {} });
    state.alarms.unshift({ id: "?" }, null);
    const log = newLog();
    for (const text of [JSON.stringify(state), undefined]) {
      const file = await openState("entry", text, log);
      expect(file.state).toEqual({ ...JSON.parse(SAVED), savedAt: expect.any(Number) });
      await file.close();
    }
    expect([readdirSync(path("entry")).length, log.error.mock.calls.length]).toEqual([2, 1]);
  });

  it("is never written: the last good one stands in its place", async () => {
    const log = newLog();
    const file = await openState("written", SAVED, log);
    await file.save();
    file.state.recordings[0].end = NaN;
    file.state.alarms[0].endedAt = Infinity;
    file.state.services.push({ id: "no" });
    await file.save();
    const written = JSON.parse(readFileSync(path("written/state.json"), "utf8"));
    expect(written).toEqual({ ...JSON.parse(SAVED), savedAt: expect.any(Number) });
    expect(log.error.mock.calls.join()).toMatch(/services\.\d+\.id.*recordings\.0\.end/);
  });

  it("with any value in any field leaves every other entry, when read and when written", () => {
    const property = fc.property(
      fc.constantFrom(...LISTS),
      fc.nat(),
      fc.anything({ maxDepth: 1 }),
      (list, index, value) => {
        const state = JSON.parse(SAVED);
        const [entry] = state[list];
        entry[Object.keys(entry)[index % Object.keys(entry).length]] = value;
        const others = { ...state, [list]: expect.arrayContaining(state[list].slice(1)) };
        expect(parseState(JSON.stringify(state), "")).toEqual(others);
        expect(parseState(stateText(state), "", (fault) => expect.fail(fault))).toEqual(others);
      },
    );
    fc.assert(property);
  });

  it("in an hour of availability or a record of the history costs that part", async () => {
    const services = [
      { channel: "a", runs: [0, 1.5, 0] },
      { channel: "b", runs: [0, 5, 0, 5, 5, 1] },
    ];
    const hour = {
      tuner: "t",
      start: 0,
      activities: [{}],
      activityRuns: [0, 10, 0],
      verdicts: [{ state: "?" }, { state: "on-air" }],
      services,
    };
    for (const bytes of [encodeHour(hour), gzipSync(JSON.stringify(hour))]) {
      const {
        services: [only, ...rest],
        verdicts,
      } = await decodeHour(bytes);
      expect([rest, ...unpackRuns(0, only.runs, verdicts)]).toEqual([
        [],
        { start: 5, end: 10, value: { state: "on-air" } },
      ]);
    }
    expect(dataOf({ data: { merDb: 9 }, arrays: { services: Uint8Array.of(1) } })).toEqual({
      merDb: 9,
      damaged: "services",
    });
  });
});

describe("a save that fails is tried again, and shown until it succeeds", () => {
  it("for the state", async () => {
    const log = newLog();
    const file = await openState("full", SAVED, log);
    const unblock = block("full");
    file.state.alarms.length = 0;
    for (let i = 0; i < 2; i++)
      await expect(file.save()).rejects.toThrow("will be saved as soon as it can be");
    expect([file.problem, log.error.mock.calls.length]).toEqual([
      expect.stringMatching(/state.json: .* since \d{4}/),
      1,
    ]);
    unblock();
    await until(() => expect(file.problem).toBeUndefined());
    expect((await openState("full")).state.alarms).toEqual([]);
  });

  it("for the guide, which comes back but for a damaged event or a service that has gone", async () => {
    const listed = [1, 2].map((serviceId) => ({ id: `0123abcd-${serviceId}`, serviceId, channel: "x" }));
    const events = [1, 1, 2].map((serviceId, id) => ({
      serviceId,
      id,
      start: `209${id}-01-01T00:00:00Z`,
      title: `É ${id}`,
    }));
    const store = await GuideStore.open(path("tv"), listed, newLog());
    const unblock = block("tv/guide");
    store.guide.update("x", { events }, listed);
    vi.advanceTimersByTime(2000);
    await until(() => expect(store.problem).toContain("guide"));
    unblock();
    await until(() => expect(store.problem).toBeUndefined());
    const file = path("tv/guide/0123abcd-1.json");
    writeFileSync(file, readFileSync(file, "utf8").replace('"É 0"', "7"));
    const reopened = await GuideStore.open(path("tv"), listed.slice(0, 1), newLog());
    await reopened.close();
    expect([reopened.guide.of(listed[0]), readdirSync(path("tv/guide"))]).toEqual([
      [events[1]],
      ["0123abcd-1.json"],
    ]);
  });

  it("for an alarm's capture", async () => {
    const settings = { kinds: ["lock"], quotaBytes: 1e6, beforeSeconds: 1, afterSeconds: 0 };
    const captures = new AlarmCaptures(path("alarm"), settings, newLog(), () => {});
    const alarm = { id: 1, kind: "lock", channel: "x", raisedAt: 1e9 };
    const unblock = block("alarm/captures");
    captures.request(alarm, {
      channel: { name: "x" },
      thread: { capture: async () => ({ packets: new Uint8Array(188) }) },
    });
    await until(() => expect(captures.problem).toContain("tried again"));
    unblock();
    await until(() => expect(captures.problem).toBeUndefined());
    expect(readdirSync(path("alarm/captures"))).toEqual(alarm.captureFiles);
  });

  it("and leaves no half of an item, nor forgets what it evicted", async () => {
    const folder = new QuotaFolder(path("quota"), /^\w\./, 10);
    await folder.add("a", { ".1": new Uint8Array(8) });
    mkdirSync(path("quota/b.2"));
    await expect(folder.add("b", { ".1": new Uint8Array(4), ".2": new Uint8Array(4) })).rejects.toThrow(
      "Cannot write",
    );
    expect(["b.1", ".draft"].filter((name) => existsSync(path(`quota/${name}`)))).toEqual([]);
    expect(await folder.add("c", { ".1": new Uint8Array(1) })).toMatchObject([{ name: "a" }]);
  });
});
