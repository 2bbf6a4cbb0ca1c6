import { describe, expect, it } from "vitest";
import { alarmsSchema } from "../../../control/config/alarms.js";
import { noiseWatchesSchema } from "../../../control/config/noise.js";
import { loadCharts } from "../../../control/dashboard/return-path-plots.js";
import { NoiseAlarms } from "../../../control/probe/noise/noise-alarms.js";
import { noiseRecord, trendsIn } from "../../../control/probe/noise/noise-record.js";
import { upTo } from "../../support/packets.js";

const ingress = (levelDb, frequencyHz = 27e6) => ({
  kind: "ingress",
  levelDb,
  frequencyHz,
  widthHz: 3e4,
  text: "Ingress.",
});
const impulses = (rateHz) => ({ kind: "impulse-noise", rateHz, text: "Impulses." });
const second = (findings = [], densityDb = -120) => ({
  findings,
  floor: { densityDb },
  unit: "dBFS",
  impulseNoise: {},
});

function watch(limits = {}, settings = {}, log = []) {
  let time = 0;
  const active = () => log.filter(({ clearedAt }) => clearedAt === undefined);
  const [config] = noiseWatchesSchema.parse([{ name: "Node", input: "band", limits }]);
  const alarms = new NoiseAlarms(config.limits, alarmsSchema.parse(settings), {
    active,
    raise: (fields) => log.push(fields),
    clear: (alarm, ending) => Object.assign(alarm, ending, { clearedAt: time }),
  });
  const run = (seconds, report) =>
    upTo(seconds).forEach(() =>
      report ? alarms.add(report, ++time) : alarms.addOutage("No radio.", ++time),
    );
  return { log, active, run, alarms };
}

describe("the alarms of a return band", () => {
  it("need a lasting fault over its limit, and outlast its pauses and its hysteresis", () => {
    const { log, run } = watch();
    run(2, second([ingress(30)]));
    run(5, second([ingress(19), impulses(9)]));
    expect(log).toEqual([]);
    run(3, second([ingress(30), impulses(10)]));
    run(9, second());
    run(20, second([ingress(19.6), impulses(5)]));
    run(10, second());
    expect(log).toMatchObject(
      ["Ingress.", "Impulses."].map((text) => ({
        kind: "noise",
        text,
        startedAt: 7,
        endedAt: 39,
        clearedAt: 49,
      })),
    );
  });

  it("are one for each interferer, up to a limit", () => {
    const { log, run } = watch({}, { maxPerKind: 3 });
    run(5, second(upTo(9).map((i) => ingress(30, 5e6 + 1e6 * i))));
    expect(log.map(({ finding }) => finding.frequencyHz)).toEqual([5e6, 6e6, 7e6]);
  });

  it("stay while nothing is measured, which raises one of its own", () => {
    const { active, run } = watch();
    run(3, second([impulses(50)]));
    run(30);
    expect(active()).toMatchObject([
      { kind: "noise" },
      { kind: "lock", text: expect.stringContaining("No radio."), startedAt: 3 },
    ]);
    run(30, { ...second(), impulseNoise: undefined });
    expect(active()).toMatchObject([{ kind: "noise" }]);
  });

  it("never take a raised floor for the usual one, and abandon it at a restart unless its limit is fixed", () => {
    const { log, active, run } = watch();
    run(70, second());
    run(600, second([], -110));
    expect(active()).toMatchObject([
      { text: "The noise floor is -110.0 dBFS/Hz, which is 10.0 dB over its usual level." },
    ]);
    const fixed = watch({ floorDb: -115 }, {}, log);
    fixed.alarms.abandonFloor();
    fixed.run(20, second([], -110));
    expect(log).toEqual(active());
    watch({}, {}, log).alarms.abandonFloor();
    expect(log).toMatchObject([{ abandoned: true }]);
  });
});

describe("the return path's history", () => {
  it("gives a minute's maximum hold back to half a decibel, and nothing for a damaged record", () => {
    const report = { ...second(), bandHz: [5e6, 25e6], absolute: true, impulseNoise: undefined };
    const record = noiseRecord({ time: 60, report, spectra: { maxHold: Float32Array.of(-117.1, -60.4) } });
    expect(trendsIn(record)).toMatchObject([{ time: 60, levelsDb: Float32Array.of(-117, -60.5) }]);
    expect(trendsIn({ ...record, arrays: { maxHold: Uint8Array.of(1) } })).toEqual([]);
  });

  it("plots each upstream's load, with a gap where it had no MAP", () => {
    const minute = (time, ...ids) => ({
      time,
      data: { upstreams: ids.map((channelId) => ({ channelId, data: channelId / 10, peakData: 1 })) },
    });
    expect(loadCharts([minute(0, 2), minute(60, 1, 2)])[0].traces).toMatchObject([
      { values: [null, 10] },
      { values: [20, 20] },
    ]);
  });
});
