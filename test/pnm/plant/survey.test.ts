import { describe, expect, it } from "vitest";
import { merged } from "../../../control/probe/plant/modem-record.js";
import { isoTime } from "../../../pnm/measurements/measurement.js";
import { collectionTime, timeOption } from "../../../pnm/plant/collection-time.js";
import { historyOf } from "../../../pnm/plant/line-history.js";
import { surveyOf } from "../../../pnm/plant/survey.js";
import { upTo } from "../../support/packets.js";
import { dayOf, echoAt, estimateEntry, macOf, merEntry, THRESHOLDS } from "../../support/plant.js";

const survey = (entries, topology = new Map()) => surveyOf(entries, topology, THRESHOLDS);
const topologyOf = (paths) => new Map(paths.map((path, modem) => [macOf(modem), { path: path.split(" ") }]));
/** Two amplifiers of three taps of three modems. Modems 0 to 8 are behind A0. */
const TREE = topologyOf(upTo(18).map((modem) => `N A${Math.floor(modem / 9)} T${Math.floor(modem / 3)}`));

/** A character for each modem: x has the echo, - does not, and ? was not measured. */
function ordersFor(pattern, topology = TREE) {
  const marks = [...pattern.replaceAll(" ", "")];
  const entries = marks.flatMap((mark, modem) =>
    mark === "?" ? [] : estimateEntry(modem, mark === "x" ? [echoAt(1 + modem / 1e3)] : []),
  );
  return survey(entries, topology).orders;
}

describe("a fault's place", () => {
  it.each([
    ["xxx xxx xxx  --- --- ---", [["A0", 9]]],
    ["--- xxx ---  --- --- ---", [["T1", 3]]],
    ["xxx xxx xxx  xxx xxx xxx", [["N", 18]]],
    ["xxx x-x xxx  --- --- ---", [["A0", 8]]],
    ["x?? ?x? ???  --- --- ---", [["A0", 9]]],
    [
      "xxx --- ---  --- --- xxx",
      [
        ["T0", 3],
        ["T5", 3],
      ],
    ],
    [
      "x-- --- ---  --- --- xxx",
      [
        ["T5", 3],
        [`Drop of ${macOf(0)}`, 1],
      ],
    ],
    [
      "x-- -x- ---  --- --- ---",
      [
        [`Drop of ${macOf(0)}`, 1],
        [`Drop of ${macOf(4)}`, 1],
      ],
    ],
  ])("follows from %s", (pattern, places) => {
    expect(ordersFor(pattern).map(({ place, customers }) => [place, customers])).toEqual(places);
  });

  it("says how far up the fault may be when no neighbour was measured", () => {
    expect(ordersFor("xxx ??? ???  --- --- ---")[0].where).toMatch(
      /9 others behind N do not: look at T0 and its cable from N/,
    );
  });

  it("is not guessed from nodes alone, and is never shared between nodes", () => {
    const orders = ordersFor("xx---- x- x", topologyOf([..."NNNNNNSS"]));
    expect(orders.map(({ place, modems, node }) => [place, modems.length, node])).toEqual([
      ["Behind N", 2, "N"],
      [`Drop of ${macOf(6)}`, 1, "S"],
      [`Drop of ${macOf(8)}`, 1, undefined],
    ]);
  });

  it("is not cleared by neighbours that were last measured before it began", () => {
    const entries = upTo(9).map((modem) =>
      modem % 3 ? estimateEntry(modem) : estimateEntry(modem, [echoAt(1)], 30),
    );
    expect(survey(entries, TREE).orders).toMatchObject([{ place: "A0", customers: 9 }]);
  });

  it("is found for a low MER too, with when it began", () => {
    const entries = upTo(9).flatMap((modem) => [
      merEntry(modem, 40),
      merEntry(modem, modem < 3 ? 24 : 40, 1),
    ]);
    expect(survey(entries, TREE).orders).toMatchObject([
      { place: "T0", health: "bad", faults: [{ kind: "poor-signal", since: isoTime(dayOf(1)) }] },
    ]);
  });
});

