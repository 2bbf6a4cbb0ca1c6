import { describe, expect, it } from "vitest";
import { alarmsSchema } from "../../../control/config/alarms.js";
import { AlarmTracker } from "../../../control/probe/alarms/tracker.js";
import { upTo } from "../../support/packets.js";

const SOURCE = { tuner: "a", channel: "x" };
const fault = (kind, more) => ({ id: JSON.stringify([kind, more]), kind, startedAt: 100, ...more });
const outage = (serviceId, more) => fault("outage", { serviceId, ...more });
const ended = (each, endedAt = 104) => ({ ...each, endedAt });
const continuity = (serviceId, pid) =>
  fault("Continuity_count_error", { priority: 1, count: 1, serviceId, pid });
const LOST = fault("carrier-lost");

function probeOf(settings, log = []) {
  const tracker = new AlarmTracker(log, alarmsSchema.parse({ clearSeconds: 4, ...settings }));
  const told = [];
  let time = 100;
  tracker.events.subscribe(({ event, alarm }) =>
    told.push([event, alarm.kind, alarm.indicator, alarm.serviceId].filter(Boolean).join(" ")),
  );
  const run = (seconds, faults = [], more = {}) => {
    for (let n = 0; n < seconds; n++)
      tracker.addReading(SOURCE, { time: ++time, state: "locked", blocks: 9, faults, ...more }, time);
  };
  return { log, told, run };
}

