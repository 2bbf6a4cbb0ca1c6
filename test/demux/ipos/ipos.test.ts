import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { packed } from "../../../common/bits/bit-writer.js";
import { uint16Bytes } from "../../../common/bits/packing.js";
import { groupAddress, terminalAddress } from "../../../demux/ipos/section.js";
import {
  EXAMPLE_THRESHOLDS,
  INROUTE_SYMBOL_RATES,
  modcodName,
  signalQuality,
  slotsPerFrame,
} from "../../../demux/ipos/tables.js";
import { analysisSchema } from "../../../demux/monitor/analysis.js";
import { buildAddressed } from "../../../demux/mpe/section.js";
import { dataStream } from "../../../simulator/networks/data-stream.js";
import { iposOutroute } from "../../../simulator/networks/ipos-outroute.js";
import { hex, numberedPacket, numberedSource, upTo } from "../../support/packets.js";
import { bytes, packetsOf, readStream, udpPacket } from "../../support/streams.js";

const CONTROL = 0x190;
const TRAFFIC = 0x12c;
const TIMING = bytes("030000000002");
const EVERYONE = bytes("030000000001");
const GROUP = groupAddress(3);
const zeros = (count) => upTo(count).map(() => 0);
const mpe = (address, data, middle = [1, 0, 0]) =>
  buildAddressed(0x3e, address, Uint8Array.of(...data, ...zeros(-data.length & 7)), middle);
const message = (address, body, counted = 8) => [
  CONTROL,
  mpe(address, [0x45, ...zeros(23), ...uint16Bytes(counted + body.length), 0, 0, ...body]),
];
const read = (...sections) => readStream(packetsOf(sections), { mpe: true });
const monitor = (...sections) => read(...sections).analysis.ipos;
const sfnp = (frame, source = 0) =>
  message(TIMING, [1, 1 + 128 * source, ...uint16Bytes(frame), ...zeros(26)]);

/** Group 3 in the Ka band, with `more` between the park frequency and the carriers. */
function igdp({ flags = "00", security = "30", rate = "0a00", more = "", tail = "000064 0000c8" } = {}) {
  const head = packed([
    [2, 8],
    [3, 7],
    [13 + bytes(more).length / 2, 5],
    [7, 4],
  ]);
  return message(EVERYONE, [
    ...head,
    ...bytes(
      `${flags} 00 33 0040 0000 33 11 0040 50 32 1e 100000 00c8 ${rate} 28 04 ${security} 41 0000 00000000 00 000001 ${more} ${tail}`,
    ),
  ]);
}

function entries(type, list) {
  const bodies = list.map(packed);
  const offsets = bodies.map((_, i) => 0xf800 + 2 * list.length + bodies.slice(0, i).flat().length);
  return message(GROUP, [type, list.length, ...offsets.flatMap(uint16Bytes), ...bodies.flat()]);
}

describe("IPoS's tables", () => {
  it("give the example addresses", () => {
    const addresses = [terminalAddress(1), terminalAddress(256), groupAddress(2)];
    expect(addresses.map(hex)).toEqual(["02000a000001", "02000a000100", "030001000002"]);
  });

  it("give the slots of a frame, the MODCODs, their thresholds and the signal quality", () => {
    expect(INROUTE_SYMBOL_RATES.map(slotsPerFrame)).toEqual([96, 192, 384, 768, 1536, 2304]);
    expect([1, 3, 11, 12, 15, 17, 18, 23, 24, 28, 29].map(modcodName).join()).toBe(
      "QPSK 1/4,QPSK 2/5,QPSK 9/10,8PSK 3/5,8PSK 5/6,8PSK 9/10,16APSK 2/3,16APSK 9/10,32APSK 3/4,32APSK 9/10,number 29",
    );
    expect([...EXAMPLE_THRESHOLDS.values()].map((row) => Object.values(row).join()).join(" ")).toBe(
      "1,1.5,2 3.1,3.6,4.1 5.73,8.5,6.73 8,10,9.1 9.35,11.1,10.35 10.69,12.2,11.69",
    );
    expect(upTo(15).map(signalQuality)).toEqual([
      undefined,
      33,
      38,
      45,
      53,
      61,
      69,
      77,
      84,
      89,
      94,
      97,
      98,
      99,
      99,
    ]);
    expect(upTo(14).map((db) => signalQuality(db + 0.5))).toEqual([
      31, 35, 41, 49, 57, 65, 73, 80, 87, 92, 95, 98, 99, 99,
    ]);
  });
});

