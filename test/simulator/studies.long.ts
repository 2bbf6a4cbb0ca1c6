import { describe, expect, it } from "vitest";
import { Random } from "../../common/random.js";
import { OUTER_CODES } from "../../simulator/studies/constrained/code.js";
import { minWeight } from "../../simulator/studies/constrained/distance.js";
import { constrainedOrder, designDistance } from "../../simulator/studies/constrained/interleavers.js";
import { IMBALANCES_DB, interleavedBits, RATES } from "../../simulator/studies/ngh/coding.js";
import { JointDemapper } from "../../simulator/studies/ngh/joint-demapper.js";
import { powerOf, product } from "../../simulator/studies/ngh/matrix.js";
import { hoppingMatrix, precoderOf, precodingMatrix } from "../../simulator/studies/ngh/precoding.js";
import { columnOf, distanceOf } from "../../simulator/studies/time/square-array.js";
import { workspace } from "../support/cli.js";
import { upTo } from "../support/packets.js";

const { settop, read } = workspace();
const linksOf = async (flags) => JSON.parse((await settop(`simulate --json --study ${flags}`)).stdout).links;
const ratiosOf = (links) => links.map(({ points }) => points[0].errorRatio);

describe("the optimal two-dimensional interleaver", () => {
  function arrayOf(side) {
    const rows = upTo(side).map(() => []);
    for (const element of upTo(side ** 2))
      rows[element % side][columnOf(side, Math.floor(element / side), element % side)] = element;
    return rows;
  }

  it("gives the paper's figures 1, 6 and 2c", () => {
    expect(arrayOf(2)).toEqual([
      [0, 2],
      [3, 1],
    ]);
    expect(arrayOf(3)).toEqual([
      [0, 3, 6],
      [7, 1, 4],
      [2, 5, 8],
    ]);
    expect(arrayOf(5).slice(1, 3)).toEqual([
      [11, 16, 21, 1, 6],
      [22, 2, 7, 12, 17],
    ]);
  });

  it("reaches the bound on the distance at every side from 2 to 30", () => {
    const sides = upTo(29).map((i) => i + 2);
    const distanceIn = (side, codeword) => {
      const apart = (a, b) => a - b + Math.abs(columnOf(side, codeword, a) - columnOf(side, codeword, b));
      return Math.min(...upTo(side).flatMap((a) => upTo(a).map((b) => apart(a, b))));
    };
    const found = sides.map((side) => Math.min(...upTo(side).map((codeword) => distanceIn(side, codeword))));
    expect(found).toEqual(sides.map(distanceOf));
    expect(found.slice(0, 11)).toEqual([2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4]);
  });
});

describe("the time interleavers side by side", () => {
  it("have the paper's memory and depth, and all get through a burst that is too much without one", async () => {
    const links = await linksOf(
      "time-interleavers --channel gaussian --impulses 20:1000:0 --snr 14 --blocks 60",
    );
    const [block, one, fifteen, convolutional] = links.map(({ facts }) => facts);
    expect([block, one, fifteen, convolutional].map((facts) => facts["Memory cells"])).toEqual([
      518400, 518400, 518400, 523776,
    ]);
    expect(fifteen["Depth ms"] / one["Depth ms"]).toBeCloseTo(1.875, 2);
    expect([
      one["Latency ms"] / one["Zapping ms"],
      convolutional["Latency ms"] / convolutional["Zapping ms"],
    ]).toEqual([2, 1]);
    expect(ratiosOf(links).map((ratio) => ratio > 0)).toEqual([false, false, false, false, false, true]);
  });
});

