import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { uint16Bytes } from "../../../common/bits/packing.js";
import { Random } from "../../../common/random.js";
import { cut, hex, numberedPackets, numbersOf, upTo } from "../../support/packets.js";
import { bytes, packetsOf, readStream, udpPacket, withCrc } from "../../support/streams.js";

const IPV4 = udpPacket(new Random(1).bytes(300));
const IPV6 = Uint8Array.of(0x60, 0, 0, 0, 0, 9, 59, 64, ...new Random(2).bytes(41));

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