describe("an IPoS outroute", () => {
  it("gives its traffic, timing, groups and terminals", () => {
    const next = dataStream(numberedSource, iposOutroute)(0, 1e6);
    const { analysis, datagrams } = readStream(
      upTo(1000).map(() => next()),
      { mpe: true },
    );
    expect(datagrams.map((packet) => hex(packet.subarray(28)))).toEqual(
      upTo(200).map((number) => hex(numberedPacket(0, number))),
    );
    expect(analysis.ipos).toMatchObject({
      timing: [
        {
          locked: true,
          intervalMs: 360,
          roundTripMs: 258.317,
          hub: { hubOffsetMs: 695, satelliteDegrees: -95 },
        },
      ],
      acm: [{ modcod: "8PSK 3/4", terminals: 2 }, { modcod: "8PSK 2/3" }, { modcod: "QPSK 2/3" }],
      groups: [
        {
          id: 3,
          carriersHz: [14_250_000_000, 14_250_320_000],
          loadPercent: 50,
          carrierLoadPercent: [50, 50],
          lostBursts: 3,
        },
      ],
      terminals: [
        { serial: 1001, assignId: 100 },
        { lateUs: 12 },
        { esN0Db: 5.5 },
        { esN0Db: 3.1, lostBursts: 3 },
      ],
    });
  });

  it.each([8, 28])(
    "reads the standard's example of grants, whose length counts %d bytes of header",
    (counted) => {
      const idle = [
        [0xffff, 1],
        [0, 20],
        [0xffff, 55],
        [0xffff, 14],
      ];
      const records = [[0, 0x88], ...upTo(4).map(() => [0, 20]), [0xffff, 2], ...idle, ...idle, ...idle];
      const bap = message(
        GROUP,
        [3, 0xb6, 0x4a, ...records.flatMap(([id, size]) => [...uint16Bytes(id), size])],
        counted,
      );
      expect(monitor(igdp(), bap).groups).toMatchObject([
        { id: 3, frames: 1, loadPercent: 0, contentionPercent: 41.1 },
      ]);
    },
  );

  it("reads a definition in its short and long forms, with either unit of rate and either tag", () => {
    const groupOf = (given) => monitor(igdp(given)).groups[0];
    expect(groupOf({ rate: "0400" })).toMatchObject({
      symbolRate: 1024e3,
      carriersHz: [29_500_010_000, 29_500_020_000],
      definition: { band: "Ka", mesh: true },
    });
    expect(groupOf({ flags: "80", more: "11 07 0123 00000005 00000009" }).definition).toMatchObject({
      coding: "LDPC",
      bandwidthMetric: 0x123,
      barredSerials: [5, 9],
    });
    for (const tag of ["ffff", "ff".repeat(16)])
      expect(groupOf({ security: "34", tail: `000064 ${tag}` }).carriersHz).toHaveLength(1);
  });

  it("reads nothing that is encrypted, or that may be", () => {
    const bap = message(GROUP, bytes("03 0001 0064 20"));
    const itfp = message(groupAddress(4), bytes("0a 01 0064 45"));
    const secret = [TRAFFIC, mpe(terminalAddress(7), [...zeros(8), ...udpPacket([1])], [0x21, 0, 0])];
    const keys = [CONTROL, mpe(terminalAddress(7), udpPacket([2]))];
    const { analysis, datagrams, counters } = read(
      bap,
      igdp({ security: "38", tail: "000064 ffff" }),
      bap,
      itfp,
      secret,
      keys,
    );
    expect(analysis.ipos.messages).toEqual({ beforeDefinition: 1, igdp: 1, encrypted: 2, pacau: 1 });
    expect(analysis.ipos.terminals).toMatchObject([{ serial: 7, encryptedSections: 1, slots: 0 }]);
    expect([datagrams, counters.mpeEncryptedSections]).toEqual([[], 1]);
  });

  it("joins fragments that do not come together, and drops a datagram that lacks one", () => {
    const a = udpPacket(upTo(60));
    const b = udpPacket(upTo(40), 9);
    const part = (address, id, number, more, data) => [
      TRAFFIC,
      mpe(address, [...zeros(7), id, ...data], [1, number, (6 << 3) + more]),
    ];
    const one = terminalAddress(1);
    const group = [1, 0, 0x5e, 2, 3, 4];
    const { datagrams } = read(
      part(group, 1, 0, 1, a.subarray(0, 32)),
      part(one, 1, 1, 0, b.subarray(24)),
      part(one, 2, 0, 1, a.subarray(0, 32)),
      part(group, 1, 1, 1, a.subarray(32, 64)),
      part(one, 1, 0, 1, b.subarray(0, 24)),
      part(one, 2, 2, 0, a.subarray(64)),
      part(group, 1, 2, 0, a.subarray(64)),
    );
    expect(datagrams.map(hex)).toEqual([b, a].map(hex));
  });

  it("locks on four in a row, loses lock by the standard's rules, and keeps the sources apart", () => {
    const timingOf = (superframes) =>
      monitor(sfnp(0, 1), ...superframes.map((n) => sfnp(0xfff0 + 8 * n))).timing;
    expect(timingOf([0, 1, 2])).toMatchObject([
      { source: 0, locked: false },
      { source: 1, packets: 1 },
    ]);
    expect(timingOf([0, 1, 2, 3, 5])[0]).toMatchObject({ locked: true, missed: 1 });
    expect(timingOf([0, 1, 2, 3, 7])[0]).toMatchObject({ locked: false, lockLosses: 1, missed: 3 });
    expect(timingOf([0, 1, 2, 3, 5, 7, 9])[0]).toMatchObject({ locked: false, lockLosses: 1 });
  });

  it("reads every command", () => {
    const of = (command, ...fields) => [[0x2000001, 26], [command, 5], ...fields];
    const icap = entries(5, [
      of(0, [0, 1], [-12, 16], [71, 16], [9, 16]),
      of(1, [1, 2], [3, 7], [50, 16], [9, 16], [0x30, 8], [0xc5, 8], [64, 8]),
      of(2, [1, 1]),
      of(3, [2, 2], [4, 7], [0, 16]),
      of(5, [0, 2], [3, 7], [51, 16], [0x30, 8]),
      of(6, [1, 5], [2, 4], [7, 24], [0, 32]),
      of(7, [0, 1]),
    ]);
    const mesh = (command, ...fields) => of(command, [0, 9], ...fields);
    const opening = [
      [2, 8],
      [5, 16],
      [6, 16],
      [0x0a000000, 32],
      [8, 8],
      [0xc0000200, 32],
      [24, 8],
      [7, 16],
      [8, 32],
      [9, 8],
      [1, 16],
      [2, 16],
      [3, 16],
    ];
    const mcap = entries(32, [
      mesh(1, [0x80, 8], [4, 8], [2, 8], [10, 16], [11, 16]),
      mesh(3, [1, 8], [1e9, 32]),
      mesh(6, ...opening),
      mesh(9, [5, 8], [1, 16], [2, 16], [99, 16]),
    ]);
    const { commands, terminals } = monitor(igdp(), icap, mcap, message(GROUP, bytes("0b 01 0033")));
    expect(commands).toMatchObject([
      { serial: 0x2000001, timing: -12, ebN0Db: 7.1, frame: 9 },
      { command: "Aloha reply", assignId: 50, correctionUs: -5, sinrDb: 6.4 },
      { enable: true },
      { invalidate: true, group: 4 },
      { command: "change group", codeRate: "2/3" },
      { band: "Ka", pattern: 2, aboveBaseHz: 700 },
      { command: "reboot" },
      { accepted: true, requestId: 4, assignIds: [10, 11] },
      { command: "register now", unixTime: 1e9 },
      { kind: "permanent", subnet: "10.0.0.0/8", peerSubnet: "192.0.2.0/24", grantedBytes: 3 },
      { accepted: false, reason: 5, grantedBytes: 99 },
    ]);
    expect(terminals).toMatchObject([{ serial: 0x2000001, assignId: 51, polls: 1 }]);
  });

  it("is not seen in DVB's own MPE", () => {
    const { analysis, datagrams } = read([TRAFFIC, mpe(terminalAddress(1), udpPacket([1]), [0xc1, 0, 0])]);
    expect([analysis.ipos, datagrams.length]).toEqual([undefined, 1]);
  });

  it("survives any message behind a good CRC", () => {
    const anyMessage = fc.tuple(
      fc.constantFrom(TIMING, EVERYONE, GROUP),
      fc.constantFrom(1, 2, 3, 4, 5, 8, 10, 11, 32),
      fc.uint8Array({ maxLength: 90, size: "max" }),
    );
    fc.assert(
      fc.property(fc.array(anyMessage, { maxLength: 12 }), (messages) => {
        const { analysis } = read(
          igdp(),
          ...messages.map(([address, type, body]) => message(address, [type, ...body])),
        );
        expect(analysisSchema.safeParse(analysis).error).toBeUndefined();
      }),
    );
  });
});

describe("an SFNP's table of hub delays", () => {
  it.each([
    ["1e 05 0009 00000007", { beam: 5, bootstrapBackOff: 9, hubDelays: [7] }],
    ["22 05 0009 ffffffff 00000007", { bootstrapBackOff: 9, hubDelays: [7] }],
    ["1c 05 00000007 00000008", { beam: 5, hubDelays: [7, 8] }],
    ["ff 05 0009 00000007", { hubDelays: [] }],
  ])("is where byte 26 says: %s", (tail, hub) => {
    expect(monitor(message(TIMING, [1, 1, ...zeros(24), ...bytes(tail)])).timing[0].hub).toMatchObject(hub);
  });
});