describe("the constrained interleavers", () => {
  it.each([
    ["spc", 2, 0, 2],
    ["bch", 2, 0, 4],
    ["spc", 4, 1, 4],
    ["bch", 4, 1, 8],
    ["bch", 8, 3, 16],
  ])("give the %s code in %s rows of reach %s the paper's distance of %s", (name, rows, reach, distance) => {
    const weights = upTo(3).map((seed) =>
      minWeight(OUTER_CODES[name], constrainedOrder({ rows, reach }, 8, 256, new Random(seed))),
    );
    expect(designDistance({ rows, reach }, OUTER_CODES[name].distance)).toBe(distance);
    expect(Math.min(...weights)).toBeGreaterThanOrEqual(distance);
  });

  it("give the paper's example of sixteen (3,2) codewords a distance of 4, over every pair", () => {
    const order = constrainedOrder({ rows: 4, reach: 1 }, 3, 16, new Random(1));
    const words = upTo(16).flatMap((n) =>
      upTo(3).map((i) => [order[3 * n + i], order[3 * n + ((i + 1) % 3)]]),
    );
    const weightOf = (ones) =>
      upTo(48).filter((place) => ones.filter((one) => one <= place).length % 2).length;
    expect(
      Math.min(
        ...words.flatMap((word, i) =>
          [[], ...words.slice(0, i)].map((other) => weightOf([...word, ...other])),
        ),
      ),
    ).toBe(4);
  });

  it("beat a random one, and are printed and plotted", async () => {
    const { stdout } = await settop(
      "simulate --study constrained-interleavers --snr 6.5 --blocks 1500 --html study.html",
    );
    const [random, first, second] = /\n +6.50 +(\S+) +(\S+) +(\S+)/.exec(stdout).slice(1).map(Number);
    expect([random > 1.5 * first, first > 1.5 * second]).toEqual([true, true]);
    expect(read("study.html").toString()).toContain('"label":"CI-2, 4 rows"');
  });
});

describe("DVB-NGH's MIMO", () => {
  const cases = [6, 8, 10].flatMap((bits) => IMBALANCES_DB.map((imbalanceDb) => [bits, imbalanceDb]));

  it.each(cases)(
    "sends %s bits at %s dB of imbalance with unit power, and demaps them jointly",
    (bits, imbalanceDb) => {
      const sending = product(hoppingMatrix(4), precodingMatrix(precoderOf(bits, imbalanceDb)));
      const demapper = new JointDemapper(bits);
      const [first, second] = [sending.subarray(0, 4), sending.subarray(4)].map(
        (row) => Math.hypot(...row) ** 2,
      );
      expect([powerOf(sending), Math.abs(10 * Math.log10(first / second))]).toEqual([
        expect.closeTo(1),
        expect.closeTo(imbalanceDb, 1),
      ]);
      const sent = new Random(bits).bytes(bits).map((byte) => byte & 1);
      const found = new Int8Array(bits);
      const symbols = demapper.map(sent);
      const clean = product(
        sending,
        Float64Array.of(symbols[0], symbols[1], 0, 0, symbols[2], symbols[3], 0, 0),
      );
      demapper.add(sending, Float64Array.of(clean[0], clean[1], clean[4], clean[5]), 1e-3);
      demapper.demap(found);
      expect([...found].map((soft) => Number(soft < 0))).toEqual([...sent]);
      for (const rate of RATES) expect(new Set(interleavedBits(bits, rate, imbalanceDb)).size).toBe(16200);
    },
  );

  it("gains from a second stream, and again from a satellite", async () => {
    const links = await linksOf("ngh-mimo --schemes siso,esm-ph,mfn --snr 12.5,17.5 --blocks 4");
    expect(links.map(({ points }) => points.map(({ errorRatio }) => errorRatio > 0.4))).toEqual([
      [true, true],
      [true, false],
      [false, false],
    ]);
  });

  it.each([
    ["--study moon", /--study must be one of/],
    ["--study ngh-mimo --bits 10 --schemes mfn", /mfn is not defined for 10 bits/],
    ["--study constrained-interleavers --outer-code bch --size 256", /Give a larger --size/],
  ])("refuses %s", async (flags, message) => {
    const { status, stderr } = await settop(`simulate ${flags}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});
