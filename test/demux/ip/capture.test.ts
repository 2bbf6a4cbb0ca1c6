import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import { captureHeader, captureRecords } from "../../../demux/ip/capture-writer.js";
import { Random } from "../../../common/random.js";
import { cut, numberedPackets, numbersOf, upTo } from "../../support/packets.js";
import { bytes, readStream, udpPacket } from "../../support/streams.js";

const IPV4 = udpPacket(new Random(1).bytes(300));

describe("a capture", () => {
  const ethernet = (packet) =>
    Uint8Array.of(...new Uint8Array(12), ...bytes("88a8 0001 8100 0002 0800"), ...packet);
  const rtp = (payload) => [...bytes("9021 0001 00000000 00000001 bede0001 00000000"), ...payload];
  const flows = [0, 1].map((stream) => cut(numberedPackets(35, stream), [1316]));
  const frames = upTo(5).flatMap((n) =>
    [IPV4, udpPacket(rtp(flows[0][n]), 5000 + 2), udpPacket(flows[1][n], 6000)].map(ethernet),
  );
  const capture = concatenate([captureHeader(1), captureRecords(frames, 0)]);

  it("gives its first flow of packets, or the one asked for", () => {
    expect(numbersOf(readStream([capture], {}, {}).packets)).toEqual(upTo(35));
    expect(numbersOf(readStream([capture], {}, { flow: "6000" }).packets, 1)).toEqual(upTo(35));
  });

  it("fails only with a sentence, however it is damaged", () => {
    fc.assert(
      fc.property(fc.nat(500), fc.nat(255), (at, value) => {
        try {
          expect(readStream([capture.with(at, value)], {}, {}).packets.length % 188).toBe(0);
        } catch (error) {
          expect(error).toBeInstanceOf(SettopError);
        }
      }),
    );
  });
});
