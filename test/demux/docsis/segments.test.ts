import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { crcX25 } from "../../../common/bits/crc.js";
import { Random } from "../../../common/random.js";
import { buildFrame, isHeaderIntact } from "../../../demux/docsis/frame.js";
import { SegmentReader, SegmentWriter } from "../../../demux/docsis/segments.js";
import { hex, upTo } from "../../support/packets.js";

const frames = upTo(12).map((n) => buildFrame(0, new Random(n).bytes(90)));
const whole = (bytes) => [{ start: 0, end: bytes.length }];
const numbersOf = (read) => read.map((frame) => frames.map(hex).indexOf(hex(frame)));

function segmentsOf(sent, sizes) {
  const queue = [...sent];
  const writer = new SegmentWriter(() => queue.shift());
  const segments = sizes.map((size) => new Uint8Array(size));
  for (const segment of segments) writer.fill(segment);
  return segments;
}

describe("a modem's segments", () => {
  it("give back its frames, however the grants cut them", () => {
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 9, max: 400 }), { maxLength: 12 }), (sizes) => {
        const reader = new SegmentReader();
        const read = segmentsOf(frames, [...sizes, 1300]).flatMap((segment) =>
          reader.push(segment, whole(segment)),
        );
        expect(numbersOf(read)).toEqual(upTo(12));
      }),
    );
  });

  it("lose only the frames that a missing segment had a part of, even where the rest would fit together", () => {
    const reader = new SegmentReader();
    const [first, , last] = segmentsOf(frames, [158, 108, 258]);
    expect(numbersOf([first, last].flatMap((segment) => reader.push(segment, whole(segment))))).toEqual([
      0, 3, 4,
    ]);
    expect(reader.missingSegments).toBe(1);
  });

  it("lose only the frames that a failed codeword touched", () => {
    const [segment] = segmentsOf(frames, [808]);
    const read = new SegmentReader().push(segment, [
      { start: 0, end: 250 },
      { start: 450, end: 808 },
    ]);
    expect(numbersOf(read)).toEqual([0, 1, 5, 6, 7]);
  });

  it("may have no header, and may hold requests, which have no length", () => {
    const requests = [
      [0xc4, 9, 0x12, 0x34],
      [0xc8, 1, 9, 0x12, 0x34],
    ].map((header) => {
      const check = crcX25(Uint8Array.from(header));
      return Buffer.from([...header, check & 0xff, check >> 8]);
    });
    const grant = Buffer.concat([...requests, frames[0], Buffer.alloc(5, 0xff)]);
    expect(new SegmentReader().push(grant, whole(grant)).map(hex)).toEqual([...requests, frames[0]].map(hex));
  });

  it("give only frames with good headers, whatever they hold", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 300 }), fc.nat(20), (bytes, start) =>
        new SegmentReader().push(bytes, [{ start, end: bytes.length }]).every(isHeaderIntact),
      ),
    );
  });
});
