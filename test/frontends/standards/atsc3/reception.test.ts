import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../../common/bits/packing.js";
import { planLayout } from "../../../../frontends/standards/atsc3/modulator/layout.js";
import { settings } from "../../../../frontends/standards/atsc3/modulator/settings.js";
import {
  choosePlps,
  frameOf,
  refusalOf,
} from "../../../../frontends/standards/atsc3/signalling/configuration.js";
import { describe as describeFrame } from "../../../../frontends/standards/atsc3/signalling/description.js";
import {
  buildBasic,
  buildDetail,
  parseBasic,
  parseDetail,
} from "../../../../frontends/standards/atsc3/signalling/l1-syntax.js";
import { cut, numbersOf, upTo } from "../../../support/packets.js";
import { expectUnbroken, join, listen, listenToFixture, noise, transmit } from "../../../support/radio.js";

/** Two frames of 52 ms. */
const SMALL = {
  standard: "atsc3",
  fftSize: 8192,
  guard: 512,
  dataSymbols: 39,
  plps: "16qam:8/15:short:ti=1",
  snr: 15,
  duration: 0.11,
  offset: 31e3,
  ppm: 20,
};
const ATSC3 = { standard: "atsc3" };

describe("ATSC 3.0", () => {
  it("decodes an outside transmitter's signal, with its service list", async () => {
    const { report, wasSent } = await listenToFixture("atsc3");
    expect([report.mode, wasSent, report.packets]).toEqual(["8K 64QAM 9/15", true, 507]);
    expect(report.parameters).toMatchObject({
      frameMs: 55,
      pilotPattern: "SP6_2",
      l1BasicMode: 3,
      inverted: true,
    });
    expect(report.serviceList).toMatchObject([
      { id: 73, channel: "37.1", protocol: "ROUTE", destination: "239.255.37.1:8000" },
    ]);
  });

  it.each([
    [
      {
        fftSize: 32768,
        guard: 1024,
        dataSymbols: 10,
        plps: "4096qam:12/15:rows=1",
        snr: 38,
        ppm: -80,
        l1DetailMode: 7,
      },
      3000,
    ],
    [
      {
        fftSize: 16384,
        guard: 2048,
        dataSymbols: 18,
        plps: "256qam:7/15:crc:rows=512",
        snr: 18,
        invert: true,
        reservedTones: true,
      },
      300,
    ],
    [{ plps: "qpsk:2/15:rows=1", snr: -3.5, reducedCarriers: 4, duration: 0.16 }, 100],
    [
      { plps: "64qam:5/15:short:bare:span=2", bandwidth: 8, dataSymbols: 53, frameMs: 55, duration: 0.17 },
      500,
    ],
    [{ plps: "qpsk:4/15:short:ti=3:ldm=4", snr: 2, frequencyInterleaver: false, sampleRate: 8e6 }, 150],
  ])("decodes %j", async (given, least) => {
    const { report } = await expectUnbroken({ ...SMALL, ...given }, least);
    expect([report.counters.failedBlocks, report.lockLosses]).toEqual([0, 0]);
  });

  const plps = "qpsk:6/15:short:ti=1,64qam:9/15:short:ti=2,16qam:7/15:ti=1:sub=1";
  const several = transmit({
    ...SMALL,
    dataSymbols: 20,
    subframes: "16384:768:sp8_2:10",
    plps,
    subSlices: 5,
    snr: 20,
  });

  it.each([0, 1, 2])("gives PLP %s of three in two subframes", async (stream) => {
    const { packets } = await listen(several, { ...ATSC3, stream });
    const numbers = numbersOf(packets, stream);
    expect([numbers.length > 40, numbers]).toEqual([true, upTo(numbers.length)]);
  });

  it("gives IP packets, lists their services, and raises the wake-up call", async () => {
    const { events, report } = await listen(
      transmit({ ...SMALL, plps: `${SMALL.plps}:ip`, wakeUp: 2 }),
      ATSC3,
    );
    const datagrams = events.filter(({ type }) => type === "datagrams").flatMap(({ packets }) => packets);
    const numbers = numbersOf(concatenate(datagrams.slice(1).map((packet) => packet.subarray(28))));
    expect([numbers.length > 500, numbers]).toEqual([true, upTo(numbers.length)]);
    expect(report.serviceList).toMatchObject([{ name: "Test 1", channel: "2.1" }]);
    expect(events.filter(({ type }) => type === "alert")).toMatchObject([
      { active: true, details: { wakeUp: 2 } },
    ]);
  });

  it("resumes in another mode after an outage, alike on any threads and however the input is cut", async () => {
    const first = transmit(SMALL);
    const second = transmit({ ...SMALL, plps: "qpsk:9/15:rows=1", guard: 1024 });
    const signal = { ...first, samples: join(first.samples, noise(900e3), second.samples) };
    const one = await listen(signal, ATSC3);
    const two = await listen(signal, { ...ATSC3, threads: 2 }, cut(signal.samples, [1002, 70000]));
    expect([one.report.lockLosses, numbersOf(one.packets).filter((number) => number === 0)]).toEqual([
      1,
      [0, 0],
    ]);
    expect(Buffer.compare(one.packets, two.packets)).toBe(0);
  });

  it("loses no more than a frame to samples that are dropped", async () => {
    const { samples, sampleRate } = transmit({ ...SMALL, duration: 0.22 });
    const { packets } = await listen(
      { samples: join(samples.subarray(0, 1e6), samples.subarray(1.02e6)), sampleRate },
      ATSC3,
    );
    const numbers = numbersOf(packets);
    expect(numbers.length / (numbers.at(-1) + 1)).toBeGreaterThan(0.74);
    expect(numbers.at(-1)).toBeGreaterThan(1200);
  });

  it("says what is missing", async () => {
    const weak = transmit({ ...SMALL, plps: "256qam:10/15:ti=1:ldm=20", snr: 10, duration: 0.06 });
    await expect(listen(weak, ATSC3)).rejects.toThrow(/256QAM 10\/15 was found at \d+\.\d dB, and it needs/);
    await expect(listen(weak, { ...ATSC3, stream: 9 })).rejects.toThrow("no PLP 9. Choose one of 0.");
    await expect(listen(weak, { ...ATSC3, stream: 32 })).rejects.toThrow("in the enhanced layer of LDM");
  });
});

