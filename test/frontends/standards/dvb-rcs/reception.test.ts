import { describe, expect, it } from "vitest";
import { toBits, toBytes } from "../../../../common/bits/packing.js";
import { planSchema } from "../../../../demux/rcs/plan.js";
import { Random } from "../../../../common/random.js";
import { formatOf } from "../../../../frontends/standards/dvb-rcs/burst-format.js";
import { settings } from "../../../../frontends/standards/dvb-rcs/modulator/settings.js";
import { testPlan } from "../../../../frontends/standards/dvb-rcs/modulator/test-plan.js";
import {
  PERMUTATIONS,
  trellis,
  TURBO_RATES,
  turboCodeOf,
  turboMap,
} from "../../../../frontends/standards/dvb-rcs/decoding/turbo-code.js";
import { circulationState } from "../../../../frontends/fec/turbo/code.js";
import { TurboDecoder } from "../../../../frontends/fec/turbo/decoder.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { datagramNumbers, ofType } from "../../../support/bursts.js";
import { hex, split, upTo } from "../../../support/packets.js";
import { join, listen, noise, transmit } from "../../../support/radio.js";

const NATURAL = { isReversed: false, isSwapped: false };
const READINGS = { crcPreset: 0, parityOrder: "y1-y2" };
const planFor = (given) => testPlan(settings.parse(given));
const send = (given) => transmit({ standard: "dvb-rcs", duration: 0.06, ...given });
const hear = (given, signal = send(given), options = {}) =>
  listen(signal, { plan: planFor(given), ...options });
const bitsOfSymbols = (symbols) => Uint8Array.from(symbols, (value) => Number(value < 0));

/** The last few may be missing, as their datagrams were not finished. */
function expectWhole(events, least) {
  const numbers = datagramNumbers(events);
  expect(numbers.length).toBeGreaterThanOrEqual(least);
  expect(numbers.slice(0, -4)).toEqual(upTo(numbers.length - 4).map((i) => numbers[0] + i));
}

describe("DVB-RCS's codes", () => {
  it("circulate as table 6 says", () => {
    const rows = upTo(6).map((i) =>
      upTo(8)
        .map((state) => circulationState(trellis(), 7 + i + 1, state))
        .join(""),
    );
    expect(rows).toEqual(["06427135", "03745621", "05362714", "04156273", "02571346", "07613452"]);
  });

  it("have the lengths of clause 6.4.4.3, and decode, at every size and rate", () => {
    const random = new Random(1);
    expect([...PERMUTATIONS.keys()]).toEqual([48, 64, 212, 220, 228, 424, 432, 440, 752, 848, 856, 864]);
    for (const n of PERMUTATIONS.keys()) {
      const code = turboCodeOf(n);
      expect(code.design.permutation.every((place, j) => place % 2 !== j % 2)).toBe(true);
      const third = [n / 3, (n - 4) / 3 + 2, (n - 8) / 3 + 3][n % 3];
      const sixth = [n / 6, (n - 4) / 6 + 1, (n - 8) / 6 + 2][n % 3];
      const maps = TURBO_RATES.map((rate) => turboMap(code, rate, NATURAL));
      expect(maps.map(({ sentBits }) => sentBits / 2)).toEqual([
        3 * n,
        2.5 * n,
        2 * n,
        1.5 * n,
        n + third,
        1.25 * n,
        n + sixth,
      ]);
      for (const map of maps) {
        const message = toBits(random.bytes(n / 4));
        const values = Float32Array.from(
          map.send(code.encode(message)),
          (bit) => 1 - 2 * bit + 0.36 * random.gaussian(),
        );
        const { bits } = Arena.scoped((arena) =>
          new TurboDecoder(arena, code).decode(map.receive(values, 60, 127)),
        );
        expect(hex(bits)).toBe(hex(message));
      }
    }
  });

  it("send the message, the Ys and the Ws in the two orders", () => {
    const code = turboCodeOf(48);
    const word = code.encode(Uint8Array.of(1, ...new Uint8Array(95)));
    const [natural, reversed] = [false, true].map((isReversed) => [
      ...turboMap(code, "2/5", { ...NATURAL, isReversed }).send(word),
    ]);
    expect(natural.slice(0, 96)).toEqual([...word.subarray(0, 96)]);
    expect(natural.slice(96, 98)).toEqual([word[code.parityPlace(0, 0)], word[code.parityPlace(1, 0)]]);
    expect(natural.slice(194, 196)).toEqual([
      word[code.parityPlace(0, 2) + 1],
      word[code.parityPlace(1, 2) + 1],
    ]);
    expect(reversed).toEqual([...natural.slice(96), ...natural.slice(0, 96)]);
  });

  it("randomise from table 3's state, and then append the CRC", () => {
    const format = formatOf(planFor({ code: "none", reedSolomon: false }).slotTypes[1], READINGS);
    const bytes = toBytes(bitsOfSymbols(format.encode(new Uint8Array(14)).subarray(96)));
    expect(hex(bytes.subarray(0, 6))).toBe("03f6083430b8");
    let remainder = 0;
    for (const bit of toBits(bytes)) remainder = (2 * remainder + bit) ^ (remainder & 0x8000 ? 0x18005 : 0);
    expect([bytes.length, remainder]).toEqual([16, 0]);
  });

  it("puncture rate 7/8 as X1 Y1 Y2 Y3 Y4 X5 Y6 X7", () => {
    const symbolsAt = (codeRate) =>
      formatOf(planFor({ code: "convolutional", codeRate }).slotTypes[1], READINGS)
        .encode(new Uint8Array(14))
        .subarray(96);
    const mother = bitsOfSymbols(symbolsAt("1/2"));
    expect([...bitsOfSymbols(symbolsAt("7/8")).subarray(8, 16)]).toEqual(
      [0, 1, 3, 5, 7, 8, 11, 12].map((i) => mother[14 + i]),
    );
  });
});

