import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { Analyser } from "../../../demux/monitor/analyser.js";
import { buildPat, withLength12, withLength8 } from "../../../demux/si/build.js";
import { Multiplex } from "../../../demux/si/multiplex.js";
import { workspace } from "../../support/cli.js";
import {
  analyse,
  ascii,
  bytes,
  packetsOf,
  pmt,
  readStream,
  sdt,
  section,
  tagged,
  withCrc,
} from "../../support/streams.js";
import { eit, network, of, PAT, text, title } from "../../support/tables.js";

const { path, read } = workspace();
const registered = (format) => tagged(0x05, ascii(format));

describe("stream types", () => {
  const arib = (tag) => [...tagged(0x52, tag), ...tagged(0xfd, bytes("0008 3d"))];
  it.each([
    [0x86, registered("HDMV"), [], "audio", "DTS-HD MA"],
    [0x86, registered("CUEI"), [], "data", "SCTE-35"],
    [0x86, registered("HDMV"), registered("CUEI"), "data", "SCTE-35"],
    [0x86, registered("GA94"), [], "data", "SCTE-35"],
    [0x86, [], tagged(0x8a, 1), "data", "SCTE-35"],
    [0x86, [], [], "data", "type 0x86"],
    [0x82, registered("SCTE"), [], "subtitles", "SCTE-27"],
    [0x90, registered("HDMV"), [], "subtitles", "PGS"],
    [0x90, [], [], "data", "MPE"],
    [0x06, [], arib(0x30), "subtitles", "ARIB captions"],
    [0x06, [], arib(0x38), "subtitles", "ARIB superimposed text"],
    [0x06, [], [...tagged(0x5f, 0, 0, 0, 2), ...arib(0x30)], "data", "type 0x06"],
  ])("name type %i under %j with %j", (type, programme, own, kind, codec) => {
    const { services } = of(PAT, [100, pmt(5, 201, [[type, 201, own]], {}, programme)]);
    expect(services[0].streams[0]).toMatchObject({ kind, codec });
  });

  it("take an unregistered type 0x86 for SCTE-35 once a cue has come", () => {
    const heartbeat = withCrc(bytes("fc3011 00 0000000000 00 fff000 00 0000"));
    const { services } = of(PAT, [100, pmt(5, 201, [[0x86, 201]])], [201, heartbeat]);
    expect(services[0].streams[0].codec).toBe("SCTE-35");
  });

  it("name the sound of a Blu-ray stream that ffmpeg wrote", () => {
    const codecs = { pcm_bluray: "LPCM", dca: "DTS", truehd: "TrueHD", ac3: "AC-3" };
    const tracks = Object.keys(codecs).flatMap((codec, index) => ["-map", "0", `-c:${index}`, codec]);
    const source = "-v error -f lavfi -i sine=d=0.1:r=48000 -ac 2 -strict -2".split(" ");
    execFileSync("ffmpeg", [...source, ...tracks, path("disc.m2ts")]);
    const [{ streams }] = readStream([read("disc.m2ts")], {}, {}).analysis.services;
    expect(streams).toMatchObject(Object.values(codecs).map((codec) => ({ kind: "audio", codec })));
  });
});

describe("a partial stream", () => {
  const sit = (own, descriptors, version = 0) => [
    0x1f,
    section(0x7f, 0xffff, [...withLength12(own), 0, 5, ...withLength12(descriptors, 8)], { version }),
  ];

  it("names its service and each event from the SIT, and lists the DIT's marks", () => {
    const name = tagged(0x48, 1, text("Maker"), text("Five"));
    const titles = ["News", "News", "Film"].map((words, version) =>
      sit([], [...name, ...title(words)], version),
    );
    const analysis = of(PAT, titles[0], titles[1], [0x1e, bytes("7e7001 ff")], titles[2]);
    expect(analysis).toMatchObject({
      system: "DVB",
      services: [{ id: 5, name: "Five", provider: "Maker" }],
      events: [{ title: "News" }, { title: "Film" }],
      discontinuities: [{ sourceChanged: true }],
    });
  });

  it("is read as Japan's if its network is, with its ids and times", () => {
    const descriptors = [
      ...tagged(0x48, 1, 0, withLength8(bytes("a2a4"))),
      ...tagged(0x4d, ascii("jpn"), withLength8(bytes("a6")), 0),
      ...tagged(0x85, bytes("7880 7881 0009 ff")),
      ...tagged(0xc3, bytes("00 c079124500 003000 000000 f9 c079125000")),
    ];
    expect(of(sit(tagged(0xc2, ascii("JPNTB"), bytes("7880")), descriptors))).toMatchObject({
      transportStreamId: 0x7881,
      utcTimes: ["1993-10-13T03:50:00Z"],
      services: [{ id: 5, name: "あい" }],
      events: [{ id: 9, title: "う", start: "1993-10-13T03:45:00Z", durationSeconds: 1800 }],
    });
  });
});

