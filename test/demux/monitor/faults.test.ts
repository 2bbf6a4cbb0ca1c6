import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { analysisLines } from "../../../control/cli/text/analysis.js";
import { Analyser } from "../../../demux/monitor/analyser.js";
import { FaultLog, MAX_FAULTS_OF_A_KIND } from "../../../demux/monitor/fault-log.js";
import {
  all,
  during,
  nothingButNulls,
  serviceSteps,
  STEPS_A_SECOND,
  timeline,
} from "../../support/services.js";
import { analyse, bytes, tagged } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const judge = (change, settings) => analyse(serviceSteps(16, change), settings);
const always = (change) => during(0, 99, change);
const stops = ({ two }) => (two.sends = []);
const scrambles = ({ two }) => (two.isScrambled = true);
const leaves = ({ two }) => Object.assign(two, { isListed: false, sends: [] });
const notRunning = ({ two }) => (two.runningStatus = 1);
const filtered = always((plan) => (plan.hasNulls = false));
const sendsOnly = (pid) => (plan) => (plan.two.sends = [pid]);
const setTwo = (fields) => (plan) => Object.assign(plan.two, fields);
const pay = always(setTwo({ descriptors: tagged(9, bytes("0100 e3e8")) }));
const EVERY_KIND = /./;

// prettier-ignore
const CASES = [
  ["stops and returns", during(4, 12, stops), {}, ["outage 2 4-12"], "on-air", 0.5],
  ["stops for good", during(4, 99, stops), {}, ["outage 2 4-"], "outage", 0.25],
  ["stops too briefly", during(4, 4.8, stops), {}, [], "on-air", 1],
  ["stops for less than the limit given", during(4, 7, stops), { outageSeconds: 4 }, [], "on-air", 1],
  ["sends stray packets", (plan, time) => time > 4 && time % 2 > 0 && stops(plan), {}, ["outage 2 4-"], "outage", 0.25],
  ["stops in a stream without null packets", all(filtered, during(4, 12, stops)), {}, ["outage 2 4-12"], "on-air", 0.5],
  ["never starts", always(stops), {}, ["outage 2 0-"], "outage", 0],
  ["starts late", during(0, 4, stops), {}, ["outage 2 0-4"], "on-air", 0.75],
  ["joins the PAT later", during(0, 8, leaves), {}, [], "on-air", 1],
  ["leaves the PAT", during(4, 99, leaves), {}, ["outage 2 4-"], "outage", 0.25],
  ["loses its PMT", during(4.1, 12, setTwo({ hasPmt: false })), {}, ["outage 2 4-12"], "on-air", 0.5],
  ["gets an empty PMT", during(4, 12, setTwo({ streams: [], sends: [] })), {}, ["outage 2 4-12"], "on-air", 0.5],
  ["moves to other PIDs", during(4, 99, setTwo({ streams: [[2, 201], [3, 207]], sends: [201, 207] })), {}, [], "on-air", 1],
  ["loses its audio", during(4, 99, sendsOnly(201)), {}, ["missing-track 2 4-"], "impaired", 1],
  ["loses its video for a time", during(4, 9, sendsOnly(202)), {}, ["missing-track 2 4-9"], "on-air", 1],
  ["drops its audio from the PMT", during(4, 99, setTwo({ streams: [[2, 201]], sends: [201] })), {}, [], "on-air", 1],
  ["pauses its audio description", all(always(setTwo({ streams: [[2, 201], [3, 202, tagged(10, bytes("656e67 03"))]] })),
    during(4, 99, sendsOnly(201))), {}, [], "on-air", 1],
  ["is a radio with still pictures", all(always(setTwo({ type: 2 })), during(4, 99, sendsOnly(202))), {}, [], "on-air", 1],
  ["is a radio that stops", all(always(setTwo({ type: 2, streams: [[3, 201]], sends: [201] })),
    during(8, 99, stops)), {}, ["outage 2 8-"], "outage", 0.5],
  ["carries data that pauses", always(setTwo({ streams: [[0x0b, 205]], sends: [] })), {}, [], "on-air", 1],
  ["turns scrambled", during(4, 12, scrambles), {}, ["scrambled 2 4-12"], "on-air", 0.5],
  ["stays scrambled", during(4, 99, scrambles), {}, ["scrambled 2 4-"], "scrambled", 0.25],
  ["is scrambled all along", always(scrambles), {}, [], "on-air", 1],
  ["is a pay service with a clear period", all(pay, during(0, 4, scrambles), during(9, 99, scrambles)), {}, [], "on-air", 1],
  ["is scrambled but declared free to air", always(scrambles), { freeToAir: ["two"] }, ["scrambled 2 0-"], "scrambled", 0],
  ["is not running by the SDT", all(during(3, 13, notRunning), during(4, 13, stops)), {}, [], "on-air", 1],
  ["is not running but expected", all(always(notRunning), during(4, 99, stops)), { expected: [2] }, ["outage 2 4-"], "outage", 0.25],
  ["is part-time", during(4, 99, leaves), { partTime: ["Two"] }, [], "off-air", 1],
  ["is ignored", during(4, 99, stops), { ignored: ["0x2"] }, [], "ignored", undefined],
  ["is expected but never listed", always(leaves), { expected: ["2"] }, ["outage 2 0-"], "outage", 0],
  ["was filtered out of a capture", all(filtered, always(stops)), {}, [], "not-measured", undefined],
];

