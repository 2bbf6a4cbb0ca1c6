import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { serviceMetrics } from "../../../control/api/metrics/service-metrics.js";
import { configSchema } from "../../../control/config/schema.js";
import { Histories } from "../../../control/probe/histories.js";
import { availabilityCsv } from "../../../control/store/availability/csv.js";
import { availabilityPage } from "../../../control/dashboard/availability-page.js";
import { Track } from "../../../control/store/availability/track.js";
import { dataOf } from "../../../control/store/record.js";
import { RedisLink } from "../../../control/store/redis-link.js";
import { workspace } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";
import { redisServer } from "../../support/redis.js";

const { path, settop, read } = workspace();
/** The start of an hour, a day ago. Times in these tests count from it. */
const T = 3600 * Math.floor(Date.now() / 3.6e6) - 86400;

const service = (id, state = "on-air", since = -1000, more = {}) => ({
  ...{ id, name: `S${id}`, state, since: T + since, bitRate: 1e6 },
  ...{ judgedSeconds: 1, onAirSeconds: Number(state === "on-air"), erroredSeconds: 0, ...more },
});
const outage = (serviceId, start, end, more) => ({
  ...{ id: `f${start}`, kind: "outage", serviceId, detail: "No video came." },
  ...{ startedAt: T + start, endedAt: end && T + end, ...more },
});

/** A probe's histories, which are given a reading at the end of each second. */
async function probe(data, more = {}, link = undefined) {
  const errors = [];
  const config = configSchema.parse({
    probe: "p",
    data: path(data),
    tuners: [{ name: "t", input: "x" }],
    ...more,
  });
  const histories = new Histories(config, { error: (text) => errors.push(text), debug() {} }, link, link);
  const play = (from, to, readingAt) => {
    for (let time = from + 1; time <= to; time++) {
      const { channel = "c", late = 0, ...reading } = readingAt(time);
      histories.addTick("t", channel, { time: T + time + late, state: "locked", ...reading });
    }
  };
  const report = (from, to, query) =>
    histories.availability.make({
      probe: "p",
      period: { start: T + from, end: T + to, zone: "UTC" },
      ...query,
    });
  const records = (series, last = 100) => histories.read({ tuner: "t", series, last });
  return { histories, play, report, records, errors };
}

/** Service 2 is off from 10 s before the hour to 20 s after it. Each edge is noticed 3 s late. */
function acrossTheHour(time) {
  const one = service(1, "on-air", -1000, { erroredSeconds: Number(time === 31) });
  if (time < -7) return { services: [one, service(2)] };
  if (time < 23) return { services: [one, service(2, "outage", -10.2)], faults: [outage(2, -10.2)] };
  return { services: [one, service(2, "on-air", 20.3)], faults: time === 23 ? [outage(2, -10.2, 20.3)] : [] };
}
function filesIn(data) {
  const folder = path(`${data}/availability/${readdirSync(path(`${data}/availability`))[0]}`);
  return readdirSync(folder).map((name) => `${folder}/${name}`);
}

const healthy = () => ({ services: [service(1), service(2)] });
const spansOf = (list) => list.map(({ start, end, cause }) => [start - T, end - T, cause]);

