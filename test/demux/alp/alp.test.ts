import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { AlpFramer } from "../../../demux/alp/framer.js";
import { wrapIpv4, wrapTransport } from "../../../demux/alp/packet.js";
import { buildServiceList } from "../../../demux/alp/service-list.js";
import { buildUdp } from "../../../demux/ip/datagram.js";
import { NULL_PACKET } from "../../../demux/ts/packet.js";
import { hex, numberedPacket, numbersOf, split, upTo } from "../../support/packets.js";
import { bytes, demultiplexPayloads, udpPacket } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const payloadOf = (packet) => ({ type: "alp", packet, stream: 0, isWanted: true, afterGap: false });

/** ALP packets in baseband packets of one size. */
function framed(packets, size = 100) {
  const waiting = packets.map((packet) => Uint8Array.from(packet));
  const count = Math.ceil(packets.reduce((total, { length }) => total + length, 0) / (size - 2));
  const framer = new AlpFramer(() => waiting.shift());
  return upTo(count).map(() => payloadOf(framer.next(size)));
}

const received = (...packets) => demultiplexPayloads(framed(packets));
const SHORT = udpPacket([1, 2, 3, 4]);
const LONG = udpPacket(upTo(3000).map((i) => i & 255));

describe("ALP", () => {
  it("gives back any packets, whatever the size of the baseband packets", () => {
    fc.assert(
      fc.property(
        fc.array(fc.nat(1400), { minLength: 1 }),
        fc.integer({ min: 200, max: 7000 }),
        (lengths, size) => {
          const sent = lengths.map((length) => udpPacket(upTo(length).map((i) => i & 255)));
          expect(demultiplexPayloads(framed(sent.map(wrapIpv4), size)).datagrams.map(hex)).toEqual(
            sent.map(hex),
          );
        },
      ),
      runs(30),
    );
  });

  it("reads long, segmented and concatenated packets", () => {
    const long = [...bytes("0bd4 0c"), ...LONG];
    const segments = [
      [...bytes("1014 00"), ...SHORT.subarray(0, 20)],
      [...bytes("100c 0c"), ...SHORT.subarray(20)],
    ];
    const joined = [...bytes("1840 00 0200"), ...SHORT, ...SHORT];
    expect(received(long, ...segments, joined).datagrams.map(hex)).toEqual(
      [LONG, SHORT, SHORT, SHORT].map(hex),
    );
    expect(received(segments[1]).datagrams).toEqual([]);
  });

  it("puts back null packets and shared headers", () => {
    const first = numberedPacket(0, 15);
    const second = numberedPacket(0, 16);
    const { packets } = received([...bytes("e5 82"), ...first.subarray(1), ...second.subarray(4)]);
    expect(split(packets).map(hex)).toEqual([NULL_PACKET, NULL_PACKET, first, second].map(hex));
  });

  it("drops a packet that has lost a part, and goes on", () => {
    const payloads = framed(upTo(9).map((number) => wrapTransport(numberedPacket(0, number))));
    expect(numbersOf(demultiplexPayloads(payloads.toSpliced(4, 1)).packets)).toEqual([
      0, 1, 3, 4, 5, 6, 7, 8,
    ]);
  });

  it("takes any bytes, and gives only whole packets", () => {
    fc.assert(
      fc.property(fc.array(fc.uint8Array({ minLength: 1, maxLength: 600, size: "max" })), (packets) => {
        expect(demultiplexPayloads(packets.map(payloadOf)).packets.length % 188).toBe(0);
      }),
    );
  });
});

describe("ATSC 3.0's service list", () => {
  const SOURCE = [192, 0, 2, 1];
  const XML = `\ufeff<?xml version="1.0"?><s:SLT xmlns:s="x">
    <s:Service serviceId="5" shortServiceName="A&amp;B&#x9b;" protected="1"/></s:SLT>`;
  const lls = (...payload) => wrapIpv4(buildUdp(SOURCE, [224, 0, 23, 60], 4937, Uint8Array.from(payload)));

  it("is read with prefixes and entities, alone or among signed tables", () => {
    const table = gzipSync(XML);
    const signed = lls(...bytes("fe000000 02 030000 01 00 0100"), 0, table.length, ...table);
    for (const packet of [wrapIpv4(buildServiceList(SOURCE, XML)), signed])
      expect(received(packet).serviceList).toMatchObject([
        { id: 5, name: "A&B", protected: true, hidden: false },
      ]);
  });

  it.each([
    ["not packed", Buffer.from(XML)],
    ["not XML", gzipSync("<SLT><Service></SLT>")],
    ["without end", gzipSync(`<SLT>${" ".repeat(1.1e6)}</SLT>`)],
  ])("counts one that is %s", (_, table) => {
    const { serviceList, counters } = received(lls(1, 0, 0, 0, ...table));
    expect([serviceList, counters.badServiceLists]).toEqual([undefined, 1]);
  });
});
