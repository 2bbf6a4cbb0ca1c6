import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BasebandFramer } from "../../../demux/baseband/framer.js";
import { uint16Bytes } from "../../../common/bits/packing.js";
import { Packetiser } from "../../../demux/ts/packetiser.js";
import { numberedPackets, numberedSource, numbersOf, upTo } from "../../support/packets.js";
import { readStream, withCrc } from "../../support/streams.js";

describe("T2-MI", () => {
  const settings = { constantCoding: true, rollOffCodes: [0], issyBytes: 0, deleteNullPackets: false };
  const framers = [0, 1].map((stream) => new BasebandFramer(settings, 1, numberedSource(stream)));
  const t2mi = (count, type, payload) =>
    withCrc([type, count, 0, 0, ...uint16Bytes(8 * payload.length), ...payload]);
  const units = upTo(30).map((n) =>
    n % 3 === 2 ? t2mi(n, 0x20, [1, 2]) : t2mi(n, 0, [0, 7 + (n % 3), 0, ...framers[n % 3].next(950)]),
  );
  const carried = (list) => list.flatMap(Packetiser.prototype.section, new Packetiser(64));

  it("gives the first PLP, or the one asked for", () => {
    const { packets, plps } = readStream(carried(units), { pid: 64 });
    expect([numbersOf(packets), plps.map(({ id }) => id)]).toEqual([upTo(50), [7, 8]]);
    expect(numbersOf(readStream(carried(units), { pid: 64, stream: 8 }).packets, 1)).toEqual(upTo(50));
    expect(() => readStream(carried(units), { pid: 64, plp: 9 })).toThrow(/no PLP 9. Choose one of 7, 8/);
  });

  it("loses only a damaged frame's packets", () => {
    const { packets, counters } = readStream(carried(units.with(9, units[9].with(500, units[9][500] ^ 1))), {
      pid: 64,
    });
    expect([numbersOf(packets), counters.t2miCrcErrors]).toEqual([
      upTo(50).filter((n) => n < 15 || n >= 20),
      1,
    ]);
  });

  it("survives any payload behind a good CRC", () => {
    fc.assert(
      fc.property(fc.array(fc.uint8Array({ maxLength: 40 }), { minLength: 1 }), (all) => {
        expect(
          readStream(carried(all.map((payload, n) => t2mi(n, 0, payload))), { pid: 64 }).packets.length % 188,
        ).toBe(0);
      }),
    );
  });

  it("says so when the PID has none", () => {
    expect(() => readStream([numberedPackets(9)], { pid: 256 })).toThrow(/no T2-MI and no MPE/);
  });
});