describe("a DVB-RCS return link", () => {
  it("gives its packets, terminals and slots, through noise, an offset and a clock error", async () => {
    const { events, report } = await hear({ snr: 6, offset: 21e3, ppm: 30, duration: 0.12 });
    expectWhole(events, 95);
    expect(report).toMatchObject({
      standard: "dvb-rcs",
      mode: "TRF of 2 ATM, turbo 1/2",
      counters: { failedBlocks: 0 },
    });
    expect(report.merDb).toBeCloseTo(6, 0);
    const { terminals, logons, occupancyPercent, clockErrorPpm } = report.parameters;
    expect([occupancyPercent, Math.round(clockErrorPpm / 3)]).toEqual([100, 10]);
    expect(terminals.filter(({ offFrequency }) => offFrequency).map(({ name }) => name)).toEqual([
      "logon 1/4",
      "VPI/VCI 1/35",
    ]);
    expect(terminals.at(-1).frequencyErrorHz / 16e3).toBeCloseTo(1, 1);
    expect(logons[0]).toMatchObject({
      mac: "00:00:5e:00:53:01",
      capability: { snmp: true, mode: "operational" },
    });
    const bursts = ofType(events, "burst");
    expect(new Set(bursts.map(({ kind }) => kind))).toEqual(new Set(["TRF", "SYNC", "CSC", "ACQ"]));
    expect(bursts.find(({ kind }) => kind === "SYNC").details).toMatchObject({
      slot: 2,
      groupId: 1,
      logonId: 1,
      requests: [0, 0],
    });
  });

  it.each([
    [{ traffic: "atm-1", codeRate: "1/3", snr: 1.5, prefix: 4 }, 25],
    [
      {
        traffic: "atm-4",
        codeRate: "6/7",
        order: "reverse",
        parityOrder: "y2-y1",
        crcPreset: 0xffff,
        snr: 8,
      },
      80,
    ],
    [{ traffic: "mpeg-8", code: "convolutional", codeRate: "3/4", snr: 7, ppm: 80, phaseNoise: 50 }, 40],
    [{ traffic: "mpeg-1", code: "convolutional", reedSolomon: false, snr: 7 }, 30],
    [{ code: "none", snr: 12 }, 80],
    [{ carriers: 3, symbolRate: 512e3, sampleRate: 4e6, offset: 300e3, invert: true, snr: 6 }, 30],
  ])("is received as %j", async (given, least) => {
    const { events, report } = await hear(given, send(given), {
      parityOrder: given.parityOrder,
      crcPreset: given.crcPreset,
    });
    expectWhole(events, least);
    expect(report.parameters.inverted).toBe(given.invert ?? false);
  });

  it("tells empty slots from lost ones", async () => {
    const { report } = await hear({ load: 0.3, snr: 5, duration: 0.2 });
    expect(report.counters.failedBlocks).toBe(0);
    expect(Math.abs(report.parameters.occupancyPercent - 30)).toBeLessThan(5);
  });

  it("marks the packets that it cannot correct", async () => {
    const { packets, events, report } = await hear({ traffic: "mpeg-1", snr: 1, duration: 0.15 });
    const marked = split(packets).filter((packet) => packet[1] & 0x80);
    expect(marked.length).toBeGreaterThan(5);
    expect(report.counters.failedBlocks).toBeGreaterThanOrEqual(marked.length);
    expect(datagramNumbers(events).length).toBeGreaterThan(20);
  });

  it("finds the slots again after samples are lost, the same on any number of threads", async () => {
    const { samples, sampleRate } = send({ snr: 8, duration: 0.3 });
    const signal = { samples: join(samples.subarray(0, 1e6), samples.subarray(1e6 + 7654)), sampleRate };
    const one = await hear({}, signal);
    const two = await hear({}, signal, { threads: 2 });
    expect(datagramNumbers(one.events).length).toBeGreaterThan(230);
    expect(two.report).toEqual(one.report);
  });

  it("takes carriers of several symbol rates from one plan", async () => {
    const [fast, slow] = [{ symbolRate: 1e6 }, { symbolRate: 500e3 }].map(planFor);
    const slotTypes = [...fast.slotTypes, ...slow.slotTypes.map((type) => ({ ...type, id: type.id + 4 }))];
    const half = fast.superframes[0].durationTicks;
    const plan = planSchema.parse({
      slotTypes,
      frameTypes: [
        fast.frameTypes[0],
        { id: 1, runs: slow.frameTypes[0].runs.map((run) => ({ ...run, type: run.type + 4 })) },
      ],
      superframes: [
        {
          id: 7,
          durationTicks: 2 * half,
          frames: [
            { type: 0, startTicks: 0 },
            { type: 0, startTicks: half },
            { type: 1, startTicks: 1.63 * half, offsetHz: 1.2e6 },
          ].map((frame) => ({ ...frame, startTicks: Math.round(frame.startTicks % (2 * half)) })),
        },
      ],
    });
    // Each test signal starts 0.37 of its own superframe in, which puts the slow one's start 1.63 halves after the fast one's.
    const a = send({ symbolRate: 1e6, sampleRate: 4e6, snr: 10 });
    const b = send({ symbolRate: 500e3, sampleRate: 4e6, offset: 1.2e6, snr: 20 });
    const { report } = await listen(
      { samples: a.samples.map((value, i) => value + b.samples[i]), sampleRate: 4e6 },
      { plan },
    );
    const traffic = report.parameters.slots.filter(({ burst }) => burst.startsWith("TRF"));
    expect(
      traffic
        .map(({ symbolRate, failed, occupancyPercent }) => [symbolRate, failed, occupancyPercent > 90])
        .sort(),
    ).toEqual([
      [1e6, 0, true],
      [500e3, 0, true],
    ]);
  });

  it("says why it cannot start, and finds nothing in noise", async () => {
    const silence = { samples: noise(200_000), sampleRate: 4e6 };
    const plan = planFor({});
    const withTypes = (change) => ({
      ...plan,
      slotTypes: plan.slotTypes.map((type) => ({ ...type, ...change })),
    });
    const refusal = (options) => expect(listen(silence, { standard: "dvb-rcs", ...options })).rejects;
    await refusal({}).toThrow("without its burst plan");
    await refusal({ plan, superframe: 9 }).toThrow("no superframe 9. It has 0");
    await refusal({ plan, offset: 3e6 }).toThrow("outside the recording");
    await refusal({ plan: withTypes({ preamble: "0123" }) }).toThrow("preamble of under 12");
    await refusal({ plan: withTypes({ durationTicks: 3e5 }) }).toThrow("do not fit");
    await refusal({ plan }).toThrow("No DVB-RCS preamble");
  });
});