describe("the alarm for a fault", () => {
  it("stands for as long as the fault, and says when that began and ended", () => {
    const { log, told, run } = probeOf({ severities: { black: "critical" } });
    const black = fault("black", { serviceId: 2, serviceName: "Sport", pid: 513 });
    run(500, [black]);
    run(1, [ended(black, 600.5)]);
    run(3);
    expect(told).toEqual(["raised black 2"]);
    run(1);
    const text = "Service 2 (Sport) is black, on PID 513.";
    expect(log).toMatchObject([{ text, severity: "critical", pid: 513, startedAt: 100, endedAt: 600.5 }]);
  });

  it("is the only one for an outage, its first signs, and the errors of its end", () => {
    const { told, run } = probeOf({ priority: 3 });
    const signs = [
      fault("PTS_error", { priority: 2, serviceId: 2, pid: 513 }),
      fault("PMT_error_2", { priority: 1, serviceId: 2, pid: 512 }),
      fault("missing-track", { serviceId: 2, pid: 513 }),
    ];
    run(2, signs);
    run(20, [...signs, outage(2)]);
    run(
      1,
      [...signs, outage(2)].map((each) => ended(each)),
    );
    run(1, [continuity(2, 513), continuity(1, 257)]);
    run(9);
    const others = ["raised", "cleared"].map((event) => `${event} stream Continuity_count_error 1`);
    expect(told.filter((each) => !others.includes(each))).toEqual(["raised outage 2", "cleared outage 2"]);
    expect(told).toHaveLength(4);
  });

  it("is the only one for a lost carrier, until a service stays away after it", () => {
    const { log, told, run } = probeOf();
    run(1, [continuity(1, 257)], { failedBlocks: 5 });
    run(20, [LOST, outage(1), outage(2)], { state: "searching" });
    run(1, [ended(LOST, 121), ended(outage(1)), outage(2), continuity(1, 258)], { failedBlocks: 2 });
    expect(told).toEqual(["raised lock"]);
    run(9, [outage(2)]);
    expect(told).toEqual(["raised lock", "cleared lock", "raised outage 2"]);
    expect(log[0]).toMatchObject({ severity: "critical", startedAt: 100, endedAt: 121 });
  });

  it("tells once of a carrier that comes and goes too fast for `lock`", () => {
    const { log, told, run } = probeOf({ clearSeconds: 10 });
    run(2, [LOST], { state: "searching" });
    run(1, [ended(LOST)]);
    expect(told).toEqual([]);
    for (const startedAt of upTo(30)) {
      const loss = fault("carrier-lost", { startedAt });
      run(2, [loss], { state: "searching" });
      run(1, [ended(loss, startedAt + 2)], { failedBlocks: 1 });
      run(1);
    }
    expect([told, log[0]?.text]).toEqual([["raised outage"], "The carrier was lost."]);
  });

  it("is `stream` for a moment's loss, and `lock` alone for a carrier too weak to decode", () => {
    const { log, told, run } = probeOf({ clearSeconds: 60 });
    run(1);
    run(1, [ended(LOST, 100.2)], { failedBlocks: 1 });
    run(9, [fault("carrier-lost", { detail: "Nothing could be decoded." })], {
      failedBlocks: 9,
      marginDb: -9,
      merDb: -1,
    });
    expect(told).toEqual(["raised stream", "raised lock"]);
    expect(log[1].text).toBe("No lock. Nothing could be decoded. The MER is -1.0 dB.");
  });

  it("keeps its fault's end through a restart, and through what a later loss brings with it", () => {
    const { log, run } = probeOf();
    const track = fault("missing-track", { serviceId: 2, pid: 513 });
    run(5, [track]);
    run(1, [ended(track, 105.5)]);
    const again = probeOf({}, structuredClone(log));
    again.run(1, [ended({ ...track, cause: "input-lost" }, 150)]);
    again.run(4);
    expect([again.told, again.log[0].endedAt]).toEqual([["cleared track 2"], 105.5]);
  });

  it("does not clear while nothing is measured, or between the turns of a service that flaps", () => {
    const { told, run } = probeOf();
    for (const startedAt of upTo(20)) {
      run(1, [ended(outage(2, { startedAt }))]);
      run(3);
    }
    run(50, undefined, { state: "failed" });
    expect(told).toEqual(["raised outage 2", "raised lock"]);
  });

  it("is raised by a tuner that goes round, and searches at the start of each short visit", () => {
    const tracker = new AlarmTracker([], alarmsSchema.parse({}));
    for (const ticks of [1, 2, 3, 4, 5, 1, 2, 3, 4, 5])
      tracker.addReading(SOURCE, { state: ticks < 3 ? "searching" : "locked", faults: [outage(2)] }, ticks);
    expect(tracker.log).toMatchObject([{ kind: "outage", serviceId: 2 }]);
  });

  it.each([3, 4, 5, 6])("is not raised again after a quick clear, when it lasted %d s", (seconds) => {
    const { told, run } = probeOf({ clearSeconds: 1 });
    run(seconds, [outage(2)]);
    run(1, [ended(outage(2))]);
    run(9);
    expect(told).toEqual(["raised outage 2", "cleared outage 2"]);
  });

  it("is one for a storm, from which each service leaves when it is back", () => {
    const { log, told, run } = probeOf();
    const storm = upTo(500).map((n) => outage(n + 1));
    run(9, storm);
    expect(log).toMatchObject([{ text: "Each of 500 services is off the air: 1, 2, 3, 4, 5 and 495 more." }]);
    run(9, [outage(7)]);
    expect(log[0].serviceIds).toEqual([7]);
    run(9, [outage(7), outage(8)]);
    run(9, [outage(8)]);
    expect(told).toEqual(["raised outage", "raised outage 8", "cleared outage"]);
  });

  it("is kept to `maxPerKind` when services fail one by one", () => {
    const { log, run } = probeOf({ maxPerKind: 3 });
    for (const count of upTo(9))
      run(
        3,
        upTo(count + 1).map((n) => outage(n + 1)),
      );
    expect(log.map(({ serviceId, serviceIds }) => serviceId ?? serviceIds)).toEqual([
      1,
      2,
      3,
      [4, 5, 6, 7, 8, 9],
    ]);
  });

  it("is one for packets lost on every PID", () => {
    const { log, run } = probeOf();
    run(1, [continuity(1, 257), continuity(undefined, 0)]);
    run(1, [continuity(1, 258), continuity(2, 513)]);
    run(9);
    expect(log).toMatchObject([
      { text: "TR 101 290: Continuity_count_error in 2 services: 1, 2.", clearedAt: expect.any(Number) },
    ]);
  });

  it("is of the kind `stream` under an earlier release's list of kinds", () => {
    const { log, run } = probeOf({ kinds: ["lock", "stream"] });
    run(30, [
      outage(2),
      fault("PID_error", { priority: 1, serviceId: 2, pid: 513 }),
      fault("black", { serviceId: 1 }),
    ]);
    expect(log).toMatchObject([{ kind: "stream", serviceId: 2, severity: "critical" }]);
    expect(log[0].clearedAt).toBeUndefined();
  });

  it("is not raised beside the one that an earlier release left standing for all indicators", () => {
    const { told, run } = probeOf({}, [{ id: 1, ...SOURCE, kind: "stream", text: "", raisedAt: 1 }]);
    run(30, [fault("PAT_error_2", { priority: 1, pid: 0 })]);
    expect(told).toEqual([]);
    run(4);
    expect(told).toEqual(["cleared stream"]);
  });
});
