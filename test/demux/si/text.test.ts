import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeMultipleString } from "../../../demux/si/text/atsc.js";
import { CHARSETS, decodeText } from "../../../demux/si/text/dvb.js";
import { bytes } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const decode = (hex, rules = {}) =>
  decodeText(
    hex.split("|").map((part) => Uint8Array.from(bytes(part))),
    { usual: "iso-6937", ...rules },
  );

describe("DVB text", () => {
  it.each([
    ["cf5a 75 72 6e c261 6c 20 f8 a4", "Žurnál ł€"],
    ["01 bd de d2 de e1 e2 d8", "Новости"],
    ["03 c5 eb eb dc e4 e1", "Ελλάδα"],
    ["05 86 4d e9 74 87 8a dd", "Mét\nİ"],
    ["07 e4 b7 c2", "ไทย"],
    ["0b bd a4", "œ€"],
    ["10 0002 50 65 74 f5 66 69", "Petőfi"],
    ["11 0416 e08a 4e2d", "Ж\n中"],
    ["12 c7d1 b1b9", "한국"],
    ["13 d6d0 b9fa", "中国"],
    ["14 83ef 8996", "華視"],
    ["15 44 c5 | 15 9b 21", "Dś!"],
    ["1f 01 4a 4b", ""],
    ["41 1b 5b 32 4a", "A[2J"],
  ])("reads %s as %j", (hex, text) => {
    expect(decode(hex)).toBe(text);
  });

  it.each([
    ["bd de d2 de e1 e2 d8", "iso-8859-5", "Новости"],
    ["05 cd ee e2 ee", "windows-1251", "Ново"],
    ["14 b5d8 b5f8", "big5", "華視"],
    ["15 c3 a9", "iso-8859-5", "é"],
  ])("reads %s, told that it is %s, as %j", (hex, forced, text) => {
    expect(decode(hex, { forced })).toBe(text);
  });

  it("never fails, and lets no control character through", () => {
    fc.assert(
      fc.property(
        fc.uint8Array({ maxLength: 60 }),
        fc.constantFrom(undefined, ...CHARSETS),
        (data, forced) => {
          expect(decodeText([data], { usual: "iso-6937", forced })).not.toMatch(/(?!\n)\p{Cc}/u);
        },
      ),
      runs(2000),
    );
  });
});

describe("ARIB text", () => {
  it.each([
    ["467c 4b5c ce 0e 4e48 4b", "日本のNHK"],
    ["1b7c cb e5 f9 b9 7a56", "ニュース🈑"],
    ["1b2949 0e 31 89 20 19 22 1d 22", "ｱ あア"],
    ["1b243b 7a50 9b 31 3b 32 20 57 1b284a 41", "🅊A"],
  ])("reads %s as %j", (hex, text) => {
    expect(decode(hex, { usual: "arib" })).toBe(text);
  });
});

describe("ATSC text", () => {
  it.each([
    ["01 656e67 02 0000 02 4869 0004 01 16", "HiЖ"],
    ["01 656e67 01 003f 04 4e2d 0021", "中!"],
    // Compressed with the trees for titles.
    ["01 656e67 01 01ff 05 4328dc84d4", "The next"],
  ])("reads %s as %j", (hex, text) => {
    expect(decodeMultipleString(Uint8Array.from(bytes(hex)))).toEqual({ language: "eng", text });
  });

  it("ends on any compressed bytes", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 255 }), fc.constantFrom(1, 2), (data, table) => {
        const { text } = decodeMultipleString(
          Uint8Array.of(1, 101, 110, 103, 1, table, 0, data.length, ...data),
        );
        expect(text.length).toBeLessThanOrEqual(8 * data.length);
      }),
    );
  });
});
