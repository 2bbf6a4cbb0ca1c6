import { describe, expect, it } from "vitest";
import { combine } from "../../../pnm/diagnosis/combine.js";
import { healthOf, readingOf } from "../../../pnm/diagnosis/health.js";
import { healthThresholds } from "../../../pnm/diagnosis/health-thresholds.js";
import {
  assessed,
  estimate,
  findingsOf,
  NARROW,
  notch,
  preEqualiserOf,
  rxMer,
  WIDE,
} from "../../support/lines.js";

const judged = (line, thresholds = {}) =>
  healthOf({ findings: [], ...line }, healthThresholds.parse(thresholds));
const flat = (merDb) => assessed([rxMer(NARROW, () => merDb, { scatter: 0 })]);
const counters = (total, uncorrectable, counterBits = 64) => ({
  codewords: { total, corrected: 0, uncorrectable, counterBits },
});
const polled = (before, status) => judged({ status, past: before ? [{ status: before }] : [] });

describe("a line's limits", () => {
  it("are those of its direction", () => {
    const line = estimate(NARROW, { echoes: [[0.4, -19]] });
    expect(findingsOf(line)).toMatchObject([
      { kind: "echo", exceedsLimit: true },
      { kind: "ripple", exceedsLimit: true },
    ]);
    expect(findingsOf(preEqualiserOf(line))).toMatchObject([
      { kind: "echo", exceedsLimit: false, text: expect.stringContaining("-16 dB") },
    ]);
  });

  it("leave a modem's clock spur and a weak tone alone, but not a strong one or wide noise", () => {
    const dipped = (low, high, merDb) =>
      assessed([rxMer(WIDE, (megahertz) => (megahertz >= low && megahertz <= high ? merDb : 42))]);
    const lines = [
      dipped(50, 50, 20),
      dipped(61, 61, 20),
      dipped(61, 61.05, 1),
      dipped(60, 70, 37),
      dipped(60, 70, 30),
      dipped(60, 70, 22),
    ];
    expect(lines.map((line) => `${line.findings.map(({ kind }) => kind)} ${judged(line).health}`)).toEqual([
      "spur good",
      "ingress good",
      "ingress watch",
      "ingress good",
      "ingress watch",
      "ingress bad",
    ]);
  });
});

