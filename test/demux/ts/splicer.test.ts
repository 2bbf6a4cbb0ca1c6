import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { hasPts, payloadOf, pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { Splicer } from "../../../demux/ts/splicer.js";
import { split } from "../../support/packets.js";
import { analyse, programme } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const PACKETS = programme(2);

function looped(packets, passes, seconds) {
  const splicer = new Splicer();
  return Array.from({ length: passes }, () => {
    const pass = splicer.push(concatenate(packets));
    splicer.nextPass(seconds);
    return pass;
  });
}

function ptsOf(packet) {
  const bits = BigInt(`0x${Buffer.from(payloadOf(packet, 0).subarray(9, 14)).toString("hex")}`);
  return Number(
    (((bits >> 33n) & 7n) << 30n) | (((bits >> 17n) & 0x7fffn) << 15n) | ((bits >> 1n) & 0x7fffn),
  );
}

describe("the splicer", () => {
  it("leaves no break in the counters or the clock, wherever the recording was cut", () => {
    const holds = (first, count) => {
      const { continuityErrors, indicators } = analyse(
        looped(PACKETS.slice(first, first + count), 3, count / 1000),
      );
      const leaps = indicators.find(({ name }) => name === "PCR_discontinuity_indicator_error");
      return continuityErrors + leaps.count === 0;
    };
    fc.assert(fc.property(fc.nat(900), fc.integer({ min: 300, max: 1000 }), holds), runs(20));
  });

  it("moves the PTS and the DTS alike, across their wrap-around", () => {
    const [first, second] = looped(PACKETS, 2, 95443).map(split);
    const video = first.findLastIndex((packet) => pidOf(packet) === 0x101 && hasPts(packet, 0));
    const clock = first.findLastIndex((packet) => pcrOf(packet, 0) !== undefined);
    const ticks = 95443 * 90e3 - 2 ** 33;
    expect(ptsOf(second[video]) - ptsOf(first[video])).toBe(ticks);
    expect(pcrOf(second[clock], 0) - pcrOf(first[clock], 0)).toBe(300 * ticks);
  });

  it("hides no loss within a pass", () => {
    const lost = PACKETS.findIndex((packet, i) => i > 500 && pidOf(packet) === 0x102);
    expect(analyse(looped(PACKETS.toSpliced(lost, 1), 3, 2)).continuityErrors).toBe(3);
  });
});
