// Text in service information (EN 300 468, annex A). A first byte below 0x20 names its character table.
import { isUtf8 } from "node:buffer";
import { concatenate } from "../../../common/bits/packing.js";
import { memoise } from "../../../common/memoise.js";
import { decodeArib } from "./arib.js";
import { decodeIso6937 } from "./iso6937.js";
import { tidy } from "./tidy.js";

const ISO_8859_PARTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15];
const MULTI_BYTE = ["utf-8", "utf-16be", "euc-kr", "gb18030", "big5"];

export const CHARSETS = [
  "iso-6937",
  ...ISO_8859_PARTS.map((part) => `iso-8859-${part}`),
  "windows-1250",
  "windows-1251",
  ...MULTI_BYTE,
  "arib",
];

/** Character sets by selector byte. Table 0x14 is the Big5 subset of Unicode, and is coded as Unicode. */
// prettier-ignore
const LABELS: Record<number, string | undefined> = {
  0x11: "utf-16be", 0x12: "euc-kr", 0x13: "gb18030", 0x14: "utf-16be", 0x15: "utf-8",
};

export interface TextRules {
  /** The character set of text that has no selector. */
  usual: string;
  /** The user's choice, for a broadcaster whose labels are wrong. */
  forced?: string;
}

const decoderOf = memoise((charset: string): ((bytes: Uint8Array) => string) => {
  if (charset === "iso-6937") return decodeIso6937;
  const decoder = new TextDecoder(charset);
  if (!charset.startsWith("iso-8859")) return (bytes) => decoder.decode(bytes);
  // The platform reads some of these as Windows code pages, which have letters where DVB has its controls.
  const characters = Array.from({ length: 256 }, (_, byte) =>
    byte < 0xa0 ? String.fromCharCode(byte) : decoder.decode(Uint8Array.of(byte)),
  );
  return (bytes) => Array.from(bytes, (byte) => characters[byte]).join("");
});

function labelled(bytes: Uint8Array, usual: string): { charset?: string; rest: Uint8Array } {
  const [first] = bytes;
  if (!(first < 0x20)) return { charset: usual, rest: bytes };
  // Text after this selector is compressed with tables that are not published.
  if (first === 0x1f) return { rest: bytes.subarray(bytes.length) };
  const part = first === 0x10 ? bytes[2] : first + 4;
  const named = first > 0 && ISO_8859_PARTS.includes(part) ? `iso-8859-${part}` : LABELS[first];
  return { charset: named ?? usual, rest: bytes.subarray(first === 0x10 ? 3 : 1) };
}

/** Decodes a text that comes in parts. Each has its label, and a character may be split between two. */
export function decodeText(parts: Uint8Array[], { usual, forced }: TextRules): string {
  if ((forced ?? usual) === "arib") return tidy(decodeArib(concatenate(parts)));
  const runs: { charset: string; bytes: Uint8Array }[] = [];
  for (const { charset = usual, rest } of parts.map((part) => labelled(part, usual))) {
    const last = runs.at(-1);
    if (last?.charset === charset) last.bytes = concatenate([last.bytes, rest]);
    else runs.push({ charset, bytes: rest });
  }
  // Valid UTF-8 that is labelled as such is kept even when the user forces another set.
  const texts = runs.map(({ charset, bytes }) =>
    decoderOf(charset === "utf-8" && isUtf8(bytes) ? charset : (forced ?? charset))(bytes),
  );
  return tidy(texts.join(""));
}
