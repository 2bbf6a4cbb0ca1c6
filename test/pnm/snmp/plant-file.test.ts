import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import { ipAddressBytes, ipAddressText } from "../../../pnm/snmp/addresses.js";
import { buildPollFile, collectedName } from "../../../pnm/snmp/collected-files.js";
import { compareOids, instanceOf, OIDS } from "../../../pnm/snmp/objects.js";
import { readPlantFile } from "../../../pnm/snmp/plant-file.js";
import { buildSnmprec, parseSnmprec } from "../../../pnm/snmp/snmprec.js";
import { Walk } from "../../../pnm/snmp/walk.js";
import { workspace } from "../../support/cli.js";
import { EQUALISER, MODEM_OBJECTS, MODEM_READING, snmpd, snmpwalk } from "../../support/snmp.js";
import { mibText } from "./mib.js";

const IF = "1.3.6.1.2.1.10.127.1";
const IF3 = "1.3.6.1.4.1.4491.2.1.20.1";
const MIB_PATH = workspace().path("TEST-MIB.txt");
writeFileSync(MIB_PATH, mibText());
const WITH_MIB = ["-m", MIB_PATH];
const FORMS = [
  [],
  ["-On"],
  ["-Onq"],
  ["-OnT"],
  ...["S", "s", "f", "q", "Q", "qs", "eU", "X", "E", "b"].map((form) => [...WITH_MIB, `-O${form}`]),
];
const read = (text, name = "walk.txt") => readPlantFile(Buffer.from(text), name);
const records = (...lines) => read(lines.join("\n"));
const nodeRow = (name, group) =>
  `${IF3}.12.1.3.7.${name.length}.${[...Buffer.from(name)].join(".")}.${group}`;

describe("what snmpwalk prints", () => {
  it("gives the same modem in every form, however it was saved", async () => {
    const agent = await snmpd(["rocommunity reader 127.0.0.1", ...MODEM_OBJECTS]);
    const texts = await Promise.all(FORMS.map((flags) => snmpwalk(agent, "reader", ...flags)));
    expect(texts[4]).toContain("TEST-MIB::docsIfDownChannelPower.3 = INTEGER: -3.5 dBmV");
    const plain = read(texts[0]);
    expect(plain).toMatchObject(MODEM_READING);
    for (const [i, text] of texts.entries()) expect(read(text), FORMS[i].join(" ")).toEqual(plain);
    const fromWindows = Buffer.from(
      `\ufeffPS> snmpwalk modem\n\n${texts[4]}PS> `.replaceAll("\n", "\r\n"),
      "utf16le",
    );
    expect(read(fromWindows)).toEqual(plain);
  });

  it("gives a CMTS's nodes and upstreams in every form", async () => {
    const objects = [
      `${IF}.1.2.1.1.21 integer 3`,
      ...[1, 2].flatMap((id) => [
        `${IF3}.3.1.2.${id} octet_str 0x02000000000${id}`,
        `${IF3}.3.1.5.${id} octet_str 0x7f00000${id}`,
        `${IF3}.3.1.7.${id} integer 7`,
        `${IF3}.3.1.8.${id} uinteger ${id}`,
        `${IF3}.4.1.3.${id}.21 integer ${id === 1 ? 0 : -5}`,
        `${IF3}.4.1.4.${id}.21 integer 351`,
      ]),
      ...[nodeRow("North 1.2", 1), nodeRow("A", 2), nodeRow("B", 2)].map((oid) => `${oid} uinteger 1`),
    ];
    const agent = await snmpd([
      "rocommunity reader 127.0.0.1",
      ...objects.map((line) => `override .${line}`),
    ]);
    expect(await snmpwalk(agent, "reader", ...WITH_MIB)).toContain('.7."North 1.2".1 = ');
    for (const flags of FORMS)
      expect(read(await snmpwalk(agent, "reader", ...flags)), flags.join(" ")).toMatchObject({
        places: [{ modem: "02:00:00:00:00:01", node: "North 1.2" }, { node: "A + B" }],
        measurements: [0, -0.5].map((cmtsPowerDbmv) => ({
          channelId: 3,
          upstream: true,
          cmtsPowerDbmv,
          snrDb: 35.1,
        })),
      });
  });

  it("reads times, wrong types, absent values, and a MAC address that happens to be text", () => {
    const { device, measurements } = records(
      'iso.3.6.1.2.1.1.1.0 = STRING: "Two\nlines \\"quoted\\""',
      "DISMAN-EVENT-MIB::sysUpTimeInstance = Timeticks: (123456) 0:20:34.56",
      'iso.3.6.1.2.1.2.2.1.6.2 = STRING: "Lab\\"42"',
      "DOCS-IF-MIB::docsIfDownChannelId.3 = Wrong Type (should be INTEGER): Gauge32: 5",
      "DOCS-IF-MIB::docsIfDownChannelPower.3 = INTEGER: .0 TenthdBmV",
      "DOCS-IF-MIB::docsIfSigQSignalNoise.3 = No Such Instance currently exists at this OID",
    );
    expect(device).toMatchObject({
      description: 'Two lines "quoted"',
      uptimeSeconds: 1234.56,
      modem: "4c:61:62:22:34:32",
    });
    expect(measurements).toMatchObject([{ channelId: 5, powerDbmv: 0, snrDb: undefined }]);
    expect(
      records("sysDescr.0 x", "sysUpTime.0 1:2:03:04.05", "docsIfDownChannelPower.3 1.0").device
        .uptimeSeconds,
    ).toBe(93_784.05);
  });

  it("takes the modem from the file's name, and says so when it numbers channels by ifIndex", () => {
    const walk = [4, 80]
      .map((index) => `.${IF3}.2.1.6.${index} = Hex-STRING: ${EQUALISER.replace(/../g, "$& ")}`)
      .join("\n");
    const { measurements, problems } = read(walk, "walks/0000.5E00.53AB.txt");
    expect(measurements.slice(2)).toMatchObject(
      [4, 80].map((channelId) => ({ modem: "00:00:5e:00:53:ab", channelId })),
    );
    expect(problems).toEqual([expect.stringContaining("numbered by their ifIndex")]);
    expect(read(walk, "202601312000.txt").measurements[0].modem).toBeUndefined();
  });

  it("says how to walk a modem when there is no channel", () => {
    expect(() => records('iso.3.6.1.2.1.1.1.0 = STRING: "A printer"')).toThrow(
      /walk.txt is an SNMP walk with no DOCSIS.*from \.1/,
    );
    expect(() => records("Dear reader")).toThrow("not a PNM file");
  });
});