describe("the availability report", () => {
  it("dates an outage from when it began and ended, and is right to the second at any edges", async () => {
    const { histories, play, report, records } = await probe("edges");
    play(-60, 60, acrossTheHour);
    const [one, two] = (await report(-60, 60)).services;
    expect(one).toMatchObject({ availability: 1, erroredSeconds: 1, notMeasuredSeconds: 0, outages: [] });
    expect(two).toMatchObject({ availability: 0.75, outages: [{ startSeen: true, endSeen: true }] });
    expect(spansOf(two.outages)).toEqual([[-10, 20, "no video came"]]);
    const edges = [-70, -11, -10, -9, 0, 19, 20, 21, 30, 31, 70];
    for (const [from, to] of edges.flatMap((a) => edges.flatMap((b) => (a < b ? [[a, b]] : [])))) {
      const overlap = (start, end) => Math.max(0, Math.min(to, end) - Math.max(from, start));
      const seen = { startSeen: from <= -10, endSeen: to >= 20 };
      expect((await report(from, to)).services).toMatchObject([
        { erroredSeconds: overlap(30, 31), onAirSeconds: overlap(-60, 60) },
        {
          offAirSeconds: overlap(-10, 20),
          notMeasuredSeconds: to - from - overlap(-60, 60),
          outages: overlap(-10, 20) > 0 ? [seen] : [],
        },
      ]);
    }
    await histories.close();
    expect((await records("minutes")).map((record) => dataOf(record).services[1])).toEqual([
      { id: 2, name: "S2", judgedSeconds: 60, onAirSeconds: 50, erroredSeconds: 0, bitRate: 1e6 },
      { id: 2, name: "S2", judgedSeconds: 60, onAirSeconds: 40, erroredSeconds: 0, bitRate: 1e6 },
    ]);
    expect((await records("faults")).map(({ data }) => data)).toMatchObject([outage(2, -10.2, 20.3)]);
  });

  it("never counts as on air what was not measured, and says why, through a restart", async () => {
    const first = await probe("gaps");
    first.play(0, 10, () => ({ services: [service(1), service(2, "off-air")] }));
    first.play(10, 15, () => ({ channel: "other", services: [service(1)] }));
    first.play(15, 17, () => ({ state: "searching" }));
    first.play(17, 20, () => ({ state: "failed", services: [service(1, "not-measured")] }));
    await first.histories.close();
    const { histories, play, report } = await probe("gaps");
    const lost = [outage(undefined, 5, undefined, { kind: "carrier-lost" })];
    play(50, 60, () => ({ state: "searching", services: [service(1, "outage", 5)], faults: lost }));
    const { services, tuners } = await report(-5, 60, { channel: "c" });
    expect(services).toMatchObject([
      { availability: 0.5, notMeasuredSeconds: 45, outages: [{ startSeen: false, endSeen: false }] },
      { availability: undefined, notExpectedSeconds: 10, notMeasuredSeconds: 55 },
    ]);
    expect(spansOf(services[0].outages)).toEqual([[50, 60, "the carrier was lost"]]);
    expect(services[0].notMeasured.slice(3)).toEqual([
      { cause: "the tuner was on another channel", seconds: 5 },
      { cause: "the service was not signalled, or not yet judged", seconds: 2 },
    ]);
    expect(spansOf(tuners[0].gaps)).toEqual([
      [-5, 0, "beyond retention, or before the probe first ran"],
      [17, 20, "the input or the tuner had failed"],
      [20, 50, "the probe was not running"],
    ]);
    await histories.close();
  });

  it("has an outage that no reading saw, and an expected service that no table names", async () => {
    const { histories, play, report } = await probe("brief");
    const absent = outage(undefined, 0, undefined, { serviceName: "News" });
    play(0, 10, (time) => ({ ...healthy(), faults: [absent, ...(time === 6 ? [outage(2, 5.1, 5.4)] : [])] }));
    expect((await report(0, 10)).services).toMatchObject([
      { name: "News", availability: 0 },
      { id: 1, availability: 1 },
      { id: 2, availability: 0.9 },
    ]);
    await histories.close();
  });

  it("counts each second once, though readings jitter and the clock is set back", async () => {
    const { histories, play, report, records } = await probe("clock");
    play(0, 200, (time) => ({ ...healthy(), late: time === 1 ? 0 : 0.008 * time + 0.2 * Math.sin(time) }));
    expect((await records("seconds", 300)).map(({ time }) => time - T).slice(0, 200)).toEqual(upTo(200));
    play(100, 250, () => ({ services: [service(1, "outage")] }));
    const [{ onAirSeconds, offAirSeconds }] = (await report(0, 250)).services;
    expect([onAirSeconds >= 200, onAirSeconds + offAirSeconds]).toEqual([true, 250]);
    await histories.close();
  });

  it("goes on when the folder cannot be written, reports a damaged file, and forgets what is too old", async () => {
    writeFileSync(path("full"), "");
    const first = await probe("full");
    first.play(-60, 60, acrossTheHour);
    await first.histories.close();
    expect([first.histories.problems.length, first.errors.length]).toEqual([1, 1]);
    expect((await first.report(-60, 60)).services[1].offAirSeconds).toBe(30);
    rmSync(path("full"));
    await first.histories.close();
    writeFileSync(filesIn("full").sort()[0], "junk");
    expect(await (await probe("full")).report(-60, 60)).toMatchObject({
      services: [{}, { offAirSeconds: 20, notMeasuredSeconds: 60 }],
      problems: [expect.stringContaining("unreadable")],
    });
    await (await probe("full", { keepDays: 0.5 })).histories.close();
    expect(filesIn("full")).toEqual([]);
  });

  it("is read from Redis or the folder after the probe has gone, and keeps a broadcast's text as text", async () => {
    const name = '=1+1,"<script>\x1b[2J';
    const alone = await probe("cli");
    alone.play(-60, 60, (time) => {
      const { services, faults } = acrossTheHour(time);
      return { services: services.map((each) => ({ ...each, name })), faults };
    });
    await alone.histories.close();
    // Redis gets what was recorded before it was there.
    const { url } = await redisServer();
    const link = await RedisLink.open(url, () => {});
    const shared = await probe("cli", { redis: url }, link);
    shared.play(200, 201, healthy);
    await shared.histories.close();
    const report = await shared.report(-100, 100);
    expect((await shared.records("seconds")).map(dataOf)).toMatchObject([
      { services: [{ id: 1 }, { id: 2 }] },
    ]);
    // A damaged file neither spoils the report nor replaces the copy in Redis.
    cpSync(path("cli"), path("damaged"), { recursive: true });
    for (const file of filesIn("damaged")) writeFileSync(file, "junk");
    const damaged = await probe("damaged", { redis: url }, link);
    await damaged.histories.close();
    expect(await damaged.report(-100, 100)).toEqual(report);
    link.close();
    mkdirSync(path("empty"));
    const period = `--from ${T - 100} --to ${T + 100}`;
    const [json, text, none] = await Promise.all([
      settop(`history --redis ${url} --probe p ${period} --json --csv a.csv --html a.html`),
      settop(`history --data cli ${period} --service 2`),
      settop("history --data empty"),
    ]);
    expect(JSON.parse(json.stdout)).toEqual(report);
    expect(String(text.stdout)).toMatch(/ \[2J \(2\) +t: c +75 % +1 min 30 s +30 s +1 +0 s +1 min 20 s/);
    expect(String(text.stdout)).not.toContain("\x1b");
    expect([none.status, none.stderr]).toEqual([1, expect.stringContaining("holds no probe's record")]);
    expect([String(read("a.csv")), String(read("a.html"))]).toEqual([
      availabilityCsv(report),
      availabilityPage(report),
    ]);
    expect(String(read("a.csv"))).toMatch(
      /^outage,p,t,c,2,"'=1\+1,""<script>.*:59:50,.*:00:20,UTC,30,.*no video came,/m,
    );
    expect(String(read("a.html"))).not.toMatch(/<script|class="good"/);
  });
});

describe("the metrics of services", () => {
  it("have no value for a service that has gone, or for what is not being measured", async () => {
    const { histories } = await probe("metrics");
    const tuner = { name: "t", monitoredChannels: ["c", "d"] };
    const metrics = serviceMetrics({ tuners: [tuner], stores: { histories } });
    const after = (channel, services, age = 0) => {
      const reading = { time: Date.now() / 1000 - age, state: "locked", services };
      Object.assign(tuner, { channel: { name: channel }, reading });
      histories.addTick("t", channel, reading);
      return ["service_on_air", "service_outage_seconds_total", "service_loudness_lufs"].map((name) =>
        metrics
          .find((metric) => metric.name === name)
          .samples()
          .flatMap(([labels, value]) => (value === undefined ? [] : `${labels.service}=${value}`))
          .join(),
      );
    };
    const unjudged = service(3, "not-measured", 0, { judgedSeconds: 0 });
    expect(after("c", [service(1), service(2, "outage"), unjudged])).toEqual(["S1=1,S2=0", "S1=0,S2=1", ""]);
    expect(after("c", [service(2, "outage")])).toEqual(["S2=0", "S2=2", ""]);
    expect(after("d", [])).toEqual(["", "S2=2", ""]);
    expect(after("c", [service(2)], 60)).toEqual(["", "S2=2", ""]);
    await histories.close();
  });
});

describe("the history of a large multiplex", () => {
  it("takes so little for each second that an hour fits in memory", async () => {
    const { histories, play, records } = await probe("large");
    const rateOf = (id, time) => 1504 * Math.floor(3000 * Math.abs(Math.sin(id * time)));
    play(0, 10, (time) => ({
      services: upTo(500).map((id) => service(id, "on-air", 0, { bitRate: rateOf(id, time) })),
    }));
    const [last] = await records("seconds", 1);
    expect(dataOf(last).services[7]).toEqual({ id: 7, state: "on-air", bitRate: rateOf(7, 10) });
    expect(3600 * (last.arrays.services.length + JSON.stringify(last.data).length)).toBeLessThan(16 << 20);
    await histories.close();
  });
});

describe("a track", () => {
  it("holds what an array of seconds would", () => {
    const changes = fc.array(fc.tuple(fc.nat(30), fc.nat(10), fc.nat(2)));
    const property = fc.property(changes, (list) => {
      const track = new Track((a, b) => a === b);
      const [plain, held] = [0, 1].map(() => new Array(40).fill(-1));
      for (const [start, length, value] of list) {
        track.set({ start, end: start + length }, value);
        plain.fill(value, start, start + length);
      }
      for (const { start, end, value } of track.within({ start: 0, end: 40 })) held.fill(value, start, end);
      expect(held).toEqual(plain);
    });
    fc.assert(property);
  });
});