describe("a service", () => {
  it.each(CASES)("that %s", (_name, change, settings, faults, state, availability) => {
    const analysis = judge(change, settings);
    const share = availability === undefined ? undefined : expect.closeTo(availability, 1);
    expect(timeline(analysis)).toEqual(faults);
    expect(analysis.services.map((service) => [service.state, service.availability])).toEqual([
      ["on-air", 1],
      [state, share],
    ]);
  });

  it.each([{ partTime: [2] }, { ignored: [2] }])(
    "raises no indicator by pausing if it is declared %j",
    (settings) => {
      const analysis = judge(during(4, 12, setTwo({ sends: [], hasPmt: false })), settings);
      expect(timeline(analysis, EVERY_KIND)).toEqual([]);
    },
  );

  it("is named as the cause of the indicators that its outage raises", () => {
    expect(timeline(judge(during(4, 12, stops)), /PID|PCR_rep/)).toEqual([
      "PCR_repetition_error 2 4-12 (outage)",
      "PID_error 2 4-12 (outage)",
      "PID_error 2 4-12 (outage)",
    ]);
  });

  it("has an outage by its name if it is expected and no table has it", () => {
    const analysis = judge(undefined, { expected: ["Three"], ignored: ["Fuor"] });
    expect(timeline(analysis)).toEqual(["outage Three 0-"]);
    expect(analysis.notMeasured).toContainEqual(
      expect.objectContaining({ what: 'the declared service "Fuor"' }),
    );
  });

  it("shares the faults of a shared PID", () => {
    const shares = always(
      setTwo({
        streams: [
          [2, 201],
          [3, 102],
        ],
        sends: [201],
      }),
    );
    const analysis = judge(
      all(
        shares,
        during(4, 12, ({ one }) => (one.sends = [101])),
      ),
    );
    expect(timeline(analysis).sort()).toEqual(["missing-track 1 4-12", "missing-track 2 4-12"]);
    expect(analysis.faults.find(({ kind }) => kind === "PID_error")).toMatchObject({
      pid: 102,
      serviceIds: [1, 2],
    });
    expect(analysis.services.map(({ erroredSeconds }) => erroredSeconds)).toEqual([9, 9]);
  });

  it("has errored seconds, and one fault for each burst of lost packets", () => {
    const steps = serviceSteps(16);
    for (const seconds of [4.2, 4.5, 5.5, 11.5])
      steps[seconds * STEPS_A_SECOND].set([0x1f, 0xff], 5 * 188 + 1);
    const analysis = analyse(steps);
    const faults = analysis.faults.filter(({ kind }) => kind === "Continuity_count_error");
    expect(faults).toMatchObject([
      {
        serviceId: 2,
        pid: 202,
        count: 3,
        startSeconds: expect.closeTo(4.27, 1),
        endSeconds: expect.closeTo(5.57, 1),
      },
      { count: 1 },
    ]);
    expect(analysis.services.map(({ erroredSeconds }) => erroredSeconds)).toEqual([0, 3]);
  });

  it("has totals that never go down, and that add up to its faults", () => {
    const spell = fc.tuple(
      fc.integer({ min: 2, max: 14 }),
      fc.integer({ min: 1, max: 7 }),
      fc.constantFrom(stops, leaves, scrambles, sendsOnly(201)),
    );
    const property = fc.property(fc.array(spell, { maxLength: 3 }), (spells) => {
      const analyser = new Analyser();
      const steps = serviceSteps(
        16,
        all(...spells.map(([start, length, change]) => during(start, start + length, change))),
      );
      const onAir = steps.flatMap((packets, step) => {
        analyser.push(packets);
        return step % 10 === 9 ? analyser.interim().services[1].onAirSeconds : [];
      });
      const { services, faultTotals } = analyser.finish();
      const lost = faultTotals
        .filter(({ kind }) => /outage|scrambled/.test(kind))
        .reduce((sum, { seconds }) => sum + seconds, 0);
      expect(onAir).toEqual(onAir.toSorted((a, b) => a - b));
      expect(services[1].judgedSeconds).toBeCloseTo(16, 1);
      expect(services[1].onAirSeconds).toBeCloseTo(16 - lost, 0);
    });
    fc.assert(property, { ...runs(12), endOnFailure: true });
  });
});

