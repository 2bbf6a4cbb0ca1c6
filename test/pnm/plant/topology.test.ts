import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { macAddressOf } from "../../../pnm/plant/mac-address.js";
import { parseTopology } from "../../../pnm/plant/topology-csv.js";

const parse = (text, encoding = "utf8") => parseTopology(Buffer.from(text, encoding), "plant.csv");
const pathsOf = (text, encoding) =>
  Object.fromEntries([...parse(text, encoding).topology].map(([mac, { path }]) => [mac, path]));
const CLEAN =
  "MAC,Node,Amplifier,Tap\n00:1a:2b:3c:4d:0e,Süd,Amp 2,Tap 5\n00:1a:2b:3c:4d:0f,Süd,Amp 2,Tap 6\n";
const PATHS = {
  "00:1a:2b:3c:4d:0e": ["Süd", "Amp 2", "Tap 5"],
  "00:1a:2b:3c:4d:0f": ["Süd", "Amp 2", "Tap 6"],
};

describe("a MAC address", () => {
  it.each([
    "00:1A:2B:3C:4D:0E",
    "00-1a-2b-3c-4d-0e",
    "001a.2b3c.4d0e",
    "001A2B3C4D0E",
    "001a2b-3c4d0e",
    "0:1a:2b:3c:4d:e",
    " 00 1A 2B 3C 4D 0E ",
    "0x001a2b3c4d0e",
    "1,6,00:1a:2b:3c:4d:0e",
    '="001a2b3c4d0e"',
  ])("is read as %s", (text) => expect(macAddressOf(text)).toBe("00:1a:2b:3c:4d:0e"));

  it("gets back the zeros that a spreadsheet dropped", () =>
    expect(macAddressOf("1020304050")).toBe("00:10:20:30:40:50"));

  it.each(["", "Amp 2", "00:1a:2b:3c:4d", "00:1a:2b:3c:4d:0e:ff", "2E+10", "10.0.0.1"])("is not %j", (text) =>
    expect(macAddressOf(text)).toBeUndefined(),
  );
});

describe("a topology", () => {
  it.each([
    ["as it is", CLEAN],
    [
      "with semicolons, a byte-order mark and CRLF",
      `\ufeff${CLEAN.replaceAll(",", ";").replaceAll("\n", "\r\n")}`,
    ],
    ["as Excel's Unicode text", `\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le"],
    ["in the Windows code page", CLEAN, "latin1"],
    [
      "under a title, with empty rows and columns",
      `sep=,\nPlant of March,,,\n,,,\n${CLEAN.replace(/^(?=.)/gm, ",")},,,\n`,
    ],
    ["without a header", CLEAN.replace(/.*\n/, "")],
    ["with quotes and spaces", CLEAN.replace(/[^,\n]+/g, '" $& "')],
    ["with a name in another case", CLEAN.replace("Süd,Amp 2,Tap 6", "SÜD,amp  2,Tap 6")],
    ["with its columns reversed", CLEAN.replace(/.+/g, (row) => row.split(",").reverse().join())],
    ["with the address last", CLEAN.replace(/^([^,]+),(.*)/gm, "$2,$1")],
    [
      "with columns that are no level",
      CLEAN.replace("MAC,", "Account,CM MAC,CMTS,").replace(/^(00[^,]+)/gm, "123456789012,$1,Hub 1"),
    ],
  ])("is read %s", (_, text, encoding = "utf8") => expect(pathsOf(text, encoding)).toEqual(PATHS));

  it("takes a service group and an address, and closes up empty levels", () => {
    const { topology } = parse(
      'MAC,Service group,Node,Amp,Extender,Tap,Address,Notes\n001a2b3c4d0e,SG 1,N1,A1,,T1,"1, High St",dog\n',
    );
    expect([...topology.values()]).toEqual([
      { path: ["N1", "A1", "T1"], serviceGroup: "SG 1", address: "1, High St" },
    ]);
  });

  it("names each row that it leaves out", () => {
    const { topology, warnings } = parse(
      `${CLEAN}2E+10,N,A,T\nnone,N,A,T\n001a2b3c4d0e,N,A,T\n001a2b3c4d01,,A,T\n`,
    );
    expect(topology.size).toBe(2);
    expect(warnings).toEqual(
      [
        /line 4 .*spreadsheet has turned/,
        /line 5 .*"none" is no MAC/,
        /line 6 .*already at Süd > Amp 2/,
        /line 7 .*has no node/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it.each([
    ["", /places no modem/],
    ["MAC\n001a2b3c4d0e\n", /places no modem/],
    ["MAC,Tap,Node,Leg\n001a2b3c4d0e,T,N,L\n", /out of order.*"Leg"/],
    ["PK\x03\x04", /Save its sheet as CSV/],
    [`${CLEAN}001a2b3c4d01,"open`, /not valid CSV/],
  ])("is refused with the cause: %j", (text, cause) => expect(() => parse(text)).toThrow(cause));

  it("gives places or a clear error for any text", () => {
    const piece = fc.oneof(
      fc.constantFrom(",", ";", "\n", "\r", '"', "MAC", "Node", "001a2b3c4d0e", CLEAN),
      fc.string({ unit: "binary", maxLength: 4 }),
    );
    const check = (pieces) => {
      try {
        for (const [mac, { path }] of parse(pieces.join("")).topology)
          expect([mac.length, path.length > 0]).toEqual([17, true]);
      } catch (error) {
        expect(error).toBeInstanceOf(SettopError);
      }
    };
    fc.assert(fc.property(fc.array(piece, { maxLength: 20 }), check));
  });
});
