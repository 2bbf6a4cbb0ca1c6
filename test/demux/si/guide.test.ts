import { describe, expect, it } from "vitest";
import { uint32Bytes } from "../../../common/bits/packing.js";
import { toXmltv } from "../../../demux/monitor/xmltv.js";
import { withLength8 } from "../../../demux/si/build.js";
import { ascii, bytes, sdt, section, tagged } from "../../support/streams.js";
import { eit, of, PAT, text, title } from "../../support/tables.js";

describe("the guide", () => {
  const long = (number, words) =>
    tagged(
      0x4e,
      (number << 4) | 1,
      ascii("eng"),
      withLength8(number ? [] : [...text("By"), ...text("Me")]),
      text(words),
    );
  const full = [
    ...title("<b>R&D</b>"),
    ...long(1, "two"),
    ...long(0, "One, "),
    ...bytes("5402 4300 5504 465241 09 5006 f50b01656e67"),
  ];

  it("gathers an event's descriptors, and keeps its latest title", () => {
    expect(of(eit(title("Old")), eit(full, { version: 1 })).events).toMatchObject([
      {
        serviceId: 5,
        start: "1993-10-13T12:45:00Z",
        durationSeconds: 6330,
        title: "<b>R&D</b>",
        description: "One, two\nBy: Me",
        genres: ["Sports"],
        minimumAge: 12,
        components: [{ content: 5, type: 11, language: "eng" }],
      },
    ]);
  });

  it("gives an event's CRIDs, by the standard's types and the British ones", () => {
    const crids = tagged(
      0x76,
      0x31 << 2,
      text("/EP1#2"),
      0x32 << 2,
      text("/S1"),
      (2 << 2) | 1,
      [0, 7],
      3 << 2,
      text("/other"),
    );
    const [event] = of(eit([...crids, ...tagged(0x76, 2 << 2, text("crid://tv.example/All"))])).events;
    expect(event).toMatchObject({ episodeLink: "/ep1#2", seriesLinks: ["/s1", "crid://tv.example/all"] });
  });

  it("stays text in XMLTV", () => {
    const xml = toXmltv(of(PAT, [17, sdt({ 5: ascii('"/><x>') })], eit(full)));
    expect(xml).toContain(
      '<programme start="19931013124500 +0000" stop="19931013143030 +0000" channel="5.1.2.settop">',
    );
    expect(xml).toContain('<channel id="5.1.2.settop">');
    expect(xml).toContain("&#60;b&#62;R&#38;D");
    expect(xml).not.toMatch(/<[bx]>/);
  });

  it("comes from ATSC's tables too", () => {
    const string = (words) => [1, ...ascii("eng"), 1, 0, 0, ...text(words)];
    const channel = [
      ...Buffer.from("KIDS\0\0\0", "utf16le").swap16(),
      ...bytes("f03402 04 00000000 0001 0005 0dc2 0003 fc00"),
    ];
    const event = [
      0xc0,
      9,
      ...uint32Bytes(1e9 + 18),
      ...bytes("c00708"),
      ...withLength8(string("Show")),
      0xf0,
      0,
    ];
    const analysis = of(
      PAT,
      [0x1ffb, section(0xc7, 0, bytes("00 0001 0100 fd00 e1 00000020 f000 f000"))],
      [0x1ffb, section(0xc8, 1, [0, 1, ...channel, 0xfc, 0])],
      [0x1ffb, section(0xcd, 0, [0, ...uint32Bytes(1e9 + 18), 18, 0, 0])],
      [0x1d00, section(0xcb, 3, [0, 1, ...event])],
      [0x1e00, section(0xcc, 0, [...bytes("00 0003 0026"), ...string("About it")])],
    );
    const start = "2011-09-14T01:46:40Z";
    expect(analysis).toMatchObject({
      system: "ATSC",
      utcTimes: [start],
      services: [{ name: "KIDS", channel: "13.2" }],
    });
    expect(analysis.events).toMatchObject([
      { serviceId: 5, start, durationSeconds: 1800, title: "Show", description: "About it" },
    ]);
    expect(analysis.psipTables).toEqual([{ tableType: 0x100, pid: 0x1d00, version: 1, bytes: 32 }]);
  });
});
