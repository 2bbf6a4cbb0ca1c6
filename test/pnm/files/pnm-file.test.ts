import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { fileEntry } from "../../../pnm/plant/file-entry.js";
import { buildPnmFile, parsePnmFile } from "../../../pnm/files/pnm-file.js";
import { hex } from "../../support/packets.js";
import { bytes } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const HEAD = "0100 65000000";
const MODEM = "00005e005302";
const GRID = "25a9d8e0 0164 19";
const grid = { firstHz: 0x25a9d8e0 + 356 * 25e3, stepHz: 25e3, firstIndex: 356 };
const floats = (...values) => Float32Array.of(...values);

/** Written out by hand from the layouts of CM-OSSI and DOCS-PNM-MIB. */
const FILES = [
  [
    `01 ${HEAD} 22 ${MODEM} 25a9d8e0 0c350000 00001000 0102 07 00000004 1000 f800`,
    {
      type: "symbol-capture",
      sampleRate: 204.8e6,
      fftSize: 4096,
      triggerGroup: 258,
      values: floats(1, -0.5),
    },
  ],
  [
    `02 ${HEAD} 22 ${MODEM} ${GRID} 00000008 2000 f000 0000 0000`,
    { type: "channel-estimate", ...grid, values: floats(1, -0.5, NaN, NaN) },
  ],
  [
    `03 ${HEAD} 22 ${MODEM} 25a9d8e0 0007 0001 19 00000004 2000 e000`,
    { type: "constellation", bits: 8, values: floats(1, -1) },
  ],
  [
    `04 ${HEAD} 22 ${MODEM} ${GRID} 00000003 a1 ff 00`,
    {
      type: "rxmer",
      channelId: 34,
      time: 0x65000000,
      modem: "00:00:5e:00:53:02",
      merDb: floats(40.25, NaN, 0),
    },
  ],
  [
    `05 ${HEAD} ${MODEM} 01 00000004 01000000 00000008 00000005 00000006`,
    { type: "histogram", odd: true, dwellCounts: [2 ** 24], hits: [5, 6] },
  ],
  [
    `06 ${HEAD} 29 ${MODEM} 00005e005301 ${GRID} 00000004 2000 1000`,
    { type: "pre-equalizer", cmts: "00:00:5e:00:53:01", values: floats(1, 0.5) },
  ],
  [
    `07 ${HEAD} 29 ${MODEM} 00005e005301 ${GRID} 00000004 2000 1000`,
    { type: "pre-equalizer-update", values: floats(0.5, 0.25) },
  ],
  [
    `08 0100 22 ${MODEM} 03 01 02 0001 65000000 00000009 00000003 00000001`,
    {
      type: "fec-summary",
      intervalSeconds: 60,
      profiles: [{ id: 2, intervals: [{ time: 0x65000000, total: 9, corrected: 3, uncorrectable: 1 }] }],
    },
  ],
  [
    `09 ${HEAD} 00 ${MODEM} 11e1a300 11f0e540 000f4240 0002 0096 0001 00000008 f830 0000 0064 0001`,
    {
      type: "spectrum",
      segments: [{ firstHz: 299.5e6, stepHz: 0.5e6, levelsDb: floats(-20, 0) }, { firstHz: 300.5e6 }],
    },
  ],
  [
    `0a ${HEAD} 22 ${MODEM} 01 ${GRID} 0000000b 03 0008 000c0002 00010001`,
    { type: "modulation-profile", profiles: [{ id: 3, codes: Uint8Array.of(12, 12, 1) }] },
  ],
].map(([text, expected]) => ({ file: Uint8Array.from(bytes(`504e4e ${text}`)), expected }));

const SNMP = "3d36b6c0 000f4240 00000002 0007a120 00000001 f830 0064";

describe("PNM files", () => {
  it.each(FILES)("reads and writes $expected.type", ({ file, expected }) => {
    expect(parsePnmFile(file, "a")).toMatchObject(expected);
    expect(hex(buildPnmFile(parsePnmFile(file, "a")))).toBe(hex(file));
  });

  it("reads the older header, and a profile whose subcarriers alternate", () => {
    const old = bytes(`504e4d 0a 65000000 22 ${MODEM} 01 ${GRID} 00000008 00 0005 01 0b 0c 0003`);
    expect(parsePnmFile(Uint8Array.from(old), "a").profiles[0].codes).toEqual(Uint8Array.of(11, 12, 11));
  });

  it("reads an SNMP spectrum, as bytes or as a tool printed it", () => {
    const printed = Buffer.from(`\ufeffDOCS-IF3-MIB::amplitude.1 = Hex-STRING: ${SNMP.toUpperCase()} \r\n`);
    for (const file of [Uint8Array.from(bytes(SNMP)), printed])
      expect(parsePnmFile(file, "a").segments[0].levelsDb).toEqual(floats(-20, 1));
  });

  it("names the file and the cause", () => {
    const { file } = FILES[3];
    expect(() => parsePnmFile(file.subarray(0, -1), "a.bin")).toThrow("a.bin is truncated");
    expect(() => parsePnmFile(file.with(3, 11), "a.bin")).toThrow(
      "a.bin is a PNM file of the unknown type 11",
    );
    expect(() => parsePnmFile(file.with(23, 0), "a.bin")).toThrow(
      "a.bin is damaged: its subcarrier spacing is zero",
    );
    expect(() => parsePnmFile(Buffer.from("hello"), "a.bin")).toThrow("a.bin is not a PNM file");
  });

  it("a damaged one is refused, or can be described", () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 2, 0x7f, 0xff)), { maxLength: 4 });
    const files = fc.constantFrom(...FILES.map(({ file }) => file), Uint8Array.from(bytes(SNMP)));
    fc.assert(
      fc.property(files, changes, fc.nat(3), (file, damage, cut) => {
        const damaged = damage
          .reduce((all, [at, byte]) => all.with(at % all.length, byte), file)
          .subarray(0, file.length - cut);
        try {
          expect(
            fileEntry("a", parsePnmFile(damaged, "a"), { velocityFactor: 0.87, spareDb: 0 }).count,
          ).toBeGreaterThanOrEqual(0);
        } catch (error) {
          expect(error).toBeInstanceOf(SettopError);
        }
      }),
      runs(1500),
    );
  });
});
