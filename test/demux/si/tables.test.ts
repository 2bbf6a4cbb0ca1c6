import { describe, expect, it } from "vitest";
import { withLength12, withLength8 } from "../../../demux/si/build.js";
import {
  analyse,
  ascii,
  bytes,
  packetsOf,
  pmt,
  sdt,
  section,
  tagged,
  withCrc,
} from "../../support/streams.js";
import { eit, network, of, PAT, text, title } from "../../support/tables.js";

describe("programme tables", () => {
  it("name each stream's codec, languages, pages and access, even when the PMT comes first", () => {
    const streams = [
      [0x24, 201, tagged(0x52, 1)],
      [0x06, 202, [...tagged(0x0a, ascii("deu"), 0), ...tagged(0x7a, 0)]],
      [0x06, 203, tagged(0x56, ascii("fra"), bytes("10 88"))],
      [0x06, 204, tagged(0x59, ascii("nld"), bytes("10 0002 0002"))],
    ];
    const { services, conditionalAccess } = of(
      [100, pmt(5, 201, streams, {}, tagged(0x09, bytes("0500 e123")))],
      PAT,
      [17, sdt({ 5: ascii("Five") })],
      [1, section(1, 0xffff, tagged(0x09, bytes("0100 e0c1")))],
    );
    expect(conditionalAccess).toEqual([{ systemId: 0x100, pid: 0xc1 }]);
    expect(services).toMatchObject([
      {
        name: "Five",
        scrambled: true,
        conditionalAccess: [{ systemId: 0x500, pid: 0x123 }],
        streams: [
          { kind: "video", codec: "HEVC", componentTag: 1 },
          { codec: "E-AC-3", languages: ["deu"] },
          { codec: "teletext", pages: [{ language: "fra", page: 888 }] },
          { codec: "DVB subtitles", languages: ["nld"] },
        ],
      },
    ]);
  });

  it("follow a new version, and drop the sections that it no longer has", () => {
    const part = (number, lastNumber, version, id) => [
      0,
      section(0, 1, [0, id, 0xe0, 99], { number, lastNumber, version }),
    ];
    const ids = (...parts) => of(...parts).services.map(({ id }) => id);
    expect(ids(part(1, 1, 0, 2), part(0, 1, 0, 1))).toEqual([1, 2]);
    expect(ids(part(0, 1, 0, 1), part(1, 1, 0, 2), part(0, 0, 1, 3))).toEqual([3]);
  });
});

