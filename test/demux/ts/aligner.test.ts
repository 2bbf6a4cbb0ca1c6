import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { numberedPackets, numbersOf, split, upTo } from "../../support/packets.js";
import { readStream } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const PACKETS = split(numberedPackets(200));
const garbage = (count) => new Random(count).bytes(count);

describe("finding transport packets", () => {
  it.each([
    [188, (packet) => [packet]],
    [192, (packet) => [Uint8Array.of(1, 2, 3, 4), packet]],
    [204, (packet) => [packet, garbage(16)]],
  ])("of %i bytes works from any start", (packetSize, wrap) => {
    fc.assert(
      fc.property(fc.nat(3000), (lead) => {
        const { packets, analysis } = readStream(
          [garbage(lead).map((byte) => byte | 8), ...PACKETS.flatMap(wrap)],
          {},
          {},
        );
        expect([numbersOf(packets), analysis.packetSize]).toEqual([upTo(200), packetSize]);
      }),
      runs(15),
    );
  });

  it("loses nothing to garbage between them, and only the packet that is cut short", () => {
    const parts = [
      ...PACKETS.slice(0, 50),
      garbage(777),
      ...PACKETS.slice(50, 99),
      PACKETS[99].subarray(0, 100),
      ...PACKETS.slice(100),
    ];
    expect(numbersOf(readStream(parts).packets)).toEqual(upTo(200).filter((n) => n !== 99));
  });

  it("works on a file of two", () => {
    expect(numbersOf(readStream(PACKETS.slice(0, 2)).packets)).toEqual([0, 1]);
  });
});
