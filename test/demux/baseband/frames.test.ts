import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BasebandFramer } from "../../../demux/baseband/framer.js";
import { buildBasebandHeader, parseBasebandHeader } from "../../../demux/baseband/header.js";
import { crc8 } from "../../../common/bits/crc.js";
import { concatenate } from "../../../common/bits/packing.js";
import { Random } from "../../../common/random.js";
import { cut, numberedSource, numbersOf, upTo } from "../../support/packets.js";
import { demultiplexPayloads, readStream } from "../../support/streams.js";

const SETTINGS = { constantCoding: true, rollOffCodes: [0], issyBytes: 0, deleteNullPackets: false };

function framesOf(sizes, settings = {}) {
  const framer = new BasebandFramer({ ...SETTINGS, ...settings }, 1, numberedSource(0));
  return sizes.map((size) => framer.next(size));
}

const unwrap = (payloads) => demultiplexPayloads(payloads).packets;
const asPayloads = (frames) => frames.map((frame) => ({ type: "baseband", frame, afterGap: false }));

const readFile = (bytes, format) => readStream([bytes], {}, { format }).packets;

function tunerPackets(frame) {
  return cut(frame, [179]).map((piece, number) => {
    const packet = new Uint8Array(188).fill(0xff);
    packet.set([0x47, 0x41, 0x0e, 0x10, 0, 0x80, 0, piece.length + 1, number || 0xb8, ...piece]);
    return packet;
  });
}

describe("baseband frames", () => {
  it("give back every whole packet, whatever their sizes", () => {
    const sizes = fc.array(fc.integer({ min: 10, max: 900 }), { minLength: 1, maxLength: 20 });
    fc.assert(
      fc.property(sizes, fc.constantFrom(0, 2, 3), (frameSizes, issyBytes) => {
        const count = Math.floor(frameSizes.reduce((sum, size) => sum + size - 10, 0) / (188 + issyBytes));
        expect(numbersOf(unwrap(asPayloads(framesOf(frameSizes, { issyBytes }))))).toEqual(upTo(count));
      }),
    );
  });

  it("mark a packet whose CRC-8 fails", () => {
    const frames = framesOf([1000, 1000]);
    frames[0][10 + 188 + 50] ^= 1;
    const packets = unwrap(asPayloads(frames));
    expect([packets.length / 188, numbersOf(packets)]).toEqual([10, [0, 2, 3, 4, 5, 6, 7, 8, 9]]);
  });

  it("never join the two sides of a gap, even where their lengths fit", () => {
    const [first, , third] = asPayloads(framesOf([10 + 300, 10 + 376, 10 + 300]));
    expect(unwrap([first, { ...third, afterGap: true }]).length / 188).toBe(2);
  });

  it("survive any header that has a valid CRC", () => {
    const frame = fc.tuple(
      fc.uint8Array({ minLength: 9, maxLength: 9 }),
      fc.uint8Array({ maxLength: 600 }),
      fc.nat(1),
    );
    fc.assert(
      fc.property(fc.array(frame), (parts) => {
        const frames = parts.map(([fields, data, mode]) => {
          fields.set([(8 * data.length) >> 8, (8 * data.length) & 0xff], 4);
          return Uint8Array.of(...fields, crc8(fields) ^ mode, ...data);
        });
        expect(unwrap(asPayloads(frames)).length % 188).toBe(0);
      }),
    );
  });

  it("have a header that reads as it was written", () => {
    const [frame] = framesOf([500], { stream: 9, issyBytes: 3, deleteNullPackets: true, rollOffCodes: [2] });
    expect([...frame.subarray(0, 9)]).toEqual([0xde, 9, 0x06, 0x00, 0x0f, 0x50, 0x47, 0, 0]);
    expect(buildBasebandHeader(parseBasebandHeader(frame))).toEqual(frame.subarray(0, 10));
  });
});

describe("a file of baseband frames", () => {
  const frames = framesOf(upTo(40).map((n) => 1464 + 100 * (n % 3)));
  const all = numbersOf(unwrap(asPayloads(frames)));

  it.each([
    ["back to back", (frame) => [frame]],
    ["padded", (frame) => [frame, new Uint8Array(300)]],
    ["behind annex I's two bytes", (frame) => [Uint8Array.of(0xb8, 0x2e), frame]],
    ["behind four bytes", (frame) => [Uint8Array.of(0xb8, 0x2e, 0x55, 0x01), frame]],
    ["in a tuner's transport packets", tunerPackets],
  ])("is recognised and read %s", (_name, wrap) => {
    expect(numbersOf(readFile(concatenate(frames.flatMap(wrap))))).toEqual(all);
  });

  it("loses only the frames that are cut", () => {
    const numbers = numbersOf(
      readFile(
        concatenate(frames.map((frame, n) => (n % 20 === 0 ? frame.subarray(n ? 0 : 77, 900) : frame))),
      ),
    );
    expect(numbers.length).toBeGreaterThan(all.length - 20);
    expect(numbers.at(-1)).toBe(all.at(-1));
  });

  it("is not found in random bytes", () => {
    expect(readFile(new Random(5).bytes(2e6), "bbframes")).toHaveLength(0);
  });
});
