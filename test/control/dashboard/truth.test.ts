import { describe, expect, it } from "vitest";
import { chartWithGaps, heatMapWithGaps } from "../../../control/dashboard/browser/plot-gaps.js";
import { probeRank, serviceRank, toneOfRank } from "../../../control/dashboard/browser/severity.js";
import { statusOf } from "../../../control/probe/fleet/status.js";
import { upTo } from "../../support/packets.js";

describe("the order of severity", () => {
  it("runs from a silent probe to a healthy one", () => {
    const probe = (states, ...severities) => ({
      tuners: states.split(" ").map((state) => ({ state })),
      alarms: severities.map((severity) => ({ severity })),
    });
    const ordered = [
      { ...probe("locked"), silent: true },
      probe("searching failed idle"),
      probe("searching locked"),
      { tuners: [{ state: "locked", overdue: true }], alarms: [] },
      probe("locked", "warning", "major"),
      { ...probe("locked"), health: { status: "degraded" } },
      probe("locked", "minor"),
      probe("locked", "warning"),
      probe("idle"),
      { tuners: [{ state: "searching", settling: true }], alarms: [] },
    ];
    const ranks = ordered.map(probeRank);
    expect(ranks).toEqual([0, 1, 2, 2, 3, 4, 5, 6, 7, 8]);
    expect(ordered.map((each) => toneOfRank(probeRank(each))).join(" ")).toBe(
      "bad bad bad bad bad warn warn warn plain good",
    );
  });

  it("counts a black picture as down, and a stream's error as less", () => {
    const tone = (state, ...faults) => toneOfRank(serviceRank({ state, faults }));
    expect([
      tone("on-air"),
      tone("on-air", "black"),
      tone("on-air", "PCR_error"),
      tone("ignored", "black"),
    ]).toEqual(["good", "bad", "warn", "plain"]);
  });

  it("decides which alarms a probe publishes to its fleet", () => {
    const alarm = (id) => ({
      id,
      tuner: "a",
      channel: "a",
      kind: id === 0 ? "lock" : "line",
      text: "",
      raisedAt: id,
    });
    const { alarms, alarmCount } = statusOf([], upTo(30).map(alarm));
    expect([alarmCount, alarms.length, alarms[0].severity, alarms.at(-1).id]).toEqual([
      30,
      10,
      "critical",
      29,
    ]);
  });
});

describe("time in which nothing was measured", () => {
  const times = [0, 10, 20, 100, 110];

  it("breaks a line over time, and follows one that has stopped", () => {
    const chart = { xLabel: "", x: times, traces: [{ values: [1, 2, 3, 4, 5] }] };
    expect(chartWithGaps(chart, 60)).toMatchObject({
      x: [0, 10, 20, 90, 100, 110, 170],
      traces: [{ values: [1, 2, 3, null, 4, 5, null] }],
    });
    expect(chartWithGaps({ ...chart, xLabel: "MHz" }).x).toEqual(times);
  });

  it("takes its own rows in a heat map", () => {
    const { rows } = heatMapWithGaps({ rows: times.map((time) => ({ time, levels: [1] })) });
    expect(rows.map(({ time }) => time)).toEqual(upTo(12).map((i) => 10 * i));
    expect(rows.map(({ levels }) => levels.length).join("")).toBe("111000000011");
  });
});
