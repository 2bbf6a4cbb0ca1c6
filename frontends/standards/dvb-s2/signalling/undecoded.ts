// The parts of S2X that are recognised and reported, but not decoded: very-low-SNR frames and super-frames.
import { memoise } from "../../../../common/memoise.js";
import { slice } from "../../../dsp/complex.js";
import { parity, range } from "../../../../common/maths.js";
import { HEADER_SYMBOLS, LONGEST_FRAME } from "../parameters.js";
import type { PlFrame } from "../sync/frame-synchroniser.js";
import { superFrameRotations } from "../sync/scrambler.js";
import { HEADER_ROWS, HEADER_WORDS } from "../tables/very-low-snr.js";
import { RowCode, type RowMatch, type RowScratch } from "./row-code.js";

/** S2X clause 5.5.2.5: the zeros before the VL-SNR header's first row. */
const PADDING_SYMBOLS = 2;
/** S2X clauses E.2.1 to E.2.3. */
export const SUPER_FRAME_SYMBOLS = 612_540;
const SOSF_SYMBOLS = 270;
const SFFI_BITS = 15;
const SFFI_REPEATS = 30;
/** No field that is searched for is longer. */
export const LONGEST_FIELD = 900;

export interface Undecoded {
  kind: "veryLowSnr" | "superFrame" | "reserved";
  /** The MODCOD, the super-frame's format or the PLS code. */
  name: string;
}

interface UndecodedDetection extends Undecoded, RowMatch {
  offset: number;
  /** The next such frame should come within this many symbols. */
  period: number;
}

const veryLowSnrHeader = memoise((): RowCode => {
  const bits = HEADER_ROWS.flatMap((row) =>
    BigInt(`0x${row}`)
      .toString(2)
      .padStart(4 * row.length, "0")
      .split(""),
  );
  const words = Object.keys(HEADER_WORDS).map((word) =>
    word.split("").map((sign) => (sign === "+" ? 1 : -1)),
  );
  const rotations = bits.map((bit, i) => 2 * Number(bit) + (i & 1));
  return new RowCode(rotations, words);
});

/** A simplex code: bit c of a format's word is the parity of what the format shares with c + 1. */
const formatIndicator = memoise((): RowCode => {
  const words = range(0, SFFI_BITS).map((format) =>
    range(1, SFFI_BITS).map((column) => 1 - 2 * parity(format & column)),
  );
  return new RowCode(
    superFrameRotations(SOSF_SYMBOLS + SFFI_BITS * SFFI_REPEATS).subarray(SOSF_SYMBOLS),
    words,
  );
});

const modcodNamed = (match?: RowMatch): string =>
  match ? Object.values(HEADER_WORDS)[match.word] : "unknown";

/**
 * Identifies a frame whose PL header signals no ordinary MODCOD. A weak header can be misread, so the next header must
 * confirm its length, or the VL-SNR header its kind.
 */
export function undecodedOf({ header, next, symbols }: PlFrame): Undecoded | undefined {
  const { kind, pls } = header.format;
  if (kind === "reserved") return next && { kind, name: String(pls) };
  if (kind !== "veryLowSnr") return undefined;
  const field = slice(symbols, HEADER_SYMBOLS + PADDING_SYMBOLS, LONGEST_FIELD);
  const match = veryLowSnrHeader().read(field, header);
  return (match ?? next) && { kind, name: modcodNamed(match) };
}

/** Searches symbols in which no PL header was found, as happens in a super-frame or at a very low SNR. */
export function findUndecoded(symbols: Float32Array, scratch: RowScratch): UndecodedDetection | undefined {
  const format = formatIndicator().find(symbols, scratch);
  if (format)
    return { ...format, kind: "superFrame", name: String(format.word), period: SUPER_FRAME_SYMBOLS };
  const header = veryLowSnrHeader().find(symbols, scratch);
  return header && { ...header, kind: "veryLowSnr", name: modcodNamed(header), period: LONGEST_FRAME };
}

const WORDING: Record<Undecoded["kind"], string> = {
  veryLowSnr: "very-low-SNR frames",
  superFrame: "super-frames of format",
  reserved: "frames of the reserved PLS code",
};

export function namesOf(all: readonly Undecoded[], kind: Undecoded["kind"]): string[] {
  return all.filter((each) => each.kind === kind).map(({ name }) => name);
}

/** Such as "very-low-SNR frames (BPSK 1/5 medium)". */
export function inWords(all: readonly Undecoded[]): string {
  const phrases = [...new Set(all.map(({ kind }) => kind))].map((kind) => {
    const names = namesOf(all, kind).join(", ");
    return `${WORDING[kind]} ${kind === "veryLowSnr" ? `(${names})` : names}`;
  });
  return phrases.join(" and ");
}