describe("a stream", () => {
  it("of null packets for a time has one outage, which the services' outages name", () => {
    const lines = timeline(judge(during(4, 12, nothingButNulls))).sort();
    expect(lines).toEqual(["outage 1 4-12 (outage)", "outage 2 4-12 (outage)", "outage 4-12"]);
  });

  it("without its PAT cannot be tuned to", () => {
    const analysis = judge(during(4, 12, (plan) => (plan.hasPat = false)));
    expect(timeline(analysis, /outage|PAT/)).toEqual(
      expect.arrayContaining(["outage 4-12", "outage 2 4-12 (outage)", "PAT_error_2 4-12 (outage)"]),
    );
  });

  it.each(
    [3, 3600, -50].flatMap((shift) => [
      [shift, true],
      [shift, false],
    ]),
  )("whose PCRs jump by %d s has no other fault (null packets: %s)", (pcrShift, hasNulls) => {
    const analysis = judge((plan, time) =>
      Object.assign(plan, { hasNulls, pcrShift: time < 8.1 ? 0 : pcrShift }),
    );
    expect(timeline(analysis, /^(?!PCR_(disc|acc))/)).toEqual([]);
    expect(analysis.seconds).toBeCloseTo(16, 0);
  });

  it("of variable rate keeps its time while its only PCRs are missing", () => {
    const alone = always((plan) => (plan.services = [plan.two]));
    expect(timeline(judge(all(filtered, alone, during(2, 14, stops))))).toEqual(["outage 2 2-14"]);
  });

  it("from which packets were lost has an outage for the time that the PCRs show", () => {
    const lines = timeline(analyse(serviceSteps(16).toSpliced(4 * STEPS_A_SECOND, 9 * STEPS_A_SECOND)));
    expect(lines.sort()).toEqual(["outage 1 4-13 (outage)", "outage 2 4-13 (outage)", "outage 4-13"]);
  });

  it("that is played twice has no outage at the joint", () => {
    const analysis = analyse([...serviceSteps(7), ...serviceSteps(7)]);
    expect([timeline(analysis, /^(?!PCR_disc|Continuity)/), analysis.seconds]).toEqual([
      [],
      expect.closeTo(14, 1),
    ]);
  });

  it("times a loss of sync where it was", () => {
    const steps = serviceSteps(16).toSpliced(9 * STEPS_A_SECOND, 0, new Uint8Array(500));
    expect(timeline(analyse(steps), /sync/)).toEqual(["TS_sync_loss 9-9"]);
  });

  it("without PCRs is not measured", () => {
    const analysis = judge(
      all(
        always((plan) => (plan.hasPcrs = false)),
        during(4, 99, stops),
      ),
    );
    const measured = Object.fromEntries(analysis.indicators.map(({ name, measured }) => [name, measured]));
    expect(measured).toMatchObject({
      Continuity_count_error: true,
      PID_error: false,
      PCR_accuracy_error: false,
    });
    expect(analysis.services.map(({ state }) => state)).toEqual(["not-measured", "not-measured"]);
    expect(analysisLines(analysis).join("\n")).not.toContain("No TR 101 290 errors");
  });
});

describe("the fault log", () => {
  it("drops only the oldest ended faults of a kind, and keeps the totals", () => {
    const time = { seconds: 0, isTimed: true };
    const log = new FaultLog(time);
    log.begin({ kind: "often" });
    log.end(log.begin({ kind: "rare" }), 1);
    for (; time.seconds < 3000; time.seconds++) log.end(log.begin({ kind: "often" }), time.seconds + 0.5);
    expect(
      log
        .list()
        .slice(0, 3)
        .map(({ kind, startSeconds }) => [kind, startSeconds]),
    ).toEqual([
      ["often", 0],
      ["rare", 0],
      ["often", 2000],
    ]);
    expect(log.dropped).toBe(3000 - MAX_FAULTS_OF_A_KIND);
    expect(log.totals()[0]).toEqual({ kind: "often", faults: 3001, seconds: 4500 });
    expect([log.drain().length, log.drain().length]).toEqual([MAX_FAULTS_OF_A_KIND + 2, 1]);
  });
});
