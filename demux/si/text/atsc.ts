import { readUint16 } from "../../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../../common/bits/reader.js";
import { tidy } from "./tidy.js";
import { DESCRIPTION_TREES, TITLE_TREES } from "./tables/atsc-huffman.js";

const TREES = [TITLE_TREES, DESCRIPTION_TREES].map((table) => Buffer.from(table, "base64"));
const OFFSET_BYTES = 256;
const LEAF = 0x80;
const ESCAPE = 27;
const UTF_16_MODE = 0x3f;
const LAST_PAGE_MODE = 0x33;

function nextCharacter(reader: Reader, trees: Uint8Array, previous: number): number {
  // Characters beyond ASCII have no tree, so the one after them is sent as it is.
  if (previous >= 0x80) return reader.bits(8);
  const root = OFFSET_BYTES + readUint16(trees, 2 * previous);
  let node = 0;
  while (node < LEAF) node = trees[root + 2 * node + reader.bits(1)];
  return node - LEAF === ESCAPE ? reader.bits(8) : node - LEAF;
}

/** Huffman decoding, in which each character's tree depends on the previous character (A/65 annex C). */
function decodeHuffman(bytes: Uint8Array, trees: Uint8Array): string {
  const reader = new Reader(bytes);
  let text = "";
  for (let previous = 0; ;) {
    const code = unlessMalformed(() => nextCharacter(reader, trees, previous));
    if (!code) return text;
    text += String.fromCharCode(code);
    previous = code;
  }
}

function readSegment(reader: Reader): string {
  const compression = reader.bits(8);
  const mode = reader.bits(8);
  const bytes = reader.counted(8);
  if (compression > 0) return compression <= TREES.length ? decodeHuffman(bytes, TREES[compression - 1]) : "";
  if (mode === UTF_16_MODE) return new TextDecoder("utf-16be").decode(bytes);
  // The other modes name a page of Unicode.
  return mode <= LAST_PAGE_MODE
    ? Array.from(bytes, (byte) => String.fromCharCode((mode << 8) | byte)).join("")
    : "";
}

/** The strings of a multiple string structure (A/65, clause 6.10), up to any that is malformed. */
export function decodeStrings(bytes: Uint8Array): { language: string; text: string }[] {
  const reader = new Reader(bytes);
  const strings: { language: string; text: string }[] = [];
  unlessMalformed(() => {
    for (let left = reader.bits(8); left > 0; left--)
      strings.push({
        language: reader.letters(3),
        text: tidy(reader.list(readSegment, reader.bits(8)).join("")),
      });
  });
  return strings;
}

/** The first language of a multiple string structure. */
export function decodeMultipleString(bytes: Uint8Array): { language: string; text: string } | undefined {
  return decodeStrings(bytes).at(0);
}
