import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BasebandFramer } from "../../demux/baseband/framer.js";
import { buildBasebandHeader } from "../../demux/baseband/header.js";
import { concatenate, uint16Bytes } from "../../common/bits/packing.js";
import { SettopError } from "../../common/failure.js";
import { captureHeader, captureRecords } from "../../demux/ip/capture-writer.js";
import { withLength12 } from "../../demux/si/build.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { Random } from "../../common/random.js";
import { cut, hex, numberedPackets, numberedSource, numbersOf, upTo } from "../support/packets.js";
import { bytes, demultiplexPayloads, packetsOf, readStream, udpPacket, withCrc } from "../support/streams.js";
import { runs } from "../support/runs.js";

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

function mpeSection(data, { flags = 0xc1, number = 0, last = 0 } = {}) {
  return [
    900,
    withCrc([
      0x3e,
      ...uint16Bytes(0xb000 + data.length + 13),
      0,
      0,
      flags,
      number,
      last,
      0,
      0,
      0,
      0,
      ...data,
    ]),
  ];
}

describe("MPE", () => {
  const sections = [
    mpeSection([...IPV4, 0xff]),
    mpeSection([...bytes("aaaa03 000000 86dd"), ...IPV6], { flags: 0xc3 }),
    mpeSection(IPV4, { flags: 0xd1 }),
    mpeSection(IPV4.subarray(0, 100), { last: 1 }),
    mpeSection(IPV4.subarray(100), { number: 1, last: 1 }),
    [900, mpeSection(IPV4)[1].with(99, 0)],
  ];

  it.each([{ pid: 900 }, { mpe: true }])("gives the intact, clear packets with %o", (settings) => {
    const { datagrams, counters } = readStream(packetsOf(sections), settings);
    expect(datagrams.map(hex)).toEqual([IPV4, IPV6, IPV4].map(hex));
    expect(counters).toEqual({ mpeEncryptedSections: 1, mpeCrcErrors: 1 });
  });

  it("gives the transport stream inside its UDP", () => {
    const inner = cut(numberedPackets(21), [1316]).map((payload) => mpeSection(udpPacket(payload)));
    expect(numbersOf(readStream(packetsOf(inner), { pid: 900 }).packets)).toEqual(upTo(21));
  });

  it("survives any section", () => {
    const any = fc.record({ flags: fc.nat(255), number: fc.nat(2), last: fc.nat(2) });
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.uint8Array({ maxLength: 99 }), any), { minLength: 1 }), (all) => {
        const { datagrams } = readStream(packetsOf([[IPV4], ...all].map((each) => mpeSection(...each))), {
          pid: 900,
        });
        expect(datagrams.length).toBeLessThanOrEqual(all.length + 1);
      }),
    );
  });
});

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
