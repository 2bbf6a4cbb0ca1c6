import { describe, expect, it } from "vitest";
import { crc32, crc8 } from "../../../common/bits/crc.js";

describe("the CRCs", () => {
  it("have their catalogued check values", () => {
    expect([crc8, crc32].map((crc) => crc(Buffer.from("123456789")))).toEqual([0xbc, 0x0376e6e7]);
  });
});
