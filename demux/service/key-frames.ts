// Finds where a decoder can start, from the first packet of a PES packet alone.
import { hasPts, isScrambled, payloadOf } from "../ts/packet.js";

const RANDOM_ACCESS_INDICATOR = 0x40;
const PES_HEADER_BYTES = 9;

/** What one start code says: "header" is the sequence's parameters, and the others are the kind of its picture. */
type Clue = "header" | "intra" | "predicted" | undefined;
/** `at` is the byte after the start code prefix. */
type ClueReader = (bytes: Uint8Array, at: number) => Clue;

/** The sequence header, and the picture header's picture_coding_type (ISO/IEC 13818-2, clauses 6.2.2.1 and 6.2.3). */
const mpeg2Clue: ClueReader = (bytes, at) => {
  if (bytes[at] === 0xb3) return "header";
  if (bytes[at] !== 0) return undefined;
  return ((bytes[at + 2] >> 3) & 7) === 1 ? "intra" : "predicted";
};

/** The SPS and the slices (H.264, table 7-1). Broadcasters often send I pictures that are not IDR pictures. */
const h264Clue: ClueReader = (bytes, at) => {
  const type = bytes[at] & 31;
  if (type === 7) return "header";
  if (type === 5) return "intra";
  if (type !== 1) return undefined;
  // These are the Exp-Golomb codes of first_mb_in_slice 0, and of slice_type 2 or 7 (clause 7.3.3).
  return bytes[at + 1] >> 4 === 0b1011 || bytes[at + 1] === 0b10001000 ? "intra" : "predicted";
};

/** The VPS or SPS, and the intra random access point (IRAP) pictures (H.265, table 7-1). */
const hevcClue: ClueReader = (bytes, at) => {
  const type = (bytes[at] >> 1) & 63;
  if (type === 32 || type === 33) return "header";
  if (type > 21) return undefined;
  return type >= 16 ? "intra" : "predicted";
};

const CLUE_READERS = new Map([
  ["MPEG-1", mpeg2Clue],
  ["MPEG-2", mpeg2Clue],
  ["H.264", h264Clue],
  ["HEVC", hevcClue],
]);

/** ISO/IEC 13818-1, clause 2.4.3.5. It is in the clear even in a scrambled packet. */
function hasRandomAccessIndicator(packets: Uint8Array, at: number): boolean {
  const hasFlags = (packets[at + 3] & 0x20) !== 0 && packets[at + 4] > 0;
  return hasFlags && (packets[at + 5] & RANDOM_ACCESS_INDICATOR) !== 0;
}

/** Whether the video PES packet that starts here begins with a key frame. Many multiplexers do not flag those. */
export function startsKeyFrame(codec: string, packets: Uint8Array, at: number): boolean {
  const isFlagged = hasRandomAccessIndicator(packets, at);
  const readClue = CLUE_READERS.get(codec);
  if (!readClue || isScrambled(packets, at) || !hasPts(packets, at)) return isFlagged;
  const pes = payloadOf(packets, at);
  let hasHeader = false;
  for (let i = PES_HEADER_BYTES + pes[8]; i + 5 < pes.length; i++) {
    if (pes[i + 2] !== 1 || pes[i + 1] !== 0 || pes[i] !== 0) continue;
    const clue = readClue(pes, i + 3);
    if (clue === "header") hasHeader = true;
    else if (clue) return clue === "intra" ? hasHeader || isFlagged : hasHeader && isFlagged;
  }
  return hasHeader || isFlagged;
}
