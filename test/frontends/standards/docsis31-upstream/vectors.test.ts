// The upstream's sequences, tables and rules, against figures from the standard and from other implementations.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toBits } from "../../../../common/bits/packing.js";
import { layersOfMatrix } from "../../../../frontends/fec/ldpc/code.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import {
  CODES,
  selectCodewords,
} from "../../../../frontends/standards/docsis31-upstream/decoding/codewords.js";
import { dataCode } from "../../../../frontends/standards/docsis31-upstream/decoding/data-code.js";
import { constellationOf } from "../../../../frontends/standards/docsis31-upstream/decoding/mapping.js";
import {
  blockSizes,
  interleave,
  partsOf,
} from "../../../../frontends/standards/docsis31-upstream/layout/grant-layout.js";
import { minislotPilots } from "../../../../frontends/standards/docsis31-upstream/layout/pilot-patterns.js";
import { pilotSigns, scramblerMask } from "../../../../frontends/standards/docsis31-upstream/sequences.js";
import {
  LONG_MATRIX,
  MEDIUM_MATRIX,
  SHORT_MATRIX,
} from "../../../../frontends/standards/docsis31-upstream/tables/ldpc.js";
import { knownMessage } from "../../../support/bursts.js";
import { upTo } from "../../../support/packets.js";
import { sumOf } from "../../../support/twins.js";

const MATRICES = [LONG_MATRIX, MEDIUM_MATRIX, SHORT_MATRIX];

describe("the sequences", () => {
  it("gives the pilot bits that the standard prints", () => {
    const bits = Array.from(pilotSigns(), (sign) => Number(sign < 0)).join("");
    expect(bits.slice(0, 16)).toBe("1111111111010111");
    expect(bits.slice(2048 - 14, 2048)).toBe("00100110000011");
    expect(bits.slice(-14)).toBe("11100101000101");
  });

  it("scrambles as a register of 23 stages with taps at 18 and 23", () => {
    let state = 0x5a17c3;
    const expected = upTo(200).map(() => {
      state = ((state << 1) | (((state >> 17) ^ (state >> 22)) & 1)) & 0x7fffff;
      return 255 * (state & 1);
    });
    expect([...scramblerMask(0x5a17c3, 200).subarray(0, 200)]).toEqual(expected);
  });
});

describe("the codewords", () => {
  it.each([
    [699, []],
    [700, [700]],
    [1400, [1120]],
    [1401, [700, 701]],
    [16500, [15780, 720]],
    [17000, [16200, 800]],
    [11880, [5940, 5940]],
    [11881, [11881]],
    [3420, [1120, 1120, 1120]],
    [3421, [3421]],
  ])("of a grant of %i bits are %j", (bits, sizes) => {
    expect(selectCodewords(bits).map((codeword) => codeword.bits)).toEqual(sizes);
  });

  it("leave at most 280 bits of any grant, and each has 420 bits of information or more", () => {
    fc.assert(
      fc.property(fc.integer({ min: 700, max: 200_000 }), (grant) => {
        const codewords = selectCodewords(grant);
        const padding = codewords.reduce((left, { bits }) => left - bits, grant);
        const fits = codewords.every(
          ({ code, bits }) => bits <= CODES[code].bits && bits - CODES[code].parityBits >= 420,
        );
        return fits && padding >= 0 && padding <= 280;
      }),
    );
  });

  it("have matrices with the row sums of Xilinx's tables", () => {
    const sums = MATRICES.map(({ matrix }) =>
      matrix.map((row) => sumOf(row.length, (n) => Math.max(0, row[n]))),
    );
    expect(sums).toEqual([
      [5742, 5878, 6293, 6032, 5759],
      [2159, 2334, 1887, 2199, 2186],
      [266, 287, 433, 441, 339],
    ]);
  });

  it.each([0, 1, 2])("of code %i satisfy every check, with the shortened bits as zeros", (code) => {
    const { lifting, matrix } = MATRICES[code];
    const word = new Uint8Array(CODES[code].bits);
    const information = knownMessage(CODES[code].bits - CODES[code].parityBits - 333);
    word.set(information);
    word.set(dataCode(code).parityOf(information), CODES[code].bits - CODES[code].parityBits);
    const checkOf = (layer, row) =>
      layer.reduce((sum, { group, shift }) => sum ^ word[group * lifting + ((row + shift) % lifting)], 0);
    expect(
      layersOfMatrix(matrix).flatMap((layer) => upTo(lifting).map((row) => checkOf(layer, row))),
    ).not.toContain(1);
  });

  it.each([0, 1, 2])("of code %i decode when two parity bits of one check are confidently wrong", (code) => {
    const { lifting, matrix } = MATRICES[code];
    const information = knownMessage(CODES[code].bits - CODES[code].parityBits);
    const word = [...information, ...dataCode(code).parityOf(information)];
    const wrong = layersOfMatrix(matrix)
      .at(-1)
      .slice(-2)
      .map(({ group, shift }) => group * lifting + shift);
    const decoded = Arena.scoped((arena) => {
      const sent = word.map((bit, n) => (1 - 2 * bit) * (wrong.includes(n) ? -30 : 60));
      const bytes = new Uint8Array(information.length / 8 + 1);
      return { ...dataCode(code).decode(arena.copy(Int8Array, sent), 50, bytes, 0), bytes };
    });
    expect(decoded.unsatisfiedChecks).toBe(0);
    expect([...toBits(decoded.bytes.subarray(0, -1))]).toEqual([...information]);
  });
});

