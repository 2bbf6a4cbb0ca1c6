import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { parseEqualiserData } from "../../../pnm/files/equaliser-data.js";
import { assessed, findingsOf, near } from "../../support/lines.js";
import { upTo } from "../../support/packets.js";
import { runs } from "../../support/runs.js";

const CHANNEL = { frequencyHz: 30e6, widthHz: 6.4e6 };
const parsed = (bytes, origin = CHANNEL) =>
  parseEqualiserData(Uint8Array.from(bytes), origin, "The pre-equaliser");

/** A real modem's string, with the figures that the "preequalization" library's tests give for it. */
const REAL = Buffer.from(
  "080118000004fffdfffbfffafffdfffd00070004fff800000017ffffffd6ffe807f7fff9ff8aff94fff700280011ffecfff70019" +
    "0006fff5fffcffff000dfffb0001000100040004fff600070007fffb00000008fffffffe00000004fffcffff00080000",
  "hex",
);

/** The string of the 24 taps that undo a line, which is given as [gain, cycles] at each frequency in symbol rates. */
function stringFor(line, tapsPerSymbol = 1) {
  const points = upTo(256).map((k) => tapsPerSymbol * ((k + 0.5) / 256 - 0.5));
  const words = upTo(48).map((i) => {
    const symbols = ((i >> 1) - 7) / tapsPerSymbol;
    const part = (f) => (i % 2 ? Math.sin : Math.cos)(2 * Math.PI * (f * symbols - line(f)[1])) / line(f)[0];
    return Math.round(8 * points.reduce((total, f) => total + part(f), 0));
  });
  return [8, tapsPerSymbol, 24, 0, ...words.flatMap((word) => [(word >> 8) & 255, word & 255])];
}

const echo = (symbols, levelDb) => (f) => {
  const angle = 2 - 2 * Math.PI * f * symbols;
  const re = 1 + 10 ** (levelDb / 20) * Math.cos(angle);
  const im = 10 ** (levelDb / 20) * Math.sin(angle);
  return [Math.hypot(re, im), Math.atan2(im, re) / (2 * Math.PI)];
};

describe("an SC-QAM pre-equaliser", () => {
  const twelveBits = REAL.map((byte, i) => (i >= 4 && i % 2 === 0 ? byte & 15 : byte));
  const swapped = (bytes) => bytes.map((byte, i) => (i < 4 ? byte : bytes[i ^ 1]));

  it.each([
    ["16-bit", REAL],
    ["12-bit", twelveBits],
    ["16-bit little-endian", swapped(REAL)],
    ["12-bit little-endian", swapped(twelveBits)],
  ])("has the published figures when it is %s", (encoding, bytes) => {
    expect(assessed([parsed(bytes)]).preEqualiser).toEqual({
      encoding,
      mainTap: 8,
      tapSpacingUs: 0.1953,
      mtcDb: 0.034,
      mtrDb: 21.062,
      nmterDb: -21.096,
      preMtterDb: -31.304,
      postMtterDb: -21.531,
      ppesrDb: -9.774,
      pptsrDb: -10.388,
    });
  });

  it.each([
    [2, -19, 1, false],
    [4, -18, 1, true],
    [3.5, -26, 1, false],
    [9.3, -25, 1, true],
    [3, -20, 2, true],
  ])("shows one echo %d symbols late, by table 4", (symbols, levelDb, tapsPerSymbol, exceedsLimit) => {
    expect(findingsOf(parsed(stringFor(echo(symbols, levelDb), tapsPerSymbol)))).toMatchObject([
      {
        kind: "echo",
        delayUs: near(symbols / 5.12, 0.02),
        cavityMetres: near(25.5 * symbols, 3),
        levelDb: near(levelDb, 1),
        exceedsLimit,
      },
    ]);
  });

  it("shows group delay and tilt as such, and not as echoes", () => {
    const bent = (nanoseconds) => parsed(stringFor((f) => [1, (-nanoseconds * 5.12e-3 * f * f) / 2]));
    expect(findingsOf(bent(400))).toMatchObject([{ kind: "group-delay", exceedsLimit: true }]);
    expect(findingsOf(bent(150))).toEqual([]);
    expect(findingsOf(parsed(stringFor((f) => [10 ** (-f / 4), 0])))).toMatchObject([
      { kind: "tilt", exceedsLimit: true },
    ]);
  });

  it("scales distances by the channel's width, and says when that is assumed", () => {
    const bytes = stringFor(echo(2, -25));
    expect(findingsOf(parsed(bytes, { widthHz: 3.2e6 }))).toMatchObject([{ cavityMetres: near(102, 2) }]);
    expect(findingsOf(parsed(bytes, {}))[0].text).toContain("6.4 MHz is assumed");
  });

  it("is absent when it is off", () => {
    for (const bytes of [[], new Uint8Array(100), [8, 1, 24, 0, ...new Uint8Array(96)]])
      expect(parsed(bytes)).toBeUndefined();
  });

  it.each([
    [REAL.subarray(0, 2), "ends within its header"],
    [REAL.subarray(0, 60), "has 60 bytes"],
    [REAL.with(0, 30), "main tap is number 30 of 24"],
    [REAL.with(1, 3), "3 taps a symbol"],
    [REAL.with(2, 200), "200 taps"],
    [[...REAL.subarray(0, 16), ...Buffer.from("FF FD 00 07 ".repeat(7))], "does not stand out"],
  ])("is refused with the cause: %#", (bytes, cause) => {
    expect(() => parsed(bytes)).toThrow(cause);
  });

  it("is judged or refused, whatever is changed in it", () => {
    const changes = fc.array(fc.tuple(fc.nat(99), fc.nat(255)), { maxLength: 6 });
    const isHandled = (each) => {
      const bytes = each.reduce((changed, [place, byte]) => changed.with(place, byte), Uint8Array.from(REAL));
      let taps;
      try {
        taps = parsed(bytes);
      } catch (error) {
        return error instanceof SettopError;
      }
      return !/null|NaN|Infinity/.test(JSON.stringify(assessed([taps])));
    };
    fc.assert(fc.property(changes, isHandled), runs(150));
  });
});
