import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Counters } from "../../../common/counters.js";
import { UpstreamHistory } from "../../../control/store/upstream-history.js";
import { pduOf } from "../../../demux/docsis/frame.js";
import { MacLayer } from "../../../demux/docsis/mac-layer.js";
import { buildMessage } from "../../../demux/docsis/management.js";
import { buildMap } from "../../../demux/docsis/map.js";
import { plantSchema } from "../../../demux/docsis/plant.js";
import { buildUcd } from "../../../demux/docsis/ucd.js";
import { upstreamLines } from "../../../demux/docsis/upstream-text.js";
import { readPlantFile } from "../../../pnm/snmp/plant-file.js";
import { upTo } from "../../support/packets.js";
import { runs } from "../../support/runs.js";
import { mapOf, OFDMA, response, tapsAgainst, TDMA } from "../../support/upstreams.js";

function plantOf(...frames) {
  const counters = new Counters();
  const layer = new MacLayer(counters, () => {});
  layer.push({ frames: frames.flat(2) });
  return { ...plantSchema.parse(layer.plant), malformed: counters.values.macMalformedMessages };
}

describe("an upstream's plan", () => {
  it("gives its band and its minislots, from the UCD of the latest version", () => {
    const older = buildMessage(2, [3, 7, 4, 5]);
    const { upstreams } = plantOf(buildUcd(TDMA), older, buildUcd(OFDMA));
    expect(upstreams).toMatchObject([
      { ...TDMA, bandHz: [26.8e6, 33.2e6], minislotRate: 40_000 },
      { ...OFDMA, bandHz: [9.975e6, 30.275e6], minislotRate: expect.closeTo(50 / 170e-6, 2) },
    ]);
  });
});

describe("an upstream's load", () => {
  const shared = (data) => [
    [0x3fff, 1, 8],
    [5, 10, data],
    [6, 9, 2],
    [7, 4, 10],
    [0, 6, 60 - data],
  ];

  it("follows the MAPs over time, across a wrap of the count, and before the UCD has come", () => {
    const maps = upTo(500).map((i) =>
      mapOf(3, (2 ** 32 - 8000 + 80 * i) % 2 ** 32, shared(i < 250 ? 6 : 54), [[8, 10]]),
    );
    const plant = plantOf(maps, buildUcd(TDMA));
    const [load] = plant.upstreamLoad;
    expect(load).toMatchObject({
      maps: 500,
      seconds: 1,
      data: 0.4,
      requests: 0.1,
      ranging: 0.125,
      idle: 0.375,
      unseenMinislots: 0,
    });
    expect(load).toMatchObject({
      grants: 1000,
      pendingGrants: 500,
      sids: 2,
      minislotsByIuc: { 9: 1000, 10: 15_000 },
    });
    const { stepSeconds, data } = load.overTime;
    const at = (seconds) => data[Math.floor(seconds / stepSeconds)];
    expect([at(0.25), at(0.75), load.peakData]).toEqual(
      [0.1, 0.7, 0.7].map((share) => expect.closeTo(share, 1)),
    );
    expect(upstreamLines(plant)[0]).toMatch(
      /^Upstream 3: TDMA, 26.8 to 33.2 MHz, 5.12 MBd, 64-QAM; 40 % granted/,
    );
  });

  it("counts a repeated MAP once, a lost one as unseen and a disordered one as malformed", () => {
    const probes = buildMap({
      kind: "probes",
      channelId: 3,
      ucdCount: 7,
      startMinislot: 80,
      probes: [{ sid: 1 }, { sid: 2 }],
    });
    const starts = [0, 0, 2000, 5e8];
    const plant = plantOf(
      starts.map((start) => mapOf(3, start, shared(6))),
      probes,
      mapOf(3, 9, [
        [5, 10, 9],
        [6, 10, -4],
      ]),
    );
    expect(plant.upstreamLoad[0]).toMatchObject({
      maps: 4,
      minislots: 240,
      unseenMinislots: 1920,
      probes: 2,
      seconds: undefined,
    });
    expect([plant.malformed, plant.upstreamLoad[0].overTime.data[3]]).toEqual([1, null]);
  });
});

describe("a modem's corrections", () => {
  it("are summed in each channel's own unit, and count as drift only once it has ranged", () => {
    const { ranging } = plantOf(
      buildUcd(TDMA),
      buildUcd(OFDMA),
      response(1, { status: "continue", timingAdjust: 1024, powerAdjustDb: 9, frequencyAdjustHz: -40 }),
      response(1, { status: "success" }),
      [2, -5, 1].map((powerAdjustDb) =>
        response(1, { status: "success", powerAdjustDb, timingAdjust: -1, timingFraction: 0.5 }),
      ),
      response(1, { channelId: 9, status: "abort", timingAdjust: 1024 }),
      response(2, { channelId: 4, timingAdjust: 1024 }),
    );
    expect(ranging).toMatchObject([
      {
        modem: "02:00:00:00:00:01",
        responses: 5,
        continues: 1,
        timingNs: 99_853.52,
        powerDb: 7,
        frequencyHz: -40,
        drift: { maxTimingNs: 48.83, powerSwingDb: 5 },
      },
      { channelId: 9, aborts: 1, timingNs: 5000, drift: undefined },
      { channelId: 4, timingNs: undefined, latest: [{ timingAdjust: 1024 }] },
    ]);
  });

  it("are read from parts that alternate with another modem's", () => {
    const subcarriers = [
      { action: "adjust", firstSubcarrier: 74, coefficients: upTo(1800).map((i) => (i % 2 ? 0 : 16_384)) },
    ];
    const [a, b] = [1, 2].map((modem) => response(modem, { channelId: 9, subcarriers }));
    expect(plantOf(a[0], b[0], a[1], b[1]).ranging.map(({ latest }) => latest[0].equaliserChangeDb)).toEqual([
      -100, -100,
    ]);
  });
});

