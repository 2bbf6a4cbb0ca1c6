import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { buildUcd } from "../../../demux/docsis/ucd.js";
import { assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import { healthThresholds } from "../../../pnm/diagnosis/health-thresholds.js";
import { judgeFile } from "../../../pnm/plant/judge-file.js";
import { linesOf, summariseLine } from "../../../pnm/plant/line-summary.js";
import { upTo } from "../../support/packets.js";
import { runs } from "../../support/runs.js";
import { captureOf, OFDMA, response, tapsAgainst, TDMA } from "../../support/upstreams.js";

const judged = (bytes) =>
  judgeFile(bytes, { name: "file", modifiedAt: 1.8e9 }, "file", assessmentOptions.parse({})).entries;
const lineOf = (bytes) =>
  summariseLine(linesOf(judged(bytes))[0], { thresholds: healthThresholds.parse({}), profiles: [] });
const lineAfter = (...frames) => lineOf(captureOf([buildUcd(TDMA), buildUcd(OFDMA), ...frames].flat()));

/** Written by offset, as the layout of version 2 is published. */
function cmtsFile(merDb) {
  const header = Buffer.alloc(297);
  header.write("PNN\x69\x02\x00", "latin1");
  header.writeUint32BE(1.7e9, 6);
  header.writeUint32BE(4321, 10);
  header.write("hub-7", 14);
  header.fill(9, 270, 277).set([2, 0, 0, 0, 0, 5], 277);
  header.writeUint16BE(8, 283);
  header[285] = 1;
  header.writeUint32BE(6.3e6, 286);
  header.writeUint16BE(74, 290);
  header[292] = 50;
  header.writeUint32BE(merDb.length, 293);
  return Buffer.concat([header, Buffer.from(merDb.map((mer) => (Number.isNaN(mer) ? 255 : 4 * mer)))]);
}

describe("a CMTS's files", () => {
  const file = cmtsFile(upTo(800).map((k) => (k === 5 ? NaN : k === 344 ? 12 : 38 + (k % 3) / 4)));

  it("its RxMER is judged as an upstream's, with or without a remote PHY's fields", () => {
    const [entry] = judged(file);
    expect(entry).toMatchObject({
      type: "rxmer",
      upstream: true,
      modem: "02:00:00:00:00:05",
      channelId: 4321,
      time: "2023-11-14T22:13:20Z",
    });
    expect(entry).toMatchObject({
      count: 800,
      min: 12,
      firstHz: 10e6,
      averages: 8,
      preEqualised: true,
      rxMer: { subcarriers: 799 },
    });
    // The downstream's limit of 41 dB would be exceeded.
    expect(entry.findings).toMatchObject([{ kind: "ingress", frequencyHz: 27.2e6, exceedsLimit: false }]);
    expect(entry.bestLoading).toBeUndefined();
    expect(judged(Buffer.concat([file.subarray(0, 270), file.subarray(277)]))).toEqual([entry]);
    expect(lineOf(cmtsFile(upTo(800).map(() => 24)))).toMatchObject({
      health: "bad",
      reason: expect.stringContaining("an upstream needs"),
    });
  });

  it.each([
    [0x66, "probe"],
    [0x67, "impulse noise"],
    [0x68, "histogram"],
    [0x6a, "spectrum"],
  ])("type %i is named", (type, name) =>
    expect(() => judged(file.with(3, type))).toThrow(new RegExp(`a CMTS's .*${name}`)),
  );

  it("a damaged one is read, or refused in a sentence", () => {
    expect(() => judged(file.subarray(0, 900))).toThrow("truncated");
    fc.assert(
      fc.property(
        fc.integer({ min: 270, max: 300 }),
        fc.nat(255),
        fc.nat(2 * file.length),
        (at, byte, length) => {
          try {
            judged(file.with(at, byte).subarray(0, length));
          } catch (error) {
            expect(error).toBeInstanceOf(SettopError);
          }
        },
      ),
      runs(40),
    );
  });
});

describe("a downstream's capture", () => {
  const ranged = response(1, { status: "success" });

  it("shows the echo that an SC-QAM pre-equaliser undoes, when it is set and when it is adjusted", () => {
    const echo = {
      kind: "echo",
      delayUs: expect.closeTo(4 / 5.12, 1),
      levelDb: expect.closeTo(-14, 0),
      exceedsLimit: true,
    };
    const set = response(1, { taps: tapsAgainst(0, 4) });
    const adjust = response(1, { taps: tapsAgainst(0.2, 4, "adjust") });
    expect(lineAfter(response(1, { taps: tapsAgainst(0.2, 4) })).findings).toContainEqual(
      expect.objectContaining(echo),
    );
    expect(lineAfter(set, adjust).findings).toContainEqual(expect.objectContaining(echo));
    expect(lineAfter(adjust)).toMatchObject({ findings: [], preEqualiser: undefined, severity: -1 });
  });

  it("shows the echo that an OFDMA pre-equaliser undoes", () => {
    const update = (action, gain) => {
      const coefficients = upTo(406).flatMap((k) => {
        const angle = -2 * Math.PI * k * 50e3 * 1.2e-6;
        const re = 1 + gain * Math.cos(angle);
        const im = gain * Math.sin(angle);
        return [re, -im].map((part) => Math.round((16_384 * part) / (re * re + im * im)));
      });
      return response(1, { channelId: 9, subcarriers: [{ action, firstSubcarrier: 74, coefficients }] });
    };
    const echo = { kind: "echo", delayUs: expect.closeTo(1.2, 1), levelDb: expect.closeTo(-20, 0) };
    expect(lineAfter(update("set", 0), update("adjust", 0.1)).findings).toContainEqual(
      expect.objectContaining(echo),
    );
  });

  it.each([
    ["good", "power over a range of 0.5 dB", { powerAdjustDb: 0.5 }],
    ["watch", "power over a range of 4.0 dB", { powerAdjustDb: -4 }],
    ["bad", "power over a range of 9.0 dB", { powerAdjustDb: 9 }],
    ["watch", "timing by 1953 ns", { timingAdjust: -20 }],
    ["watch", "pre-equaliser by -14.0 dB", { taps: tapsAgainst(0.2, 4, "adjust") }],
    ["bad", "aborted", { status: "abort" }],
  ])("a line is %s for %s", (health, reason, fields) =>
    expect(lineAfter(ranged, response(1, fields))).toMatchObject({
      upstream: true,
      health,
      reason: expect.stringContaining(reason),
    }),
  );

  it("says so if it has no ranging response", () =>
    expect(() => lineAfter()).toThrow("no DOCSIS ranging response"));
});
