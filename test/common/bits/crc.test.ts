import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { crc32, crc8, crcEthernet, longCrc8 } from "../../../common/bits/crc.js";
import { Random } from "../../../common/random.js";

describe("the CRCs", () => {
  it("have their catalogued check values", () => {
    expect([crc8, crc32].map((crc) => crc(Buffer.from("123456789")))).toEqual([0xbc, 0x0376e6e7]);
  });

  it.each([186, 187, 188, 189, 190, 191, 300])(
    "give the same CRC-8 for %i bytes by either method",
    (length) => {
      for (let seed = 1; seed <= 20; seed++) {
        const bytes = new Random(seed).bytes(length + 5);
        expect(longCrc8(new DataView(bytes.buffer), 3, 3 + length)).toBe(crc8(bytes, 3, 3 + length));
      }
    },
  );

  it.each([9, 127, 128, 1500])("give for %i bytes of Ethernet what gzip's trailer has", (length) => {
    const bytes = Buffer.alloc(length + 5, "settop");
    const gzipped = gzipSync(bytes.subarray(3, 3 + length));
    expect(crcEthernet(bytes, 3, 3 + length)).toBe(gzipped.readUInt32LE(gzipped.length - 8));
  });
});
