import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildBasebandHeader } from "../../../demux/baseband/header.js";
import { uint16Bytes } from "../../../common/bits/packing.js";
import { withLength12 } from "../../../demux/si/build.js";
import { Random } from "../../../common/random.js";
import { cut, hex } from "../../support/packets.js";
import { bytes, demultiplexPayloads, udpPacket, withCrc } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const IPV4 = udpPacket(new Random(1).bytes(300));
const IPV6 = Uint8Array.of(0x60, 0, 0, 0, 0, 9, 59, 64, ...new Random(2).bytes(41));
const HEADER = {
  format: "continuous",
  stream: 0,
  rollOffCode: 0,
  packetBytes: 0,
  syncByte: 0,
  multistream: false,
};
const FLAGS = { constantCoding: true, issy: false, nullPacketDeletion: false, highEfficiency: false };

function frame(field, header = {}) {
  const head = buildBasebandHeader({ ...HEADER, ...FLAGS, dataBytes: field.length, ...header });
  return { type: "baseband", afterGap: false, frame: Uint8Array.of(...head, ...field) };
}

const gse = (flags, ...body) =>
  withLength12(
    body.flatMap((part) => (typeof part === "number" ? part : [...part])),
    flags,
  );
const received = (...fields) => demultiplexPayloads(fields.map((field) => frame(field)));

/** A PDU in three fragments, with a label of three bytes. */
function fragments(id, packet, lengthError = 0) {
  const body = [8, 0, 1, 2, 3, ...packet];
  const [first, middle, last] = cut(
    withCrc([...uint16Bytes(body.length + lengthError), ...body]),
    [40, 100, 9999],
  );
  return [gse(0x9, id, first), gse(0x3, id, middle), gse(0x7, id, last)];
}

describe("GSE", () => {
  it("takes every kind of label, IPv6, and padding", () => {
    const field = [
      gse(0xc, 8, 0, bytes("020000000001"), IPV4),
      gse(0xf, 0x86, 0xdd, IPV6),
      gse(0xe, 8, 0, IPV4),
      [0, 0, 7, 7],
    ];
    expect(received(field.flat()).datagrams.map(hex)).toEqual([IPV4, IPV6, IPV4].map(hex));
  });

  it("joins interleaved fragments, and lets the CRC decide over the total length", () => {
    const a = fragments(1, IPV4);
    const b = fragments(2, IPV4, 2);
    expect(received([...a[0], ...b[0]], [...b[1], ...a[1]], a[2], b[2]).datagrams.map(hex)).toEqual(
      [IPV4, IPV4].map(hex),
    );
  });

  it("drops and counts what is incomplete, and recovers", () => {
    const [first, middle, last] = fragments(1, IPV4);
    const { datagrams, counters } = received(first, last, middle, first, first, middle, last);
    expect([datagrams.length, counters]).toEqual([1, { gseCrcErrors: 1, gseLostFragments: 2 }]);
  });

  it.each([
    ["optional headers", [...bytes("02ab 0001 0100 0800"), ...IPV4], 1],
    [
      "a bridged frame with a VLAN tag",
      [...bytes("0001 020000000001 020000000002 8100 0005 0800"), ...IPV4, 0, 0],
      1,
    ],
    ["concatenated PDUs", [...bytes("0003 0800"), ...withLength12(IPV4, 0), ...withLength12(IPV4, 0)], 2],
    ["an unknown mandatory header", [...bytes("0042"), ...IPV4], 0],
  ])("follows %s", (_name, body, count) => {
    expect(received(gse(0xe, body)).datagrams.map(hex)).toEqual(new Array(count).fill(hex(IPV4)));
  });

  it("runs across frames in high-efficiency mode", () => {
    const packet = gse(0xe, 8, 0, IPV4);
    const fields = cut(Uint8Array.of(...packet, ...packet), [200, 100, 9999]);
    const starts = [0, undefined, packet.length - 300];
    const frames = fields.map((field, i) =>
      frame(field, { format: "gse", highEfficiency: true, firstPacketAt: starts[i] }),
    );
    expect(demultiplexPayloads(frames).datagrams).toHaveLength(2);
    expect(demultiplexPayloads([frames[0], { ...frames[2], afterGap: true }]).datagrams).toHaveLength(1);
  });

  it("passes no fragmented packet that has been damaged", () => {
    const all = fragments(1, IPV4).flat();
    fc.assert(
      fc.property(fc.nat(all.length - 1), fc.integer({ min: 1, max: 255 }), (at, change) => {
        const { datagrams } = received(all.with(at, all[at] ^ change));
        expect(datagrams.filter((packet) => hex(packet) !== hex(IPV4))).toEqual([]);
      }),
      runs(500),
    );
  });

  it("survives any fragments, and gives up on an endless one", () => {
    const packet = fc
      .tuple(fc.nat(15), fc.nat(2), fc.uint8Array({ maxLength: 40 }))
      .map((parts) => gse(...parts));
    fc.assert(
      fc.property(fc.array(packet), (all) => void expect(received(...all).streams.length).toBeLessThan(2)),
    );
    const endless = [gse(0xa, 1, 0, 0, 8, 0), ...new Array(20).fill(gse(0x3, 1, new Uint8Array(4000)))];
    expect(received(...endless).counters.gseLostFragments).toBe(4);
  });
});
