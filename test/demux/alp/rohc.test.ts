import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { uint16Bytes } from "../../../common/bits/packing.js";
import { buildBasebandPacket } from "../../../demux/alp/baseband-packet.js";
import { wrapIpv4, wrapSignalling } from "../../../demux/alp/packet.js";
import { rohcCrc } from "../../../demux/alp/rohc/context.js";
import { slt } from "../../support/atsc3.js";
import { hex, upTo } from "../../support/packets.js";
import { ascii, bytes, demultiplexPayloads } from "../../support/streams.js";

const STATIC = bytes("40 11 c0000201 efff0901 1388 1388");
const PAYLOAD = [1, 2, 3];

/** The packet with this SN. Its IP-ID is `offset` above that. */
function packet(sn, { offset = 100, ttl = 64 } = {}) {
  const ip = [0x45, 0, 0, 31, ...uint16Bytes(sn + offset), 0x40, 0, ttl, 17, 0, 0, ...STATIC.slice(2, 10)];
  let sum = upTo(10).reduce((total, i) => total + 256 * ip[2 * i] + ip[2 * i + 1], 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return [...ip.toSpliced(10, 2, ...uint16Bytes(sum ^ 0xffff)), ...STATIC.slice(10), 0, 11, 0, 0, ...PAYLOAD];
}

const FIELD_ORDER = [
  [0, 2],
  [6, 10],
  [12, 24],
  [2, 6],
  [10, 12],
  [24, 28],
];
const crcOf = (width, ip) =>
  rohcCrc(
    width,
    FIELD_ORDER.flatMap(([from, to]) => ip.slice(from, to)),
  );
const dynamic = (sn) => [0, 64, ...uint16Bytes(sn + 100), 0xa0, 0, 0, 0, ...uint16Bytes(sn)];
const withCrc = (start, chains) => [...start, 2, rohcCrc(8, [...start, 2, 0, ...chains]), ...chains];
const ir = (sn, start = [0xfd]) => withCrc(start, [...STATIC, ...dynamic(sn)]);
const uo0 = (sn) => [((sn & 15) << 3) | crcOf(3, packet(sn))];

const compressed = (header) => [0x40, header.length + PAYLOAD.length, ...header, ...PAYLOAD];
const rdt = (maxCid, configuration, cid, chains) =>
  wrapSignalling(2, [
    (1 << 2) | (maxCid >> 6),
    (maxCid << 2) & 0xff,
    (configuration << 6) | 0x3f,
    1,
    cid,
    2,
    ...(configuration ? [chains.length, ...chains] : []),
  ]);

function onPlp(stream, alp, more = {}) {
  const payload = Uint8Array.from(alp);
  return {
    type: "alp",
    packet: buildBasebandPacket({ payload, pointer: 0 }, payload.length + 2),
    stream,
    isWanted: true,
    afterGap: false,
    ...more,
  };
}
const data = (...headers) => headers.map((header) => onPlp(1, compressed(header)));
const restored = (...payloads) => demultiplexPayloads(payloads.flat()).datagrams.map(hex);

describe("ROHC-U", () => {
  it("has the published check values of its three CRCs", () => {
    expect([3, 7, 8].map((width) => rohcCrc(width, ascii("123456789")))).toEqual([0x06, 0x53, 0xd0]);
  });

  it("restores packets of every type from the first IR on", () => {
    const sent = [
      packet(1),
      packet(2),
      packet(3, { offset: 120 }),
      packet(200, { offset: 125 }),
      packet(201, { offset: 900 }),
      packet(202, { offset: 9, ttl: 5 }),
    ];
    const headers = [
      uo0(0),
      ir(1),
      uo0(2),
      [0x80 | (120 & 63), (3 << 3) | crcOf(3, sent[2])],
      [0xc0 | (200 >> 3), 0x80 | crcOf(7, sent[3]), 125 & 7],
      [0xc0 | (201 >> 3), 0x80 | crcOf(7, sent[4]), 0x40 | (1 << 3) | (900 >> 8), 900 & 255],
      [0xc0, 0x80 | crcOf(7, sent[5]), 0b11101110, 0b01100100, 202, 5, 0, 9],
    ];
    expect(restored(data(...headers))).toEqual(sent.map(hex));
  });

  it("takes its contexts from an RDT on another PLP, in adaptation modes 2 and 3", () => {
    const second = data([0xe3, ...uo0(6)], withCrc([0xe3, 0xf8], dynamic(7)), [0xe3, ...uo0(8)]);
    expect(restored(onPlp(0, rdt(15, 1, 3, STATIC)), second)).toEqual([7, 8].map((sn) => hex(packet(sn))));
    const third = data([...uo0(7), 40], [...uo0(8), 40]);
    expect(restored(onPlp(0, rdt(127, 3, 40, [...STATIC, ...dynamic(7)])), third)).toEqual(
      [7, 8].map((sn) => hex(packet(sn))),
    );
  });

  it("keeps an IP-ID of zero in a flow that is never fragmented", () => {
    const sent = upTo(40).map((n) => packet(n + 1, { offset: -n - 1 }));
    const first = withCrc([0xfd], [...STATIC, ...dynamic(1).with(3, 0)]);
    const rest = sent.slice(1).map((ip, n) => [(((n + 2) & 15) << 3) | crcOf(3, ip)]);
    expect(restored(data(first, ...rest))).toEqual(sent.map(hex));
  });

  it("drops a header whose CRC is wrong, and finds the SN again after a long loss", () => {
    expect(restored(data(ir(1), [uo0(2)[0] ^ 1], ir(3).with(5, 0), uo0(4)))).toEqual(
      [1, 4].map((sn) => hex(packet(sn))),
    );
    const later = upTo(40).map((n) => onPlp(1, compressed(uo0(100 + n)), { afterGap: n === 0 }));
    const packets = restored(data(ir(1)), later);
    expect([packets.length, packets.at(-1)]).toEqual([41, hex(packet(139))]);
  });

  it("gives only whole IP packets from any headers and any tables", () => {
    const any = fc.array(fc.nat(255), { minLength: 1, maxLength: 30 });
    fc.assert(
      fc.property(fc.array(any), any, fc.nat(3), (headers, table, type) =>
        demultiplexPayloads([
          ...data(ir(1)),
          onPlp(0, wrapSignalling(type, table)),
          ...data(...headers),
        ]).datagrams.every((ip) => ip.length === 256 * ip[2] + ip[3]),
      ),
    );
  });
});

describe("the link layer's signalling", () => {
  const LMT = bytes("07  03 01 c0000201 e000173c 1349 1349 3f  0b 01 c0000201 efff0901 1388 1388 ff 05 06");
  const list = onPlp(0, wrapIpv4(slt([[1, 1]])));

  it("names a service's PLP, also from a table in segments with another sub-stream between them", () => {
    const segment = (fields, part) => [0x90, part.length, ...bytes(`${fields} 01ffff000f`), ...part];
    const parts = [segment("02 01", LMT.slice(0, 9)), segment("02 02", [0]), segment("0e 01", LMT.slice(9))];
    expect(demultiplexPayloads([...parts.map((part) => onPlp(0, part)), list]).serviceList[0].plps).toEqual([
      2,
    ]);
  });

  it("says where a service is that the chosen PLP does not have", () => {
    const payloads = [onPlp(0, wrapSignalling(1, LMT)), list];
    expect(() => demultiplexPayloads(payloads, { stream: 0, service: [1] })).toThrow(
      "it is in PLP 2. Leave --stream out",
    );
  });
});
