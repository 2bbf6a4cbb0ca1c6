import { afterEach, describe, expect, it, vi } from "vitest";
import { SAMPLE_FORMATS } from "../../../../frontends/dsp/samples/sample-format.js";
import { SteadyRun } from "../../../../frontends/families/single-carrier/steady/steady-run.js";
import { task as atsc } from "../../../../frontends/standards/atsc/stretch-decoder.js";
import { task as dvbC } from "../../../../frontends/standards/dvb-c/stretch-decoder.js";
import { task as dvbS } from "../../../../frontends/standards/dvb-s/stretch-decoder.js";
import { task as dvbS2 } from "../../../../frontends/standards/dvb-s2/steady/stretch-decoder.js";
import { task as j83b } from "../../../../frontends/standards/j83b/stretch-decoder.js";
import { findingsOf } from "../../../support/impairments.js";
import { join, listen, noise, transmit } from "../../../support/radio.js";

const TASKS = { atsc, "dvb-c": dvbC, "dvb-s": dvbS, "dvb-s2": dvbS2, j83b };
const SATELLITE = { symbolRate: 5e6, sampleRate: 7.5e6, snr: 12 };
const SIGNALS = {
  "dvb-s2": SATELLITE,
  "dvb-s": SATELLITE,
  "dvb-c": { sampleRate: 9e6, snr: 35 },
  j83b: { sampleRate: 7e6, snr: 32, controlWord: 5 },
  atsc: { sampleRate: 7e6, snr: 23 },
};
const STANDARDS = Object.keys(SIGNALS);

afterEach(() => vi.restoreAllMocks());

function signalOf(standard, settings = {}) {
  const { samples, sampleRate } = transmit({ standard, ...SIGNALS[standard], duration: 0.3, ...settings });
  return { samples: SAMPLE_FORMATS.cs16.encode(samples), sampleRate };
}

const receive = (standard, signal, threads = 1) => listen(signal, { standard, format: "cs16", threads });

/** Receives a signal with steady runs and without. `share` is that of the signal which the runs' jobs decoded. */
async function compare(standard, signal) {
  const jobs = vi.spyOn(TASKS[standard], "run");
  const steady = await receive(standard, signal);
  const symbols = jobs.mock.calls.map(
    ([{ bounds }], n) => bounds[jobs.mock.results[n].value.blocks.length] - bounds[0],
  );
  const pause = vi.spyOn(SteadyRun.prototype, "isDue").mockReturnValue(false);
  const ordinary = await receive(standard, signal);
  pause.mockRestore();
  const seconds = symbols.reduce((a, b) => a + b, 0) / ordinary.report.parameters.symbolRate;
  return { steady, ordinary, share: seconds / (signal.samples.length / 2 / signal.sampleRate) };
}

function expectAlike({ steady, ordinary }, merToleranceDb = 0.1) {
  expect(ordinary.packets.length).toBeGreaterThan(0);
  expect(Buffer.compare(steady.packets, ordinary.packets)).toBe(0);
  expect(Math.abs(steady.report.merDb - ordinary.report.merDb)).toBeLessThan(merToleranceDb);
  expect(Math.abs(steady.report.frequencyOffsetHz - ordinary.report.frequencyOffsetHz)).toBeLessThan(20);
  expect(Object.keys(findingsOf(steady.report))).toEqual(Object.keys(findingsOf(ordinary.report)));
}

