import { describe, expect, it } from "vitest";
import { ShortCyclicCode } from "../../../../frontends/fec/block/short-cyclic-code.js";
import { lfsrSequence } from "../../../../frontends/fec/shift-register.js";
import {
  burstColumns,
  matchingPattern,
  matchRate,
} from "../../../../frontends/standards/s-mim/decoding/channel-coding.js";
import { FORMATS, REGISTER_WIRINGS } from "../../../../frontends/standards/s-mim/parameters.js";
import {
  golayPair,
  ovsfCode,
  pilotBits,
  scramblingBits,
  signatureBits,
  tfiCodeword,
} from "../../../../frontends/standards/s-mim/sequences.js";
import {
  interleaver,
  outputOrder,
  rootPowers,
  turboCodeOf,
} from "../../../../frontends/standards/s-mim/decoding/turbo-code.js";
import { burstNumbers, digest, knownMessage, ofType } from "../../../support/bursts.js";
import { upTo } from "../../../support/packets.js";
import { listen, noise, transmit } from "../../../support/radio.js";

const standard = "s-mim";
const send = (given) => transmit({ standard, duration: 0.5, ...given });

describe("S-MIM's tables", () => {
  it("are table 5.1's formats", () => {
    expect(FORMATS.map(({ frames }) => frames)).toEqual([
      24, 12, 6, 12, 6, 3, 24, 12, 6, 12, 6, 3, 24, 12, 6,
    ]);
    expect(FORMATS[9]).toEqual({ tfi: 9, chipRate: 1920e3, spreading: 64, nominalBits: 1200, frames: 12 });
  });

  it("are the printed Golay pairs, in quarter turns; those of 256 chips up to their misprints", () => {
    const printed = (length, count) => golayPair(length).map((chips) => chips.slice(0, count).join(""));
    expect(printed(16)).toEqual(["0110122110230312", "0132120310010330"]);
    expect(printed(128)).toEqual([
      "02202002131313132020020231133113113311332222000033333333002222001133331122222222333311110022002220022002313113130202020213313113",
      "02202002131313132020020231133113113311332222000033333333002222003311113300000000111133332200220002200220131331312020202031131331",
    ]);
    expect(printed(256, 43)).toEqual([
      "0123123012300123123023010123301212120101232",
      "0123123012300123301201232301123012120101232",
    ]);
  });

  it("have a pair of 256 chips that is complementary", () => {
    for (const lag of upTo(255).map((i) => i + 1)) {
      const turns = golayPair(256).flatMap((chips) =>
        chips.slice(lag).map((chip, n) => (chip - chips[n]) & 3),
      );
      const count = (turn) => turns.filter((each) => each === turn).length;
      expect([count(0), count(1)]).toEqual([count(2), count(3)]);
    }
  });

  it("indicate the format by the code of g(x), at a distance of 7, however the register is read", () => {
    const code = new ShortCyclicCode([11, 8, 7, 5, 3, 2, 1, 0]);
    for (const reading of REGISTER_WIRINGS) {
      const words = upTo(32).map((tfi) => tfiCodeword(tfi, reading));
      const isOfCode = (word) => code.isCodeword(word) || code.isCodeword(word.toReversed());
      expect(words.slice(0, 16).every(isOfCode)).toBe(true);
      expect(Math.min(...words.slice(1).map((word) => word.reduce((a, b) => a + b)))).toBe(7);
    }
    expect(REGISTER_WIRINGS.map((reading) => pilotBits(reading, 12).join(""))).toEqual([
      "101000000101",
      "000000101001",
      "010101111101",
      "000000101010",
    ]);
  });

  it("are the OVSF tree, the signatures and table 6.2", () => {
    expect(upTo(4).map((number) => ovsfCode(4, number))).toEqual([
      [1, 1, 1, 1],
      [1, 1, -1, -1],
      [1, -1, 1, -1],
      [1, -1, -1, 1],
    ]);
    expect(
      signatureBits(0)
        .filter((_, i) => i % 2 === 0)
        .slice(0, 10)
        .join(""),
    ).toBe("0111111111");
    expect([3, 6, 12].map(burstColumns)).toEqual([
      [0, 2, 1],
      [0, 4, 2, 1, 5, 3],
      [0, 8, 4, 2, 10, 6, 1, 9, 5, 3, 11, 7],
    ]);
    expect(burstColumns(24).join()).toBe("0,16,8,4,20,12,2,18,10,6,22,14,1,17,9,5,21,13,3,19,11,7,23,15");
  });

  it("scramble with the Gold sequence and itself 16,777,232 chips on", () => {
    const shift = 16_777_232;
    const number = 0x123456;
    const x = lfsrSequence(
      upTo(25).map((i) => ((number | (1 << 24)) >> i) & 1),
      [22, 25],
      shift + 64,
    );
    const y = lfsrSequence(
      upTo(25).map(() => 1),
      [22, 23, 24, 25],
      shift + 64,
    );
    const z = (i) => x[i] ^ y[i];
    expect([...scramblingBits(number, 64)]).toEqual(
      upTo(64).flatMap((i) => [z(i), z(i) ^ (i & 1) ^ z(shift + (i & ~1))]),
    );
  });

  it("have table 6.1's roots, and the interleaver and the encoder of IT++ 4.3.1", () => {
    const primes = upTo(258).filter(
      (n) =>
        n >= 7 &&
        upTo(n)
          .slice(2)
          .every((divisor) => n % divisor),
    );
    expect(primes.map((prime) => rootPowers(prime)[1]).join()).toBe(
      "3,2,2,3,2,5,2,3,2,6,3,5,2,2,2,2,7,5,3,2,3,5,2,5,2,6,3,3,2,3,2,2,6,5,2,5,2,2,2,19,5,2,3,2,3,2,6,3,7,7,6,3",
    );
    const sizes = [
      40, 159, 160, 200, 201, 240, 300, 316, 480, 481, 530, 531, 616, 1216, 2281, 2480, 3161, 3210, 5114,
    ];
    expect(digest(sizes.map((bits) => interleaver(bits).join()).join(";"))).toBe("498c946b7d0ecb84");
    const code = turboCodeOf(316);
    const word = code.encode(knownMessage(316));
    expect(
      digest(
        outputOrder(code)
          .map((place) => word[place])
          .join(""),
      ),
    ).toBe("eb01ba6e9ff3d299");
  });

  it("match any rate without touching a systematic bit", () => {
    expect(
      matchingPattern(912, 12)
        .flatMap((isSet, i) => (isSet ? i : []))
        .slice(0, 3),
    ).toEqual([1, 77, 153]);
    for (let bits = 150; bits <= 466; bits++) {
      const kept = matchRate(upTo(3 * bits + 12), 900, "first");
      expect(kept).toHaveLength(900);
      expect(new Set(kept.filter((place) => place % 3 === 0)).size).toBe(bits + 4);
    }
  });
});

