import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { entryLines } from "../../../control/cli/text/tables.js";
import { buildPat, withLength12 } from "../../../demux/si/build.js";
import { TableDumper } from "../../../demux/si/dump/dumper.js";
import { dumpOptions } from "../../../demux/si/dump/entry.js";
import { toPlain } from "../../../demux/si/dump/shown.js";
import { workspace } from "../../support/cli.js";
import { runs } from "../../support/runs.js";
import {
  ascii,
  bytes,
  packetsOf,
  pmt,
  programme,
  sdt,
  section,
  tagged,
  withCrc,
} from "../../support/streams.js";
import { eit, network, PAT, text } from "../../support/tables.js";

const { path } = workspace();

function dumpPackets(packets, flags = {}) {
  const entries = [];
  const dumper = new TableDumper(dumpOptions.parse(flags), (entry) =>
    entries.push({ ...toPlain(entry), text: entryLines(entry, false).join("\n") }),
  );
  dumper.push(concatenate(packets));
  dumper.flush();
  return Object.assign(entries, { dumper });
}

const dump = (sections, flags) => dumpPackets(packetsOf(sections), flags);
const tablesOf = (entries) => entries.map(({ table }) => table);
const namesOf = ({ descriptors }) => descriptors.map(({ descriptor }) => descriptor);
const specifier = (hex) => tagged(0x5f, bytes(hex));