describe("a modulation profile", () => {
  const profileEntry = (modem, modulation) => ({
    ...estimateEntry(modem),
    type: "modulation-profile",
    firstHz: 700e6,
    judged: [],
    profiles: [{ name: "A", subcarriers: { [modulation]: 440 } }],
  });
  const entries = [profileEntry(0, "4096-QAM"), merEntry(1, 36), merEntry(2, 36)];
  const healthsOf = ({ modems }) => modems.slice(1, 3).map(({ health }) => health);

  it("serves its own service group only", () => {
    const shared = new Map(
      [..."NSS"].map((node, modem) => [macOf(modem), { path: [node], serviceGroup: modem < 2 ? "G" : "H" }]),
    );
    expect(healthsOf(survey(entries, topologyOf([..."NNS"])))).toEqual(["bad", "good"]);
    expect(healthsOf(survey(entries, shared))).toEqual(["bad", "good"]);
  });

  it("serves all without a topology, unless the modems disagree on it", () => {
    expect(healthsOf(survey(entries))).toEqual(["bad", "bad"]);
    expect(healthsOf(survey([profileEntry(3, "256-QAM"), ...entries]))).toEqual(["good", "good"]);
  });
});

describe("a file's time", () => {
  const modifiedAt = dayOf(5);
  it.each([
    ["a clock that is set", { name: "a" }, dayOf(1), dayOf(1)],
    ["its date, if the clock is in 1970", { name: "a" }, 5000, modifiedAt],
    ["its date, if the clock is in the future", { name: "a" }, dayOf(400), modifiedAt],
    ["the seconds in its name", { name: `rxmer_0011223344ff_33_${dayOf(2)}.bin` }, 5000, dayOf(2)],
    ["what its sender states", { name: "a", collectedAt: dayOf(3) }, dayOf(1), dayOf(3)],
  ])("is %s", (_, origin, clock, expected) =>
    expect(collectionTime({ ...origin, modifiedAt }, clock)).toBe(isoTime(expected)),
  );

  it("is typed as a date, a time with or without a zone, or seconds", () => {
    const texts = ["2023-11-15", "2023-11-15 00:00", "2023-11-15T01:00:00+01:00", "1700006400", "15/11/2023"];
    expect(texts.map((text) => timeOption.safeParse(text).data)).toEqual([
      ...Array(4).fill(1700006400),
      undefined,
    ]);
  });
});

describe("a line's history", () => {
  const echoOn = (pattern) =>
    [...pattern].map((mark, day) => estimateEntry(0, mark === "x" ? [echoAt(1)] : [], day));
  const at = (day) => isoTime(dayOf(day));

  it("tells when a fault began, and that it comes and goes, whatever the order of the files", () => {
    const [fault] = survey(echoOn("-xx--x-xx").reverse()).lines[0].summary.findings;
    expect(fault).toMatchObject({
      files: 5,
      of: 9,
      episodes: 3,
      firstSeen: at(1),
      since: at(7),
      current: true,
    });
  });

  it("compares before and after a repair", () => {
    const entries = [
      ...echoOn("--xxx--"),
      ...[40, 40, 33, 32, 33, 41, 41].map((merDb, day) => merEntry(0, merDb, day)),
    ];
    const [line] = survey(entries).lines;
    const { changes, repair } = historyOf(line.entries, line.context);
    expect(line.summary.findings).toMatchObject([{ current: false, clearedAt: at(5) }]);
    expect(changes.map(({ at: time, health }) => [time, health])).toEqual([
      [at(0), "good"],
      [at(2), "bad"],
      [at(5), "good"],
    ]);
    expect(repair).toMatchObject({
      at: at(5),
      before: { health: "bad", merDb: 33, files: 6, faults: ["An echo."] },
      after: { health: "good", merDb: 41, faults: [] },
    });
    expect(historyOf(line.entries, line.context, dayOf(1)).repair).toMatchObject({
      at: at(1),
      before: { merDb: 40, files: 2 },
    });
  });

  it("stays bounded in a probe, and keeps a fault's first day", () => {
    const records = echoOn("-".repeat(20) + "x".repeat(130)).map((entry) => ({
      arrivedAt: 0,
      entries: [entry],
    }));
    const record = records.reduce((kept, next) => merged([kept, next]));
    expect(record.entries.length).toBe(60);
    expect(merged([record, record])).toEqual(record);
    expect(survey(record.entries).lines[0].summary.findings).toMatchObject([{ since: at(20), episodes: 1 }]);
  });
});