describe("the cells", () => {
  const placesOf = (pattern, symbols, isEdge, isComplementary) =>
    minislotPilots(pattern, symbols, isEdge)
      .cells.filter((cell) => cell.isComplementary === isComplementary)
      .map(({ offset, symbol }) => `${offset},${symbol}`);

  it("have the counts of pilots and complementary pilots of each pattern", () => {
    const countsOf = (pattern) =>
      [false, true].flatMap((isEdge) =>
        [false, true].map((kind) => placesOf(pattern, 9, isEdge, kind).length),
      );
    const small = [
      [2, 2, 4, 4],
      [4, 2, 6, 4],
      [8, 2, 10, 4],
      [16, 2, 16, 4],
      [1, 1, 2, 2],
      [2, 1, 3, 2],
      [4, 1, 5, 2],
    ];
    expect(upTo(14).map((n) => countsOf(n + 1))).toEqual([...small, ...small.with(3, [16, 2, 18, 4])]);
  });

  it("have their pilots in place, and a complementary one is not boosted beside a pilot", () => {
    expect(placesOf(14, 18, true, false)).toEqual(["0,0", "4,1", "8,3", "12,4", "15,2"]);
    expect(placesOf(14, 18, true, true)).toEqual(["0,6", "15,8"]);
    expect(placesOf(1, 36, false, true)).toEqual(["0,13", "0,15"]);
    const powerOf = (symbols) =>
      minislotPilots(6, symbols, false).cells.find((cell) => cell.isComplementary).amplitude ** 2;
    expect([powerOf(6), powerOf(7)].map(Math.round)).toEqual([1, 3]);
  });

  it("are interleaved along bit-reversed diagonals, in blocks of at most 24 minislots", () => {
    const order = { addresses: new Int32Array(48), bits: new Uint16Array(48) };
    const part = { minislots: [{ subcarrier: 0, bits: 4, pilots: { cells: [] } }] };
    expect(interleave({ minislotWidth: 8, frameSymbols: 6 }, part, order)).toBe(48);
    const places = Array.from(order.addresses, (address) => `${address >> 3},${address & 7}`);
    expect(places.slice(0, 9).join(" ")).toBe("0,0 4,4 2,2 1,6 5,1 3,5 0,3 4,7 4,0");
    expect(new Set(places).size).toBe(48);
    expect([24, 25, 71].map(blockSizes)).toEqual([[24], [12, 13], [23, 24, 24]]);
  });

  it("start an edge minislot in each frame, after an exclusion and after a silent minislot", () => {
    const profile = { bits: Uint8Array.of(6, 6, 0, 6, 6, 6), patterns: new Uint8Array(6).fill(1) };
    const channel = {
      minislots: [80, 88, 96, 104, 120, 128],
      minislotWidth: 8,
      frameSymbols: 6,
      profiles: { 5: profile },
    };
    const parts = partsOf(channel, { iuc: 5, frame: 0, first: 1, minislots: 7 });
    const edges = parts.map(({ minislots }) =>
      minislots.map(({ pilots }) => pilots === minislotPilots(1, 6, true)),
    );
    expect(edges).toEqual([
      [true, true, true, false],
      [true, false],
    ]);
  });

  it("have the energies of table 54 in 8-QAM and 32-QAM", () => {
    const energyOf = (bits) => Math.round(Math.min(...constellationOf(bits).points.map(Math.abs)) ** -2);
    expect([3, 5].map(energyOf)).toEqual([10, 20]);
  });
});
