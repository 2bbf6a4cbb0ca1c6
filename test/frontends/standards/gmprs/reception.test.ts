import { describe, expect, it } from "vitest";
import { Random } from "../../../../common/random.js";
import { decodeHeader, encodeHeader, GOLAY_FORMS } from "../../../../frontends/standards/gmprs/header.js";
import {
  keptPlaces,
  lengthOf,
  modeName,
  MODES,
  requiredSnrDb,
  stepsOf,
} from "../../../../frontends/standards/gmprs/modes.js";
import { interleave, payloadCodeOf } from "../../../../frontends/standards/gmprs/payload-code.js";
import { burstNumbers, digest, knownMessage, ofType } from "../../../support/bursts.js";
import { upTo } from "../../../support/packets.js";
import { join, listen, noise, transmit } from "../../../support/radio.js";

const standard = "gmprs";
const send = (mode, bursts, more) =>
  transmit({ standard, modcod: modeName(mode), duration: (bursts * lengthOf(mode.burst)) / 46_800, ...more });
/** step · k + first, for k up to `last`. */
const run = (step, firsts, last) => firsts.flatMap((first) => upTo(last + 1).map((k) => step * k + first));
const without = (places, kept) => places.filter((place) => !kept.includes(place));

/** As clause 9 lists them. */
const PUNCTURED = [
  run(96, [1], 7),
  [...run(20, [1, 5, 9], 49), ...run(20, [17], 48), 991],
  run(6, [3, 4], 195),
  run(168, [1], 5),
  [...run(24, [3, 7], 52), ...run(24, [15, 19, 23], 51)],
  [...run(6, [3], 250), ...run(6, [4], 249), 1495],
  without(run(6, [1], 71), [37, 109, 181, 253, 325, 397]),
  [...run(14, [0, 5], 36), ...run(14, [9, 13], 35)],
  [...run(8, [3, 4, 7], 73), 0, 8, 576, 584],
  without(run(6, [1], 159), [73, 163, 253, 343, 433, 523, 613, 703, 793, 883]),
  [...run(14, [0], 81), ...run(14, [5, 9, 13], 80), 2],
  run(8, [3, 4, 7], 161),
  [...run(6, [3], 26), ...run(6, [4], 25), 0],
];

describe("GMPRS's channel coding", () => {
  it("punctures the listed bits, which leaves each burst's length", () => {
    expect(MODES.map((mode) => keptPlaces(mode))).toEqual(
      MODES.map((mode, i) => without(upTo(2 * stepsOf(mode)), PUNCTURED[i])),
    );
    expect(MODES.map((mode) => keptPlaces(mode).length)).toEqual([
      792, 792, 792, 1002, 1002, 1002, 366, 366, 366, 810, 810, 810, 106,
    ]);
  });

  it("interleaves a last row that is short", () => {
    expect(interleave(upTo(11))).toEqual([0, 8, 5, 2, 10, 7, 4, 1, 9, 6, 3]);
  });

  it("codes as osmo-gmr's CRC, two codes, interleaver and scrambler do", () => {
    expect(digest(payloadCodeOf(MODES[0]).encode(knownMessage(376), 0x5a).join(""))).toBe("8562a01d17c3c5f3");
    expect(digest(payloadCodeOf(MODES[6]).encode(knownMessage(192), 0).join(""))).toBe("67004c1b7f29215c");
  });

  it.each(GOLAY_FORMS)(
    "has a header of Golay's weights in the %s form, which corrects seven errors",
    (form) => {
      const weights = upTo(4096).map((pui) => encodeHeader(pui, form).reduce((a, b) => a + b) / 2);
      expect([0, 8, 12, 16, 24].map((weight) => weights.filter((each) => each === weight).length)).toEqual([
        1, 759, 2576, 759, 1,
      ]);
      const values = Float32Array.from(encodeHeader(0xb37, form), (bit, i) => (bit ^ (i % 7 === 0) ? -1 : 1));
      expect(decodeHeader(values, form).pui).toBe(0xb37);
    },
  );
});

describe("a file of GMPRS soft bits", () => {
  it.each(MODES.map((mode) => [modeName(mode), mode]))(
    "is decoded in %s, from any start and under any mask",
    async (name, mode) => {
      const { samples, sampleRate } = send(mode, 10, {
        snr: requiredSnrDb(mode) + 2,
        mask: 0xc3,
        golayForm: "ae3",
      });
      const { events, report } = await listen(
        { samples: join(samples.subarray(37), new Float32Array(1)), sampleRate },
        { standard },
      );
      expect(burstNumbers(events)).toEqual(upTo(9).map((i) => i + 1));
      expect(report).toMatchObject({ mode: name, parameters: { mask: 0xc3 } });
      expect(ofType(events, "burst").map(({ details }) => details.pui)).toEqual(
        upTo(9).map((i) => (mode.burst.isAccess ? undefined : i + 1)),
      );
    },
  );

  it("follows changes of type and rate, and counts what is lost", async () => {
    const parts = [0, 2, 10, 4].map((mode) => send(MODES[mode], 4, { snr: 9 }).samples);
    const random = new Random(3);
    parts[2].set(
      upTo(800).map(() => 0.2 * random.gaussian()),
      900,
    );
    const { report } = await listen(
      { samples: join(...parts).map((value) => -value), sampleRate: 23_400 },
      { standard, softZero: "negative" },
    );
    expect(report.parameters.modes).toEqual({
      "PNB(4,3) 1/2": 4,
      "PNB(4,3) 3/4": 4,
      "PNB(2,6) 7/10": 3,
      "PNB(5,3) 5/8": 4,
    });
    expect(report.counters).toMatchObject({ blocks: 16, failedBlocks: 1 });
  });

  it("may have one clean burst, but not the wrong mask or only noise", async () => {
    const signal = send(MODES[7], 1, { snr: 12 });
    expect(burstNumbers((await listen(signal, { standard })).events)).toEqual([0]);
    await expect(listen(signal, { standard, mask: 1 })).rejects.toThrow("No GMPRS burst");
    await expect(listen({ samples: noise(4000), sampleRate: 23_400 }, { standard })).rejects.toThrow(
      "No GMPRS burst",
    );
    await expect(
      listen({ samples: new Float32Array(20_000), sampleRate: 23_400 }, { standard }),
    ).rejects.toThrow("No signal");
    expect(() => send(MODES[0], 1, { offset: 100 })).toThrow("--offset does not apply");
  });
});