describe("ATSC 3.0's signalling", () => {
  const RATE = 6.912e6;
  const { frame, preamble, plps, detailOf } = planLayout(settings.parse({}), RATE);
  const detail = detailOf(plps.map((plp) => ({ plp, startRow: 0, blockStart: () => 0 })));
  const [subframe] = detail.subframes;

  function frameFrom(basicFields, detailFields) {
    const bits = buildDetail(basicFields, detailFields);
    const basic = parseBasic(buildBasic({ ...basicFields, detailSizeBytes: bits.length / 8 }));
    return frameOf(basic, parseDetail(bits, basic), preamble, RATE);
  }

  it("refuses MIMO and channel bonding, with the reason", () => {
    const mimo = frameFrom({ ...frame.basic, firstSub: { ...frame.basic.firstSub, mimo: 1 } }, detail);
    const subframes = [{ ...subframe, plps: [{ ...subframe.plps[0], numChannelBonded: 1 }] }];
    const bonded = frameFrom(frame.basic, { ...detail, numRf: 1, subframes });
    expect(refusalOf(frameFrom(frame.basic, detail))).toBeUndefined();
    expect(refusalOf(mimo).message).toMatch(/PLP 0 .* by MIMO, which takes two aerials/);
    expect(refusalOf(bonded).message).toMatch(/PLP 0 .* is bonded with another channel/);
  });

  it("bounds the interleaver's memory whatever the fields say, behind a valid CRC", () => {
    const any = (...names) => fc.record(Object.fromEntries(names.map((name) => [name, fc.nat(2 ** 24)])));
    const plp = fc.tuple(
      any("id", "start", "size", "fecType", "mod", "cod", "tiMode"),
      any("depth", "startRow"),
      any("interSubframe", "numTiBlocks", "numFecBlocksMax"),
    );
    const usable = fc.array(plp, { minLength: 1, maxLength: 20 }).map((list) => {
      const own = list.map(([head, cti, hti]) => ({ ...head, core: { cti, hti } }));
      return frameFrom(frame.basic, { ...detail, subframes: [{ ...subframe, plps: own }] });
    });
    fc.assert(
      fc.property(usable, (odd) => {
        expect(
          describeFrame(odd, { bsrCoefficient: 2, systemBandwidth: 0 }, choosePlps(odd), false).mode,
        ).toMatch(/^16K/);
        for (const { interleaver, coding } of odd.subframes[0].plps) {
          const { rows = 0, columns = 0 } = interleaver;
          expect(
            rows ** 2 / 2 + (columns * (coding.size === "short" ? 16200 : 64800)) / coding.bits,
          ).toBeLessThanOrEqual(2 ** 21);
        }
      }),
    );
  });
});