describe("the history of upstreams", () => {
  it("has a record a minute, and digests with the last known pre-equaliser", () => {
    const records = [];
    const files = [];
    const addPlantFile = (bytes) => files.push(readPlantFile(bytes, "digest").measurements);
    const history = new UpstreamHistory(
      { addRecord: (data, seconds) => records.push({ seconds, ...data }), addPlantFile },
      1.8e9,
    );
    history.push([...buildUcd(TDMA), ...response(1, { status: "success", taps: tapsAgainst(0.1, 3) })], 0);
    for (let seconds = 0; seconds < 1000; seconds += 10) {
      const map = mapOf(3, 10 * seconds, [
        [5, 10, seconds < 60 ? 20 : 50],
        [0, 6, seconds < 60 ? 80 : 50],
      ]);
      history.push(
        [...map, ...response(1, { status: "success", powerAdjustDb: seconds === 100 ? 4 : 0 })],
        seconds,
      );
      if (seconds === 980) history.interrupt();
    }
    history.close(1000);
    expect([
      records.length,
      records[0].upstreams[0].data,
      records[1].upstreams[0].data,
      records[1].seconds,
    ]).toEqual([17, 0.2, 0.5, 60]);
    expect(records[2].unsteady).toMatchObject([{ powerSwingDb: 4 }]);
    const taps = { type: "pre-equalizer-taps", frequencyHz: 30e6, widthHz: 6.4e6 };
    expect(files).toMatchObject([
      [{ time: 1.8e9 + 60, responses: 7, drift: { powerSwingDb: 0 } }, taps],
      [{ responses: 90, drift: { powerSwingDb: 4 } }, taps],
      [{ responses: 4 }, taps],
    ]);
  });

  it("follows no pre-equaliser across a loss of the downstream, until a response sets it anew", () => {
    const digests = [];
    const addPlantFile = (bytes) => digests.push(readPlantFile(bytes, "digest").measurements.at(1)?.values);
    const history = new UpstreamHistory({ addRecord: () => {}, addPlantFile }, 0);
    const hear = (taps) => history.push([...buildUcd(TDMA), ...response(1, { status: "success", taps })], 0);
    const hearAndDigest = (taps) => {
      hear(taps);
      history.close(1);
    };
    hearAndDigest(tapsAgainst(0.1, 3));
    history.interrupt();
    hearAndDigest(tapsAgainst(0.2, 5, "adjust"));
    hearAndDigest(tapsAgainst(0.2, 5, "adjust"));
    hear(tapsAgainst(0.3, 2));
    history.interrupt();
    hear(tapsAgainst(0.1, 3));
    hearAndDigest(tapsAgainst(0.2, 5, "adjust"));
    const [first, afterLoss, later, setAnew] = digests;
    expect(first).toHaveLength(48);
    expect([afterLoss, later]).toEqual([first, undefined]);
    const echoes = [3, 5, 2].map((delay) => setAnew[2 * (7 + delay)] / setAnew[2 * 7]);
    expect(echoes).toEqual([-0.1, -0.2, 0].map((gain) => expect.closeTo(gain, 2)));
  });
});

describe("damaged input", () => {
  const subcarriers = [{ action: "set", firstSubcarrier: 80, coefficients: upTo(40) }];
  const sound = [
    buildUcd(TDMA),
    buildUcd(OFDMA),
    mapOf(9, 0, [[5, 13, 40]]),
    response(1, { taps: tapsAgainst(0.1, 3) }),
    response(1, { status: "success", taps: tapsAgainst(0.1, 2, "adjust") }),
    response(1, {
      channelId: 9,
      subcarriers,
      commandedPower: { channels: [{ channelId: 9, powerDbmv: 40 }] },
    }),
  ].map(([frame]) => pduOf(frame));

  it("no UCD, MAP or RNG-RSP makes the summary or the digest throw", () => {
    const damage = fc.array(
      fc.tuple(fc.nat(sound.length - 1), fc.nat(70), fc.oneof(fc.nat(3), fc.nat(255))),
      { maxLength: 6 },
    );
    fc.assert(
      fc.property(damage, (changes) => {
        const bodies = sound.map((pdu) => [...pdu.subarray(20)]);
        for (const [which, at, byte] of changes) bodies[which][at % bodies[which].length] = byte;
        const frames = sound.map((pdu, i) => buildMessage(pdu[18], bodies[i], { version: pdu[17] }));
        const plant = plantOf(frames);
        expect(upstreamLines(plant).join()).not.toMatch(/NaN|undefined|Infinity/);
        const addPlantFile = (bytes) => expect(readPlantFile(bytes, "digest").measurements).not.toEqual([]);
        const history = new UpstreamHistory({ addRecord: () => {}, addPlantFile }, 0);
        history.push(frames.flat(), 0);
        history.close(1);
      }),
      runs(100),
    );
  });
});