describe("health", () => {
  it("rests on the RxMER against a default, which can be set, or against the most robust profile", () => {
    expect([40, 29, 26].map((merDb) => judged(flat(merDb)).health)).toEqual(["good", "watch", "bad"]);
    expect(judged(flat(32), { ofdmMerDb: "34" }).health).toBe("bad");
    const profiles = [
      { name: "A", subcarriers: { "1024-QAM": 400, unloaded: 40 } },
      { name: "B", subcarriers: { "4096-QAM": 440 } },
    ];
    expect(judged({ ...flat(32), profiles })).toMatchObject({
      health: "bad",
      reason:
        "The RxMER is 32.0 dB, which is 2.0 dB below the 34.0 dB that its most robust profile, A, needs.",
    });
    expect(judged({ ...flat(38), profiles }).health).toBe("good");
  });

  it("ignores a profile that is only tried", () => {
    expect(judged(assessed([rxMer(NARROW, () => 36)], { candidate: [4096] })).health).toBe("good");
  });

  it("sees a fall against the modem's own past, also when it has lasted a while", () => {
    const past = [44, 44, 40, 40].map((merDb) => readingOf(flat(merDb)));
    expect(judged({ ...flat(40), past })).toMatchObject({
      health: "watch",
      reason: expect.stringContaining("fallen by 4.0 dB"),
    });
    expect([43, 36].map((merDb) => judged({ ...flat(merDb), past }).health)).toEqual(["good", "bad"]);
  });

  it("ranks what the customer feels first", () => {
    const lines = [
      flat(20),
      flat(26),
      { ...flat(35), past: [{ merDb: 48 }] },
      flat(29),
      flat(35),
      flat(45),
      {},
    ];
    const severities = lines.map((line) => judged(line).severity);
    expect(severities).toEqual([...new Set(severities)].sort((a, b) => b - a));
  });

  it("is not given where nothing was judged", () => {
    expect(judged(assessed([{ type: "constellation", values: new Float32Array(8) }])).health).toBeUndefined();
    expect(judged(assessed([estimate(NARROW)]))).toMatchObject({
      health: "good",
      reason: expect.stringContaining("frequency response"),
    });
  });

  it("counts lost codewords of each profile", () => {
    const lost = (uncorrectable) =>
      judged({ fec: [{ profile: "B", total: 1e7, corrected: 0, uncorrectable }] }).health;
    expect([0, 2, 100, 5000].map(lost)).toEqual(["good", "good", "watch", "bad"]);
  });

  it.each([
    ["old losses", counters(1e9, 1e6), counters(2e9, 1e6), "good"],
    ["new losses", counters(1e9, 0), counters(1.001e9, 500), "bad"],
    ["a wrap", counters(2 ** 32 - 1e6, 0, 32), counters(1e6, 500, 32), "bad"],
    [
      "a restart",
      { ...counters(1e3, 0), uptimeSeconds: 9000 },
      { ...counters(1e6, 500), uptimeSeconds: 60 },
      "watch",
    ],
    ["one poll", undefined, counters(1e6, 500), "watch"],
    ["one poll of a counter that may have wrapped", undefined, counters(1e6, 500, 32), undefined],
    ["T3 timeouts", { t3Timeouts: 100 }, { t3Timeouts: 130 }, "watch"],
    ["a T4 timeout", { t4Timeouts: 3 }, { t4Timeouts: 4 }, "bad"],
    ["old timeouts", { t3Timeouts: 100 }, { t3Timeouts: 101, snrDb: 38 }, "good"],
  ])("takes counters between polls: %s", (_, before, status, health) => {
    expect(polled(before, status).health).toBe(health);
  });

  it.each([
    [{ snrDb: 28, bits: 8 }, false, "bad"],
    [{ snrDb: 28, bits: 6 }, false, "good"],
    [{ snrDb: 26 }, true, "watch"],
    [{ powerDbmv: -17 }, false, "watch"],
    [{ powerDbmv: 17 }, false, "watch"],
    [{ powerDbmv: 45, cmtsPowerDbmv: 0 }, true, "good"],
    [{ powerDbmv: 54 }, true, "watch"],
    [{ cmtsPowerDbmv: -12 }, true, "watch"],
  ])("takes a channel's status %j", (status, upstream, health) => {
    expect(judged({ ...assessed([{ type: "channel-status", upstream, ...status }]), upstream }).health).toBe(
      health,
    );
  });

  it("takes a pre-equaliser's NMTER, and its rise", () => {
    const at = (nmterDb, past = []) => judged({ preEqualiser: { nmterDb }, past }).health;
    expect([at(-21), at(-14), at(-8), at(-21, [{ nmterDb: -35 }]), at(-32, [{ nmterDb: -45 }])]).toEqual([
      "good",
      "watch",
      "bad",
      "watch",
      "good",
    ]);
  });
});

describe("files that were judged alone", () => {
  it("give one suck-out, and keep ingress that it does not explain", () => {
    const shape = notch(60, 8, 12);
    const noise = rxMer(
      WIDE,
      (megahertz) => 40 + shape(megahertz)[0] - 10 * (megahertz > 120 && megahertz < 129),
    );
    const { findings } = combine([assessed([noise]), assessed([estimate(WIDE, { shape })])]);
    const placed = findings.filter(({ kind }) => kind !== "group-delay");
    expect(placed.map(({ kind, frequencyHz }) => `${kind} ${Math.round(frequencyHz / 5e6) * 5}`)).toEqual([
      "ingress 825",
      "suck-out 760",
    ]);
  });

  it("join the modem's half of a status with the CMTS's", () => {
    const halves = [{ powerDbmv: 45 }, { snrDb: 33, powerDbmv: undefined }].map((status) => ({
      findings: [],
      status,
    }));
    expect(combine(halves).status).toEqual({ powerDbmv: 45, snrDb: 33 });
  });
});