describe("an S-MIM return link", () => {
  it("recovers twenty overlapping bursts of unequal power", async () => {
    const { events, report } = await listen(
      send({ overlap: 20, powerSpread: 18, snr: 0, offset: 600, ppm: 25, duration: 0.75 }),
      { standard },
    );
    expect(burstNumbers(events).slice(0, 41)).toEqual(upTo(41));
    expect(report.parameters).toMatchObject({ lostBursts: 0, mostAtOnce: 21 });
    expect(report.parameters.levelSpreadDb).toBeGreaterThan(15);
    expect(report.parameters.clockErrorPpm).toBeCloseTo(25, 0);
    // Without cancelling, the weakest of these would have an Es/I0 far under the code's limit.
    const powers = ofType(events, "burst")
      .slice(10, 30)
      .map(({ details }) => 10 ** (details.levelDbfs / 10));
    expect(10 * Math.log10((16 * Math.min(...powers)) / powers.reduce((a, b) => a + b))).toBeLessThan(-7);
  });

  it("measures a lone burst near the code's limit", async () => {
    const { events, report } = await listen(
      send({ overlap: 0.8, powerSpread: 0, snr: -2.3, duration: 1.3 }),
      { standard },
    );
    expect(burstNumbers(events)).toEqual(upTo(4));
    expect(Math.abs(report.merDb + 2.3)).toBeLessThan(0.3);
  });

  it("gives each burst once when there is no noise, and is found unnamed", async () => {
    const { events, report } = await listen(send({ burstBits: 300, duration: 0.7 }));
    const numbers = burstNumbers(events);
    expect(numbers).toEqual(upTo(20).map((i) => numbers[0] + i));
    expect(report.counters.failedBlocks).toBe(0);
  });

  it.each([
    [{ burstBits: 600, golay: 2, invert: true, offset: 30e3, sampleRate: 600e3, ppm: -40 }, 12],
    [{ chipRate: 1920e3, dataRate: 30e3, burstBits: 300, ppm: 15, duration: 0.07 }, 4],
    [{ chipRate: 3840e3, burstBits: 300, overlap: 2, duration: 0.075 }, 1],
  ])("is received as %j", async (given, count) => {
    const { events, report } = await listen(send({ snr: 3, ...given }), {
      standard,
      chipRate: given.chipRate,
      golay: given.chipRate && 1,
    });
    expect(burstNumbers(events)).toEqual(upTo(count));
    expect(report.parameters).toMatchObject({ golay: given.golay ?? 1, inverted: given.invert ?? false });
  });

  it("follows every setting of the network, and decodes nothing under another", async () => {
    const agreed = {
      ...{
        signatures: "3,77",
        scrambling: "5,123456",
        dataCode: 3,
        controlCode: 5,
        slotPilots: 5,
        crcBits: 8,
        messageBits: "271",
      },
      ...{
        dataBranch: "q",
        pilotPlace: "last",
        pilotRegister: "feedback",
        tfiRegister: "last-stage",
        oddPuncture: "second",
      },
    };
    const signal = send({ ...agreed, burstBits: 300, controlGain: 11, snr: 4, duration: 0.15 });
    const { events } = await listen(signal, { standard, ...agreed });
    expect(burstNumbers(events).slice(0, 5)).toEqual(upTo(5));
    expect(ofType(events, "burst")[1].details).toMatchObject({
      signature: 77,
      bits: 271,
      controlGain: 11,
      tfi: 14,
    });
    await expect(listen(signal, { standard, ...agreed, dataBranch: "i", golay: 1 })).rejects.toThrow(
      "preambles were found",
    );
  });

  it("finds nothing in noise", async () => {
    await expect(listen({ samples: noise(100_000), sampleRate: 480e3 }, { standard })).rejects.toThrow(
      "No S-MIM preamble",
    );
  });
});
