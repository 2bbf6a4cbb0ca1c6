import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { parseState, stateText, emptyState } from "../../../control/probe/state.js";
import { clashesOf } from "../../../control/probe/tv/clashes.js";
import { recordingRequestSchema } from "../../../control/probe/tv/recording.js";
import { occurrencesOf } from "../../../control/probe/tv/timers/occurrences.js";
import { WEEKDAYS } from "../../../control/probe/tv/timers/timer.js";
import { workspace } from "../../support/cli.js";
import { iso, seconds, television } from "../../support/television.js";
import { runs } from "../../support/runs.js";

const { path } = workspace();
const open = (...rest) => television(path(""), ...rest);
const NOW = "2027-03-25T12:00Z";
const at = (time) => `2027-03-${time}:00Z`;
const EVENING = { start: "20:00", end: "21:00", timeZone: "Europe/Paris" };
const eventIds = ({ schedule }) => schedule.all.map(({ eventId }) => eventId);

describe("a repeating timer", () => {
  const on = (day, repeat) =>
    occurrencesOf(
      { days: WEEKDAYS, timeZone: "Europe/Paris", ...repeat },
      { start: seconds(`${day}T00:00Z`), end: seconds(`${day}T03:00Z`) },
    ).map(({ start, end }) => [iso(start).slice(11), (end - start) / 60]);

  // The European Union changes its clocks at 01:00 UTC on the last Sundays of March and October.
  it.each([
    ["a skipped start moves forward", "2027-03-28", { start: "02:30", end: "03:00" }, ["01:30Z", 30]],
    ["a doubled start counts once", "2027-10-31", { start: "02:30", durationSeconds: 600 }, ["00:30Z", 10]],
    ["the spring night is shorter", "2027-03-28", { start: "23:00", end: "06:00" }, ["22:00Z", 360]],
    ["the autumn night is longer", "2027-10-31", { start: "23:00", end: "06:00" }, ["21:00Z", 480]],
    ["a duration stays", "2027-10-31", { start: "23:00", durationSeconds: 25200 }, ["21:00Z", 420]],
  ])("is right when the clocks change: %s", (_, day, repeat, expected) =>
    expect(on(day, repeat)).toEqual([expected]),
  );

  it.each(["America/New_York", "Australia/Lord_Howe", "Pacific/Kiritimati", "America/Santiago"])(
    "keeps its weekday and time for a year in %s",
    (timeZone) => {
      const clock = new Intl.DateTimeFormat("en-GB", {
        timeZone,
        weekday: "short",
        hour: "2-digit",
        minute: "2-digit",
      });
      const year = { start: seconds("2027-01-06T00:00Z"), end: seconds("2028-01-05T00:00Z") };
      const spans = occurrencesOf({ start: "6:15", end: "07:00", days: ["sun"], timeZone }, year);
      expect(spans.map(({ start }) => clock.format(1000 * start).replace(",", ""))).toEqual(
        Array(52).fill("Sun 06:15"),
      );
    },
  );

  it("survives a restart, lists what it missed, and does not bring back a deleted recording", async () => {
    const first = open(NOW);
    first.addTimer({ service: 1, repeat: { ...EVENING, days: "sat,MON" } });
    expect(first.schedule.all.map(({ start }) => iso(start))).toEqual([
      "2027-03-27T19:00Z",
      "2027-03-29T18:00Z",
    ]);
    await first.schedule.remove(first.schedule.all[1]);
    await first.close();
    const second = open(
      "2027-04-04T12:00Z",
      undefined,
      parseState(stateText({ ...emptyState(), ...first.state }), ""),
    );
    second.schedule.start();
    await vi.advanceTimersByTimeAsync(1500);
    expect(second.schedule.all.map(({ start, state }) => [iso(start).slice(5, 10), state])).toEqual([
      ["03-27", "failed"],
      ["04-03", "failed"],
      ["04-05", "scheduled"],
      ["04-10", "scheduled"],
    ]);
    second.timers.remove(second.timers.get(1));
    expect(second.schedule.all.map(({ problem }) => problem)).toEqual(
      Array(2).fill("The probe was not running."),
    );
    expect(second.addTimer({ service: 1, repeat: EVENING }).timer.id).toBe(2);
  });

  it("remembers a bounded past, and says so when its service is gone or the schedule is full", () => {
    const tv = open(NOW);
    const { timer } = tv.addTimer({ service: 1, repeat: EVENING });
    for (let week = 1; week <= 20; week++) tv.jumpTo(iso(seconds(NOW) + week * 7 * 86400));
    expect([tv.schedule.all.length, timer.made.length, tv.timers.problems]).toEqual([148, 16, []]);
    tv.lineup.keep(() => false);
    tv.jumpTo("2027-08-13T12:00Z");
    expect(tv.timers.problems).toEqual([expect.stringContaining("no longer in the line-up")]);
    tv.schedule.all.push(...Array(2000).fill({ state: "done" }));
    tv.jumpTo("2027-08-15T12:00Z");
    expect(tv.timers.problems).toEqual(["Timer 1: There are 2000 recordings. Delete some."]);
  });
});