describe("network tables", () => {
  it.each([
    [
      "43 0b 01175725 0192 a6 02750003",
      {
        system: "DVB-S2",
        frequencyHz: 11_757_250_000,
        orbitalPosition: "19.2E",
        polarisation: "vertical",
        modulation: "8PSK",
        symbolRate: 27.5e6,
        codeRate: "3/4",
      },
    ],
    ["79 05 d3 fdd97c 04", { goldCode: 121212, stream: 4 }],
    [
      "44 0b 03460000 fff2 05 0069000f",
      { system: "DVB-C", frequencyHz: 346e6, modulation: "256QAM", symbolRate: 6.9e6 },
    ],
    [
      "5a 0b 02d34440 1f 82 12 ffffffff",
      {
        frequencyHz: 474e6,
        bandwidthHz: 8e6,
        modulation: "64QAM",
        codeRate: "3/4",
        guardInterval: "1/8",
        transmissionMode: "8K",
      },
    ],
    [
      "7f 0d 04 01 8001 03 94 0001 02d34440 00",
      {
        system: "DVB-T2",
        stream: 1,
        guardInterval: "1/128",
        transmissionMode: "32K",
        frequenciesHz: [474e6],
      },
    ],
  ])("read the delivery descriptor %s", (hex, delivery) => {
    expect(of([16, network(0x40, [], bytes(hex))]).networks[0].transportStreams[0].delivery).toMatchObject(
      delivery,
    );
  });

  it("give names, channel numbers, bouquets and the uplink station", () => {
    const analysis = of(
      PAT,
      [16, network(0x40, tagged(0x40, ascii("Net")), tagged(0x83, bytes("0005 fc2a")))],
      [
        17,
        network(
          0x4a,
          tagged(0x47, ascii("Bunch")),
          tagged(0x87, 1, text("East"), ascii("NOR"), withLength8(bytes("0006 fc03"))),
        ),
      ],
      [2, section(3, 0xffff, [...tagged(0x67, ascii("CONA")), ...tagged(0x68, ascii("S1,HQ,Provider"))])],
    );
    expect(analysis).toMatchObject({
      networkName: "Net",
      services: [{ channel: "42" }],
      description: { kind: "CONA", station: "S1,HQ,Provider" },
    });
    expect(analysis.bouquets).toMatchObject([
      { name: "Bunch", transportStreams: [{ services: [{ id: 6, channel: 3 }] }] },
    ]);
  });

  it("identify Brazil's ISDB by its descriptors, and then read its text and its local time", () => {
    const isdb = [
      16,
      section(0x40, 0x05a0, [
        ...withLength12([]),
        ...withLength12([0, 1, 0, 2, ...withLength12(bytes("fa04 5a06 0cf0"))]),
      ]),
    ];
    const { system, events, networks } = of(isdb, eit(title("Fam\xedlia")));
    expect([system, events[0].title, events[0].start]).toEqual(["ISDB", "Família", "1993-10-13T15:45:00Z"]);
    expect(networks[0].transportStreams[0].delivery).toMatchObject({
      system: "ISDB-T",
      frequenciesHz: [473_142_857],
    });
  });

  it("read the time past 2038, and the local offset", () => {
    const tot = withCrc([
      0x73,
      0x70,
      26,
      ...bytes("0000 000200"),
      ...withLength12(tagged(0x58, ascii("BRA"), bytes("03 0300 0000000000 0000"))),
    ]);
    const { utcTimes, localTimeOffsets } = of([20, bytes("707005 ffff 235900")], [20, tot]);
    expect(utcTimes).toEqual(["2038-04-22T23:59:00Z", "2038-04-23T00:02:00Z"]);
    expect(localTimeOffsets).toEqual([{ country: "BRA", region: 0, offsetMinutes: -180 }]);
  });

  it("read a mega-frame packet", () => {
    const packet = new Uint8Array(188).fill(0xff);
    packet.set(withCrc(bytes("47601510 00 16 0010 8000 0003e8 4c4b40 82960000 03 000700")));
    const { megaFrame } = analyse([...packetsOf([PAT]), packet]);
    expect(megaFrame).toMatchObject({
      pointer: 16,
      timeStampUs: 100,
      maximumDelayUs: 5e5,
      constellation: "64QAM",
      codeRate: "3/4",
    });
    expect(megaFrame).toMatchObject({
      guardInterval: "1/8",
      transmissionMode: "8K",
      bandwidthHz: 8e6,
      transmitters: [7],
    });
  });
});

describe("SCTE-35", () => {
  it("reads the standard's own samples", () => {
    const samples = [
      "/DA0AAAAAAAA///wBQb+cr0AUAAeAhxDVUVJSAAAjn/PAAGlmbAICAAAAAAsoKGKNAIAmsnRfg==",
      "/DAvAAAAAAAA///wFAVIAACPf+/+c2nALv4AUsz1AAAAAAAKAAhDVUVJAAABNWLbowo=",
    ];
    const segments = [{ eventId: 0x4800008e, durationSeconds: 307, upid: "000000002ca0a18a", typeId: 0x34 }];
    expect(of(...samples.map((sample) => [500, Buffer.from(sample, "base64")])).cues).toMatchObject([
      { pid: 500, command: "time_signal", ptsSeconds: expect.closeTo(21388.766756, 5), segments },
      {
        command: "splice_insert",
        eventId: 0x4800008f,
        outOfNetwork: true,
        durationSeconds: expect.closeTo(60.293567, 5),
      },
    ]);
  });
});