describe("a steady run gives what the ordinary receiver gives", () => {
  it.each([
    ...STANDARDS.map((standard) => [standard, { offset: 40e3, ppm: 25 }]),
    ...STANDARDS.map((standard) => [standard, { offset: -30e3, invert: true, echoes: "0.4:-14:40" }]),
    ["dvb-s2", { oscillator: "lnb", modcod: "QPSK 1/2", pilots: "off", snr: 4 }],
    ["dvb-s2", { modcod: "16APSK 3/4", frame: "short", snr: 15 }],
    ["dvb-s", { oscillator: "lnb", modcod: "QPSK 7/8" }],
    ["dvb-s", { modcod: "QPSK 1/2", snr: 6, sampleRate: 26e6, offset: 6e6 }],
    ["dvb-c", { modulation: "128-QAM" }],
    ["j83b", { modulation: "64-QAM", snr: 26 }],
    ["atsc", { echoes: "25:-12:10" }],
    ["atsc", { modulation: "16-VSB", snr: 33 }],
  ])("on %s with %j", async (standard, settings) => {
    const compared = await compare(standard, signalOf(standard, settings));
    expect(compared.share).toBeGreaterThan(0.5);
    expectAlike(compared);
  });

  it("measures a cable's echo as the ordinary receiver does", async () => {
    const { steady, ordinary } = await compare("dvb-c", signalOf("dvb-c", { echoes: "0.9:-20:0" }));
    const [a, b] = [steady, ordinary].map(({ events }) => events.findLast(({ type }) => type === "sounding"));
    const mean = (values) => values.reduce((total, value) => total + value) / values.length;
    const noiseOf = ({ errorTotals, errorCounts }) =>
      mean(errorTotals.filter(Number.isFinite)) / errorCounts[0];
    expect(noiseOf(a) / noiseOf(b)).toBeCloseTo(1, 1);
    expect(mean(a.response.map((part, i) => (part - b.response[i]) ** 2))).toBeLessThan(1e-4);
  });
});

describe("a steady run leaves to the ordinary receiver", () => {
  it.each(STANDARDS)("the impulses in %s, which are all counted", async (standard) => {
    const compared = await compare(standard, signalOf(standard, { impulses: "12:3:20", duration: 0.5 }));
    const [steady, ordinary] = [compared.steady, compared.ordinary].map(
      ({ report }) => findingsOf(report).impulses,
    );
    expect(compared.share).toBeGreaterThan(0.1);
    expect(steady.count).toBe(ordinary.count);
    expectAlike(compared);
  });

  it.each(STANDARDS)("the lost samples of %s", async (standard) => {
    const { steady, ordinary, share } = await compare(standard, signalOf(standard, { drops: "137:0.21" }));
    expect(share).toBeGreaterThan(0.3);
    const lossesOf = ({ report }) => [report.lockLosses, findingsOf(report)["lost-samples"].count];
    expect(lossesOf(steady)).toEqual([lossesOf(ordinary)[0], 1]);
    expect(Math.abs(steady.report.packets - ordinary.report.packets)).toBeLessThan(40);
  });

  it("an echo that moves, so that the MER stays the signal's", async () => {
    const compared = await compare("dvb-c", signalOf("dvb-c", { echoes: "0.5:-22:40:0.5", duration: 0.6 }));
    expect(compared.share).toBeLessThan(0.5);
    expectAlike(compared, 0.2);
  });

  it("a carrier whose MODCOD changes from frame to frame", async () => {
    const compared = await compare("dvb-s2", signalOf("dvb-s2", { modcod: "QPSK 1/2,8PSK 3/4" }));
    expect(compared.share).toBe(0);
  });
});

it.each(STANDARDS)(
  "the number of threads changes no event of %s, when a run ends in a fade",
  async (standard) => {
    const { samples, sampleRate } = transmit({ standard, ...SIGNALS[standard], duration: 0.25 });
    const signal = { samples: SAMPLE_FORMATS.cs16.encode(join(samples, noise(4e5), samples)), sampleRate };
    const { steady, share } = await compare(standard, signal);
    const shared = await receive(standard, signal, 4);
    const figuresOf = ({ events }) =>
      JSON.stringify(events.filter(({ type }) => type !== "transport" && type !== "baseband"));
    expect([share > 0.4, steady.report.lockLosses]).toEqual([true, 1]);
    expect([figuresOf(shared), Buffer.compare(shared.packets, steady.packets)]).toEqual([
      figuresOf(steady),
      0,
    ]);
  },
);