describe("a series", () => {
  const episode = (id, time, episodeLink, more) => ({
    id,
    start: at(time),
    title: `Part ${id}`,
    seriesLinks: ["/s1"],
    episodeLink,
    ...more,
  });

  it("is found by its title on any service, now and as the guide grows", () => {
    const tv = open(NOW);
    tv.announce(
      "x",
      { id: 1, start: at("25T10:00"), title: "News" },
      { id: 2, start: at("25T18:00"), title: " ＮＥＷＳ " },
    );
    tv.addTimer({ series: { title: "news" } });
    tv.announce(
      "y",
      { id: 3, start: at("26T18:00"), title: "News" },
      { id: 4, start: at("26T19:00"), title: "Newsnight" },
    );
    expect(eventIds(tv)).toEqual([2, 3]);
    tv.addTimer({ series: { titleContains: "NEWS" } });
    expect(eventIds(tv)).toEqual([2, 3, 4]);
    tv.timers.remove(tv.timers.get(1));
    vi.advanceTimersByTime(500);
    expect(eventIds(tv)).toEqual([4, 2, 3]);
  });

  it("follows its link whatever the titles, takes both parts of a split, and a repeat only after a failure", () => {
    const tv = open(NOW);
    tv.announce(
      "x",
      episode(1, "25T18:00", "/e1"),
      episode(2, "26T18:00", "/e1"),
      episode(3, "27T18:00", "/e2#1"),
    );
    tv.announce(
      "x",
      episode(4, "27T19:00", "/e2#1"),
      episode(5, "28T19:00", "/e2#2"),
      episode(6, "29T18:00", "/e3", { seriesLinks: ["/s2"] }),
    );
    tv.announce("y", episode(7, "25T20:00", "/e9"));
    expect(tv.addTimer({ service: 1, series: { eventId: 2 } }).timer.series).toEqual({ link: "/s1" });
    expect(eventIds(tv)).toEqual([1, 3, 4]);
    tv.schedule.all[0].state = "failed";
    tv.jumpTo("2027-03-25T19:00Z");
    expect(eventIds(tv)).toEqual([1, 3, 4, 2]);
    expect(() => tv.addTimer({ series: { link: "/s1" } })).toThrow("needs a service");
    expect(
      tv.timers.pendingOf(tv.addTimer({ service: 2, series: { link: "CRID://tv.example/S1" } }).timer),
    ).toMatchObject([{ eventId: 7 }]);
  });

  it("drops a programme that leaves the guide, and follows one that moves", () => {
    const tv = open(NOW);
    tv.announce(
      "x",
      episode(1, "25T18:00", "/e1"),
      episode(2, "26T18:00", "/e2"),
      episode(3, "27T18:00", "/e3"),
    );
    tv.addTimer({ service: 1, series: { link: "/s1" } });
    tv.schedule.start();
    tv.announce(
      "x",
      { id: 9, start: at("25T18:00"), title: "Special" },
      { id: 2, start: at("26T18:00"), title: "Football" },
      episode(3, "29T18:00", "/e3"),
    );
    expect(tv.schedule.all).toMatchObject([{ eventId: 3, start: seconds(at("29T18:00")) }]);
  });
});

