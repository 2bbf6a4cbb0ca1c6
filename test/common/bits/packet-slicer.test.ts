import { describe, expect, it } from "vitest";
import { PacketSlicer } from "../../../common/bits/packet-slicer.js";

describe("the packet slicer", () => {
  it("continues a packet across payloads, and points at the first that starts in each", () => {
    const packets = [Uint8Array.of(1, 2, 3, 4, 5, 6, 7), Uint8Array.of(8), Uint8Array.of(9, 10)];
    const slicer = new PacketSlicer();
    const slices = Array.from({ length: 4 }, () => {
      const payload = new Uint8Array(3);
      const { filled, pointer } = slicer.fill(payload, () => packets.shift());
      return [[...payload.subarray(0, filled)], pointer, slicer.isInPacket];
    });
    expect(slices).toEqual([
      [[1, 2, 3], 0, true],
      [[4, 5, 6], undefined, true],
      [[7, 8, 9], 1, true],
      [[10], undefined, false],
    ]);
  });
});