describe("a dump of tables", () => {
  it("reads descriptors as Wireshark does", () => {
    const loop = [
      ...tagged(0x4a, bytes("0001 0002 0003 08 1e 1234 0777")),
      ...tagged(0x51, bytes("99 07f9 02 c0c1 04 0001 0002 0003 0456")),
      ...tagged(0x57, bytes("e1 c9 a4"), ascii("44179205678")),
      ...tagged(0x69, bytes("f8 9d 1e")),
      ...tagged(0x64, bytes("0005 07 02 d701"), ascii("eng"), text("Data")),
      ...tagged(0x5a, bytes("02d34440 27 b1 4b ffffffff")),
      ...tagged(0x0e, bytes("c04e20")),
      ...tagged(0x45, bytes("01 02 e7c8")),
    ];
    const sections = [PAT, [16, network(0x40, loop, [])], PAT, PAT, PAT, PAT];
    const [link, mosaic, phone, pdc, data, delivery, rate, vbi] = dump(sections)[1].fields.descriptors;
    const ours = {
      "linkage.network_id": link.handOver.networkId,
      "mosaic.l_cell_id": mosaic.cells[0].id,
      "mosaic.event_id": mosaic.cells[0].eventId,
      "phone.conn_t": phone.connectionType,
      "phone.core": Number(phone.number),
      "pdc.day": pdc.day,
      "pdc.month": pdc.month,
      "pdc.hour": pdc.hour,
      "pdc.minute": pdc.minute,
      "data_bcast.component_tag": data.componentTag,
      "terr_delivery.centre_freq": delivery.frequencyHz,
      "terr_delivery.time_slicing_ind": Number(!delivery.timeSlicing),
      "terr_delivery.hierarchy_information": 4 * delivery.inDepthInterleaver + delivery.hierarchy,
      "max_bitrate.rate": rate.bitRate / 400,
      "vbi_data.svc_id": vbi.services[0].id,
    };
    writeFileSync(path("nit.ts"), concatenate([...packetsOf(sections), ...programme(0.02).slice(10)]));
    const fields = Object.keys(ours).flatMap((key) => ["-e", `mpeg_descr.${key}`]);
    const args = ["-r", path("nit.ts"), "-Y", "dvb_nit", "-T", "fields", "-E", "occurrence=f", ...fields];
    const theirs = execFileSync("tshark", args, { stdio: "pipe" }).toString().split("\n")[0].split("\t");
    expect(Object.values(ours)).toEqual(theirs.map(Number));
    expect([link.handOver.initialServiceId, vbi.services[0].lines[0].lineOffset]).toEqual([0x777, 7]);
  });

  it("says what a new version changed, and when", () => {
    const audio = (language) => [0x04, 202, tagged(0x0a, ascii(language), 0)];
    const before = pmt(77, 201, [[0x02, 201], audio("eng"), [0x06, 203]]);
    const after = pmt(77, 201, [[0x0f, 204], [0x1b, 201], audio("fra")], { version: 1 });
    const tables = packetsOf([before, before, after].map((each) => [900, each]));
    const packets = programme(1).toSpliced(700, 1, tables[2]).toSpliced(100, 2, tables[0], tables[1]);
    const [change, ...others] = dumpPackets(packets, { changes: true, table: "pmt" });
    expect([others, change.packet, change.seconds, change.previousVersion, change.version]).toEqual([
      [],
      700,
      0.7,
      0,
      1,
    ]);
    expect(change.changes).toMatchObject([
      { path: "streams[pid 0x00CB]", from: { streamType: 6 } },
      { path: "streams[pid 0x00C9].streamType", from: 2, to: 0x1b, toName: "video, H.264" },
      { path: expect.stringMatching(/0x00CA.*ISO 639.*eng/), from: { language: "eng" } },
      { path: expect.stringMatching(/0x00CA.*ISO 639.*fra/), to: { language: "fra" } },
      { path: "streams[pid 0x00CC]", to: { streamType: 0x0f } },
    ]);
    expect(change.text).toContain(
      "~ streams[pid 0x00C9].streamType: 0x02 (video, MPEG-2) -> 0x1B (video, H.264)",
    );
  });

  it("tells of a change that kept its version, and shows repeats only on request", () => {
    const sections = [PAT, PAT, [0, buildPat(1, [{ id: 5, pmtPid: 101 }])]];
    expect(dump(sections)[1].text).toContain("CHANGED WITHIN version 0");
    expect(dump(sections, { repeats: true }).map(({ event }) => event)).toEqual([
      "first",
      "repeated",
      "changed",
    ]);
  });

  it("gives a private tag its meaning from the specifier, the registration and the system", () => {
    const channel = tagged(0x83, bytes("0005 fc2a"));
    const [nit] = dump([
      [16, network(0x40, [], [...specifier("00000002"), ...channel, ...specifier("00000028"), ...channel])],
    ]);
    expect(namesOf(nit.fields.streams[0]).filter((name) => !name.includes("specifier"))).toEqual([
      "unknown",
      "logical channel",
    ]);
    const stream = [[0x02, 201, [...tagged(0x86, 0xe0), ...tagged(0xc8, 0x47)]]];
    const names = (own, flags) =>
      namesOf(dump([[100, pmt(5, 201, stream, {}, own)]], flags)[0].fields.streams[0]);
    expect(names([])).toEqual(["unknown", "unknown"]);
    expect(names(tagged(0x05, ascii("GA94")))).toEqual(["caption service", "unknown"]);
    expect(names([], { si: "japan" })).toEqual(["unknown", "video decode control"]);
  });

  it("reads early sections by the system that a later table shows", () => {
    const isdb = section(0x40, 4, [...withLength12(tagged(0xfe, 2, 1)), ...withLength12([])]);
    const entries = dump([
      [17, sdt({ 5: bytes("a2a4") })],
      [0x29, section(0xc8, 1, [1])],
      [16, isdb],
    ]);
    expect(entries[0].fields.services[0].descriptors[0].name).toBe("あい");
    expect(tablesOf(entries)).toEqual(["SDT", "CDT", "NIT"]);
  });

  it("keeps in hexadecimal what is unknown, malformed or left over", () => {
    const loop = [...tagged(0xe1, 1, 2), ...tagged(0x48, 1, 9), ...tagged(0x52, 1, 2), 0x0a, 9, 1];
    const entries = dump([
      [100, pmt(5, 0, [], {}, loop)],
      [500, section(0x80, 7, ascii("hello"))],
      [501, bytes("91 7002 abcd")],
    ]);
    expect(entries.map(({ fields }) => fields)).toMatchObject([
      {
        descriptors: [
          { data: "0102" },
          { malformed: true, data: "0109" },
          { extraBytes: "02" },
          { malformed: true },
        ],
      },
      { extension: 7, data: "68656c6c6f" },
      { data: "abcd" },
    ]);
  });

  it("filters by name, id and PID, and leaves out bulk data and damaged sections", () => {
    const damaged = sdt({ 6: [65] }).with(12, 9);
    const sections = [PAT, [17, sdt({ 5: [65] })], [17, damaged], eit([]), [300, bytes("80 7002 abcd")]];
    expect(tablesOf(dump(sections))).toEqual(["PAT", "SDT", "EIT"]);
    expect(tablesOf(dump(sections, { table: "Sdt,0x4e,ecm" }))).toEqual(["SDT", "EIT", "ECM"]);
    expect(tablesOf(dump(sections, { tablePid: "0,300" }))).toEqual(["PAT", "ECM"]);
    expect([...dump(sections).dumper.finder.badCrcs]).toEqual([[17, 1]]);
  });

  it("shows a MIP again only when its settings change", () => {
    const mip = (stamp, tps) => {
      const packet = new Uint8Array(188).fill(0xff);
      packet.set(withCrc(bytes(`47601510 00 13 0010 8000 ${stamp} 4c4b40 ${tps} 00`)));
      return packet;
    };
    const entries = dumpPackets([
      mip("000001", "82960000"),
      mip("000002", "82960000"),
      mip("000003", "42960000"),
    ]);
    expect(entries.map(({ changes }) => changes)).toEqual([
      undefined,
      [{ path: "constellation", from: "64QAM", to: "16QAM" }],
    ]);
  });

  it("shows a splice of the SCTE-35 standard's samples", () => {
    const sample = Buffer.from(
      "/DAvAAAAAAAA///wFAVIAACPf+/+c2nALv4AUsz1AAAAAAAKAAhDVUVJAAABNWLbowo=",
      "base64",
    );
    expect(dump([[500, sample]])[0].fields).toMatchObject({
      commandTypeName: "splice_insert",
      command: { insert: { splice: { outOfNetwork: true, break: { autoReturn: true } } } },
      descriptors: [{ descriptor: "avail", providerAvailId: 309 }],
    });
  });

  it("shows any table with any descriptors, in any system", () => {
    const junk = fc.array(fc.oneof(fc.nat(6), fc.nat(255)), { maxLength: 30 });
    const loop = fc
      .array(fc.tuple(fc.nat(255), junk), { maxLength: 8 })
      .map((all) => all.flatMap((each) => tagged(...each)));
    const system = fc.constantFrom("dvb", "atsc", "japan");
    fc.assert(
      fc.property(fc.nat(254), junk, loop, loop, system, (tableId, body, first, second, si) => {
        const nits = [first, second].map((each, version) => [
          16,
          section(0x40, 1, [...withLength12(each), 0, 0], { version }),
        ]);
        const entries = dump([[600, section(tableId, 1, body)], ...nits], { si, tablePid: "16,600" });
        expect(entries.map(({ event }) => event).slice(1)).toEqual(["first", "changed"]);
        expect(entries.map((entry) => entry.text).join()).not.toMatch(/\[object|NaN/);
      }),
      runs(200),
    );
  });
});