describe("the same request twice", () => {
  it("makes one timer, however it is spelt", () => {
    const { addTimer, lineup } = open(NOW);
    const requests = [
      { service: 1, repeat: { ...EVENING, start: "8:00", days: ["tue", "mon"] } },
      {
        service: lineup.all[0].id,
        format: "ts",
        repeat: { ...EVENING, start: "08:00:00", days: "mon,tue", timeZone: "europe/paris" },
      },
      { service: 2, repeat: { ...EVENING, start: "8:00", days: ["tue", "mon"] } },
      { series: { title: "News" } },
      { series: { title: "NEWS " } },
      { series: { titleContains: "News" } },
    ];
    expect(requests.map((request) => addTimer(request).timer.id)).toEqual([1, 1, 2, 3, 3, 4]);
  });

  it.each([
    [{ start: at("26T18:00"), durationSeconds: 60 }, true],
    [{ end: at("26T18:00") }, true],
    [{ eventId: 1 }, true],
    [{ durationSeconds: 600 }, false],
  ])("makes one recording of %j", (times, isSameLater) => {
    const tv = open(NOW);
    tv.announce("x", { id: 1, start: at("26T18:00") });
    const again = (more) =>
      tv.schedule.madeBy(recordingRequestSchema.parse({ service: 1, ...times, ...more }));
    const recording = tv.record({ service: 1, ...times });
    vi.advanceTimersByTime(5000);
    expect([again(), again({ title: "Other" }), again({ format: "mkv" })]).toEqual([
      recording,
      undefined,
      undefined,
    ]);
    tv.jumpTo("2027-03-25T12:02Z");
    expect(again() === recording).toBe(isSameLater);
  });
});

describe("clashes", () => {
  const hour = (service, time) => ({ service, start: at(time), durationSeconds: 3600 });
  const pairs = ({ timers }, newest) =>
    timers.clashes(newest).map((clash) => [clash.recording ?? `timer ${clash.timer}`, clash.with.name]);

  it("are only between channels that overlap in time", () => {
    const tv = open(NOW);
    for (const request of [hour(1, "26T18:00"), hour(1, "26T18:10"), hour(2, "26T19:10")]) tv.record(request);
    expect(pairs(tv)).toEqual([]);
    tv.record(hour(2, "26T17:05"));
    expect(tv.timers.clashes().find(({ recording }) => recording === 4).text).toBe(
      'There are too few tuners for recording 4 (Y) on "y" and recording 1 (X) on "x", from 2027-03-26T18:00:00Z to 2027-03-26T18:05:00Z.',
    );
  });

  it("are found with a repeating timer years ahead, and with a standing recording", () => {
    const tv = open(NOW);
    tv.addTimer({ service: 1, repeat: EVENING });
    const { id } = tv.record({ service: 2, start: "2035-07-01T18:30:00Z", durationSeconds: 60 });
    tv.record({ service: 2, start: "2035-01-01T18:30:00Z", durationSeconds: 60 });
    expect(pairs(tv)).toEqual([
      [id, "timer 1"],
      ["timer 1", `recording ${id} (Y)`],
    ]);
    tv.timers.remove(tv.timers.get(1));
    tv.tuners[0].reserve({ kind: "standing", name: "the log", channel: "x", serviceId: 1 });
    expect(pairs(tv)).toEqual([
      [id + 1, "the log"],
      [id, "the log"],
    ]);
  });

  it("are not caused by a recording that takes the only tuner of a later one", async () => {
    const tv = open(NOW, { both: ["x", "y"], one: ["x"] });
    tv.record(hour(2, "25T12:01"));
    tv.record({ service: 1 });
    tv.schedule.start();
    tv.jumpTo("2027-03-25T12:01Z");
    expect([pairs(tv), tv.tuners.map(({ holder }) => holder.name)]).toEqual([
      [],
      ["recording 1 (Y)", "recording 2 (X)"],
    ]);
  });

  it("are told exactly when no choice of tuners would do", () => {
    const canPlace = ([first, ...rest], used = []) =>
      !first || first.some((tuner) => !used.includes(tuner) && canPlace(rest, [...used, tuner]));
    const choices = fc.array(fc.subarray(["a", "b", "c", "d"], { minLength: 1 }), { maxLength: 5 });
    const property = fc.property(choices, (all) => {
      const bookings = all.map((tuners, i) => ({ name: "", channel: String(i), tuners, start: i, end: 9 }));
      return (clashesOf(bookings).length === 0) === canPlace(all);
    });
    fc.assert(property, runs(300));
  });
});