describe("other signalling", () => {
  it("gives the RST's running statuses", () => {
    expect(of([0x13, bytes("717009 0001 0002 0005 0009 fb")]).runningStatuses).toMatchObject([
      { transportStreamId: 1, originalNetworkId: 2, serviceId: 5, eventId: 9, status: "pausing" },
    ]);
  });

  it.each([2, 0])("gives a MIP's functions, with lengths that count %i bytes of header", (header) => {
    const bodies = ["fff6", "ffff9c", "01f4", "abcd", "1234 ff", "0406", "01"].map(bytes);
    const functions = bodies.flatMap((body, tag) => [tag, body.length + header, ...body]);
    const body = [
      ...bytes("0010 8000 0003e8 4c4b40 a29f0000"),
      ...withLength8([0, 7, ...withLength8(functions)]),
    ];
    const packet = new Uint8Array(188).fill(0xff);
    packet.set(withCrc([...bytes("47601510 00"), body.length + 4, ...body]));
    const { megaFrame } = analyse([...packetsOf([PAT]), packet]);
    expect(megaFrame).toMatchObject({
      inDepthInterleaver: true,
      hierarchy: 0,
      bandwidthHz: 5e6,
      timeSlicing: true,
      mpeFec: false,
    });
    expect(megaFrame.addressing[0].functions).toMatchObject([
      { timeOffsetUs: -1 },
      { frequencyOffsetHz: -100 },
      { powerDbm: 50 },
      { data: "abcd" },
      { cellId: 0x1234, waitForEnable: true },
      { enables: [4, 6] },
      { bandwidthHz: 5e6, waitForEnable: true },
    ]);
  });

  it.each([
    [
      "7f 0f 17 08 42 01175725 0192 f4 00275000 07",
      { system: "DVB-S2X", rollOff: 0.15, symbolRate: 27.5e6, stream: 7 },
    ],
    [
      "7f 08 0d 01 02 1c40aa80 41",
      { system: "DVB-C2", stream: 1, dataSlice: 2, frequencyHz: 474e6, guardInterval: "1/64" },
    ],
    ["62 09 ff 02d34440 02df7940", { otherFrequenciesHz: [474e6, 482e6] }],
  ])("gives the delivery descriptor %s", (hex, delivery) => {
    expect(of([16, network(0x40, [], bytes(hex))]).networks[0].transportStreams[0].delivery).toMatchObject(
      delivery,
    );
  });

  it("gives Brazil's age ratings, and the first rating that is an age", () => {
    const ageOf = (...ratings) => of(eit(tagged(0x55, ratings.flat()))).events[0].minimumAge;
    expect([ageOf(ascii("BRA"), 0x34), ageOf(ascii("FRA"), 0, ascii("DEU"), 9)]).toEqual([14, 12]);
  });
});

describe("a multiplex of many services", () => {
  it("parses a PMT once, whatever the others do", () => {
    const multiplex = new Multiplex();
    const packetisers = new Map();
    const push = (...sections) => packetsOf(sections, packetisers).map((packet) => multiplex.push(packet, 0));
    push(
      [
        0,
        buildPat(
          1,
          [5, 6].map((id) => ({ id, pmtPid: 100 })),
        ),
      ],
      [100, pmt(5, 0, [])],
    );
    const five = multiplex.programme(5);
    push([100, pmt(6, 9, [])]);
    expect(multiplex.programmes[0]).toBe(five);
    expect(multiplex.programmes[1].pmt.pcrPid).toBe(9);
  });

  it("is described again only where its tables have changed", () => {
    const analyser = new Analyser();
    const packetisers = new Map();
    const after = (...sections) => {
      analyser.push(concatenate(packetsOf(sections, packetisers)));
      analyser.finish();
      return analyser.interim();
    };
    const first = after(PAT, [16, network(0x40, [], [])], [17, sdt({ 5: ascii("Old") })]);
    const second = after([17, sdt({ 5: ascii("New") })]);
    expect([first, second].map(({ services }) => services[0].name)).toEqual(["Old", "New"]);
    expect(second.networks).toBe(first.networks);
  });
});