describe("an .snmprec file", () => {
  const counters = (first, tag, values) =>
    values.map((value, i) => `${IF}.1.4.1.${first + i}.3|${tag}|${value}`);
  const downstream = [
    `${IF}.1.1.1.1.3|2|1`,
    `${IF}.1.1.1.2.3|2|555000000`,
    ...counters(2, 65, [2_004_900_768, 5, 1]),
  ];
  const upstream = [`${IF}.1.2.1.1.4|2|2`, `${IF}.1.2.1.2.4|2|30000000`];

  it("prefers the 64-bit counters, unless the modem leaves them at 0", () => {
    const codewordsWith = (...values) =>
      records(...downstream, ...counters(8, 70, values)).measurements[0].codewords;
    expect(codewordsWith(14_889_803_357, 5, 1)).toEqual({
      total: 14_889_803_363,
      corrected: 5,
      uncorrectable: 1,
      counterBits: 64,
    });
    expect(codewordsWith(0, 0, 0)).toMatchObject({ total: 2_004_900_774, counterBits: 32 });
  });

  it("finds a DOCSIS 2.0 modem's upstream in the MAC layer's row, and skips a receiver that is not in use", () => {
    const status = [`${IF}.2.2.1.3.2|2|401`, `${IF}.2.2.1.12.2|65|6`, `${IF}.2.2.1.17.2|4x|${EQUALISER}`];
    expect(records(...upstream, ...status, `${IF}.1.1.1.2.48|2|0`).measurements).toMatchObject([
      { channelId: 2, powerDbmv: 40.1, t3Timeouts: 6 },
      { channelId: 2, type: "pre-equalizer-taps" },
    ]);
    expect(records(...upstream, ...status, `${IF}.1.2.1.19.4|2|2`).measurements).toHaveLength(1);
  });

  it("loses only the pre-equaliser that is damaged", () => {
    const { measurements, problems } = records(
      ...downstream,
      ...upstream,
      `${IF3}.2.1.6.4|4x|${EQUALISER.slice(0, 90)}`,
    );
    expect(measurements.map(({ type }) => type)).toEqual(["channel-status", "channel-status"]);
    expect(problems).toEqual([
      expect.stringMatching(/^The pre-equaliser of upstream 2 in walk.txt is damaged/),
    ]);
  });

  it("reads the list of a CMTS from before DOCSIS 3.0, without an offline modem's stale figures", () => {
    const modem = (id, state) =>
      [
        `2.${id}|4x|02000000000${id}`,
        `5.${id}|2|4`,
        `6.${id}|2|-10`,
        `9.${id}|2|${state}`,
        `13.${id}|2|302`,
      ].map((each) => `${IF}.3.3.1.${each}`);
    expect(records(...upstream, ...modem(1, 6), ...modem(2, 2)).measurements).toMatchObject([
      { modem: "02:00:00:00:00:01", channelId: 2, cmtsPowerDbmv: -1, snrDb: 30.2 },
    ]);
  });

  it("is refused if it is a poll that was cut short", () => {
    const file = buildPollFile({ time: "2026-01-31T20:00:00Z" }, parseSnmprec(downstream));
    expect(read(file).measurements[0].time).toBe(Date.UTC(2026, 0, 31, 20) / 1000);
    expect(read(`A title\n${file}`.replace(/^/gm, "  "))).toEqual(read(file));
    expect(() => read(file.subarray(0, -10))).toThrow("truncated or damaged");
  });
});

