import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { LineMonitor } from "../../../receiver/line/line-monitor.js";
import { Scope } from "../../../receiver/scope.js";
import { estimate, NARROW, near, OPTIONS, rxMer } from "../../support/lines.js";

const SAMPLE_RATE = 4e6;
const BLOCK = 1 << 14;
const random = new Random(1);
const NOISE = new Float32Array(2 * 50 * BLOCK).map(() => 0.02 * random.gaussian());

/** The scope's event for 0.2 s of a noise-like signal, which has `gain` at each time. */
function scopeEvent(gain) {
  return Arena.scoped((arena) => {
    const scope = new Scope(arena, SAMPLE_RATE, false);
    const block = arena.complex(BLOCK);
    for (let first = 0; 2 * first < NOISE.length; first += BLOCK) {
      for (let i = 0; i < block.length; i++)
        block[i] = NOISE[2 * first + i] * gain((first + (i >> 1)) / SAMPLE_RATE);
      scope.offer(block, (first + BLOCK) / SAMPLE_RATE);
    }
    return scope.read(0.2);
  });
}

/** A sounding of 22 MHz around the recording's centre. */
function sounding({ line = estimate(NARROW), level = () => 40, ...others } = {}) {
  const errorTotals = Float64Array.from(
    rxMer(NARROW, level, { scatter: 0.3 }).merDb,
    (mer) => 100 * 10 ** (-mer / 10),
  );
  const errorCounts = errorTotals.map(() => 100);
  return {
    type: "sounding",
    seconds: 0.2,
    firstOffsetHz: -11e6,
    stepHz: 50e3,
    inverted: false,
    wireless: false,
    response: line.values,
    errorTotals,
    errorCounts,
    ...others,
  };
}

function findingsFrom(...events) {
  const monitor = new LineMonitor({}, OPTIONS);
  for (const event of events) monitor.add(event);
  return monitor.summary().findings;
}

const steady = scopeEvent(() => 1);
const hum = (depth, hertz) => scopeEvent((seconds) => 1 + depth * Math.sin(2 * Math.PI * hertz * seconds));

describe("the samples' envelope", () => {
  it("shows hum against its limit, on a cable only", () => {
    const strong = hum(0.05, 120);
    expect(findingsFrom(sounding(), strong, strong)).toMatchObject([
      { kind: "hum", rateHz: 120, levelDb: near(-26, 0.6), exceedsLimit: true },
    ]);
    expect(findingsFrom(sounding(), hum(0.02, 50))).toMatchObject([
      { kind: "hum", rateHz: 50, exceedsLimit: false },
    ]);
    expect(findingsFrom(sounding({ wireless: true }), strong)).toEqual([]);
  });

  it("shows impulses with their rate, length and level", () => {
    expect(
      findingsFrom(
        sounding(),
        scopeEvent((seconds) => ((seconds + 0.004) % 0.01 < 40e-6 ? Math.sqrt(11) : 1)),
      ),
    ).toMatchObject([
      {
        kind: "impulse-noise",
        rateHz: near(100, 10),
        durationUs: near(44, 8),
        levelDb: near(10, 1.2),
        exceedsLimit: true,
      },
    ]);
  });

  it("shows nothing of a steady signal, or of a radio's gain steps", () => {
    expect(findingsFrom(sounding(), steady)).toEqual([]);
    expect(
      findingsFrom(
        sounding(),
        scopeEvent((seconds) => (seconds % 0.1 < 0.05 ? 1 : 2)),
      ),
    ).toEqual([]);
  });
});

describe("a radio's own marks", () => {
  it("leave out its DC spike, but not a tone beside it", () => {
    const spike = (at) => sounding({ level: (megahertz) => (Math.abs(megahertz - at) < 0.06 ? 20 : 40) });
    expect(findingsFrom(spike(11))).toEqual([]);
    expect(findingsFrom(spike(11.5))).toMatchObject([
      { kind: "ingress", frequencyOffsetHz: near(500e3, 30e3) },
    ]);
  });

  it("leave out its filter's edges, but not a roll-off in the middle of a wider recording", () => {
    const droopDb = (megahertz) => -8 * ((megahertz - 11) / 11) ** 12;
    const line = estimate(NARROW, { shape: (megahertz) => [droopDb(megahertz), 0] });
    const kindsAt = (sampleRate) =>
      findingsFrom(sounding({ line }), { ...steady, sampleRate }).map(({ kind }) => kind);
    expect(kindsAt(24e6)).toEqual([]);
    expect(kindsAt(60e6)).toEqual(["roll-off", "roll-off"]);
  });
});

describe("a tone", () => {
  it("exactly on a DOCSIS subcarrier is found in the channel estimate", () => {
    const line = estimate(NARROW, { echoes: [[0.3, -40]] });
    const { values } = line;
    const aligned = values.map((_, i) => Math.hypot(values[i & ~1], values[i | 1]) * (i % 2 ? 0 : 1));
    const docsis = {
      channelId: 1,
      firstSubcarrier: 0,
      profiles: [],
      notchPowers: new Float32Array(NARROW.count),
    };
    expect(findingsFrom(sounding({ line: { values: aligned }, docsis }))).toEqual([]);
    expect(
      findingsFrom(sounding({ line: { values: aligned.with(2 * 300 + 1, 0.05) }, docsis })),
    ).toMatchObject([{ kind: "ingress", frequencyOffsetHz: near(4e6, 20e3), levelDb: near(20, 1.5) }]);
  });

  it("that was cancelled is one finding if it is inside the channel", () => {
    const tone = (frequencyOffsetHz) => ({
      type: "impairment",
      impairment: { kind: "tone", frequencyOffsetHz, levelDb: -20 },
    });
    const remnants = sounding({
      level: (megahertz) => (Math.abs(Math.abs(megahertz - 11) - 3) < 0.01 ? 30 : 40),
    });
    expect(findingsFrom(remnants, tone(3e6), tone(3.0001e6), tone(12e6))).toMatchObject([
      { kind: "ingress", frequencyOffsetHz: near(3e6, 1e3), exceedsLimit: true },
    ]);
  });
});
