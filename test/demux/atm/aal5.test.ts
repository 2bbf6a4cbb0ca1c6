import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Aal5Reassembler, cellsOf } from "../../../demux/atm/aal5.js";
import { buildCell } from "../../../demux/atm/cell.js";
import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { hex, upTo } from "../../support/packets.js";
import { bytes, udpPacket } from "../../support/streams.js";

describe("AAL5", () => {
  const reassemble = (cells) => {
    const counters = new Counters();
    return {
      packets: new Aal5Reassembler(counters).push(concatenate(cells)).map(hex),
      counters: counters.values,
    };
  };
  const a = udpPacket(upTo(100));
  const b = udpPacket(upTo(30), 7);

  it("has I.432's header check and I.363.5's CRC", () => {
    expect(hex(buildCell(0, false, []).subarray(0, 5))).toBe("0000000055");
    const zeros = buildCell(32, true, Uint8Array.of(...new Uint8Array(40), ...bytes("00000028 864d7f99")));
    expect(reassemble([zeros]).counters).toEqual({ atmCells: 1, aal5OtherPdus: 1 });
  });

  it("keeps circuits apart, and saves the packet after one whose end was lost", () => {
    const first = cellsOf(40, a);
    const second = cellsOf(41, b);
    expect(reassemble([first[0], second[0], first[1], second[1], first[2]]).packets).toEqual([b, a].map(hex));
    expect(reassemble([...first.slice(0, 2), ...cellsOf(40, b)]).packets).toEqual([hex(b)]);
  });

  it("passes on nothing that is damaged, encrypted or control", () => {
    const flagged = (at, flag) =>
      cellsOf(40, b).map((cell) => {
        cell[at] |= flag;
        return upTo(256)
          .map((hec) => cell.with(4, hec))
          .find((tried) => !reassemble([tried]).counters.atmHeaderErrors);
      });
    expect(reassemble([...flagged(0, 0x20), ...flagged(3, 0x08)])).toEqual({
      packets: [],
      counters: { atmCells: 4, atmEncryptedCells: 2, aal5ControlMessages: 1 },
    });
    fc.assert(
      fc.property(fc.nat(3 * 53 * 8 - 1), (bit) => {
        const cells = concatenate(cellsOf(40, a));
        cells[bit >> 3] ^= 1 << (bit & 7);
        expect(reassemble([cells]).packets).toEqual([]);
      }),
    );
  });
});