it("dates a collected PNM file by its name when the modem's clock is wrong", () => {
  const file = (time) => buildPnmFile({ type: "histogram", time, odd: false, dwellCounts: [1], hits: [1] });
  const name = `out/${collectedName("02:00:00:00:00:01", 1.78e9, "histogram.bin")}`;
  expect([5000, 1.78e9 - 9].map((time) => read(file(time), name).measurements[0].time)).toEqual([
    1.78e9,
    1.78e9 - 9,
  ]);
});

describe("properties", () => {
  const name = fc.constantFrom(...Object.keys(OIDS));
  const index = fc.array(fc.nat(5), { minLength: 1, maxLength: 3 }).map((arcs) => arcs.join("."));
  const value = fc.oneof(
    fc.record({ tag: fc.constantFrom(2, 65, 70), value: fc.oneof(fc.integer(), fc.nat(300)) }),
    fc.record({
      tag: fc.constant(4),
      value: fc.oneof(fc.uint8Array({ maxLength: 30 }), fc.string()).map((each) => Buffer.from(each)),
    }),
  );
  const walks = fc
    .array(fc.tuple(name, index, value), { minLength: 1, maxLength: 60, size: "max" })
    .map((all) => {
      const walk = new Walk();
      for (const [name, index, value] of all) walk.add({ name, index, ...value });
      return walk;
    });
  const readsOrRefuses = (text) => {
    try {
      for (const { channelId } of read(text).measurements) expect(channelId).not.toBeNaN();
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
    }
  };

  it("any walk survives its .snmprec file, and is read or refused", () => {
    const check = (walk) => {
      const text = buildSnmprec(walk);
      expect(buildSnmprec(parseSnmprec(text.split("\n")))).toBe(text);
      expect(parseSnmprec(text.split("\n")).bytes("sysDescr", "0")).toEqual(walk.bytes("sysDescr", "0"));
      readsOrRefuses(text);
      readsOrRefuses(text.replace(/^(.*\.3\.1\.2\.[\d.]+)\|.*\n/gm, ""));
    };
    fc.assert(fc.property(walks, check));
  });

  it("any printed lines are read or refused", () => {
    const type = fc.constantFrom("", "STRING: ", "Hex-STRING: ", "INTEGER: ", "Timeticks: ", '"');
    const printed = fc.oneof(fc.string({ unit: fc.constantFrom(...'0123af :.-,"()[\\\n') }), fc.string());
    const line = fc
      .tuple(name, index, type, printed)
      .map(([name, index, type, text]) => `${name}.${index} = ${type}${text}`);
    fc.assert(
      fc.property(fc.array(line, { maxLength: 30, size: "max" }), (lines) =>
        readsOrRefuses(lines.join("\n")),
      ),
    );
  });

  it("an OID splits into its object and index, and OIDs are ordered by their numbers", () => {
    fc.assert(
      fc.property(
        name,
        index,
        (name, index) => void expect(instanceOf(`${OIDS[name]}.${index}`)).toEqual({ name, index }),
      ),
    );
    const sorted = ["1", "1.1", "1.1.20", "1.9", "1.9.1", "1.10", "1.10.0", "1.11", "1.100", "2.1", "10"];
    const shuffled = fc.shuffledSubarray(sorted, { minLength: sorted.length });
    fc.assert(fc.property(shuffled, (oids) => void expect(oids.toSorted(compareOids)).toEqual(sorted)));
  });

  it("an address survives its text", () => {
    const address = fc
      .oneof(fc.ipV4(), fc.ipV6())
      .filter((text) => /[1-9a-f]/.test(text))
      .map(ipAddressBytes);
    fc.assert(
      fc.property(address, (bytes) => void expect(ipAddressBytes(ipAddressText(bytes))).toEqual(bytes)),
    );
    expect(ipAddressText(ipAddressBytes("2001:0DB8:0:0:0:0:0:01"))).toBe("2001:db8::1");
  });
});
