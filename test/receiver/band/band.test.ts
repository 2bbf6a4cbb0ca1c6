import { describe, expect, it, vi } from "vitest";
import { heapBytesInUse } from "../../../frontends/kernels/heap.js";
import { Demodulator } from "../../../receiver/demodulator.js";
import { bandOf, listenToBand, NARROW, runsOf } from "../../support/band.js";
import { cut, hex, numbersOf } from "../../support/packets.js";

const DVB_S = { standard: "dvb-s", symbolRate: 200e3 };
const BAND = bandOf({ seconds: 0.7 }, [
  { ...NARROW, offset: 300e3, amplitude: 0.3 },
  { ...DVB_S, offset: 40e3 },
  { ...NARROW, modcod: "8PSK 3/4", offset: -250e3, amplitude: 0.5 },
]);

describe("a band", () => {
  it("gives each carrier's packets under its number, lowest first, however the input is cut", async () => {
    const { carriers, packetsOf } = await listenToBand(BAND, { frequency: 1e9 });
    expect(
      carriers.map(({ carrier, standard, frequencyHz, widthHz }) => [
        carrier,
        standard,
        frequencyHz,
        widthHz,
      ]),
    ).toEqual([
      [1, "dvb-s2", expect.closeTo(1e9 - 250e3, -2), expect.closeTo(140e3, -2)],
      [2, "dvb-s", expect.closeTo(1e9 + 40e3, -2), expect.closeTo(200e3, -2)],
      [3, "dvb-s2", expect.closeTo(1e9 + 300e3, -2), expect.closeTo(140e3, -2)],
    ]);
    // The simulator sends at 0.22 of full scale.
    expect(carriers.map(({ levelDbfs }) => levelDbfs)).toEqual(
      [0.5, 1, 0.3].map((amplitude) => expect.closeTo(20 * Math.log10(0.22 * amplitude), 0)),
    );
    for (const carrier of [1, 2, 3]) {
      const [[first, last], ...others] = runsOf(numbersOf(packetsOf(carrier), 3 - carrier));
      expect([first < 12, last > 40, others]).toEqual([true, true, []]);
    }
    const heapBytes = heapBytesInUse();
    const again = await listenToBand(BAND, {}, cut(new Uint8Array(BAND.samples.buffer), [7, 100_003, 4096]));
    expect(hex(again.packetsOf(2))).toBe(hex(packetsOf(2)));
    expect(heapBytesInUse()).toBe(heapBytes);
  });

  it("is filtered by range and by standard, and refuses a range outside it", async () => {
    const offsetsOf = async (options) =>
      (await listenToBand(BAND, options)).carriers.map((each) => [
        each.carrier,
        Math.round(each.frequencyOffsetHz / 1e4),
      ]);
    expect(await offsetsOf({ standard: "dvb-s2", range: "0:500k" })).toEqual([[1, 30]]);
    await expect(offsetsOf({ range: "470M:480M" })).rejects.toThrow("`range` lies outside the band");
  });

  it("goes on when one carrier's decoder fails", async ({ onTestFinished }) => {
    const { flush } = Demodulator.prototype;
    const spy = vi.spyOn(Demodulator.prototype, "flush").mockImplementation(function () {
      flush.call(this);
      if (this.search.chosen?.standard.id === "dvb-s") throw new RangeError("out of order");
    });
    onTestFinished(() => spy.mockRestore());
    const { carriers } = await listenToBand(BAND, { range: "-300k:100k" });
    expect(carriers).toMatchObject([
      { state: "locked", problem: undefined },
      { state: "failed", problem: "Its decoder failed: out of order" },
    ]);
  });
});
