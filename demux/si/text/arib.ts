// The eight-bit code of ARIB STD-B24 part 2 clause 7: ISO 2022 with four sets, invoked into GL (left) and GR (right).
import { ARIB_SYMBOL_ROWS } from "./tables/arib-symbols.js";

const UNKNOWN = "\ufffd";
const ESCAPE = 0x1b;
/** A set is named by the last byte of its designation. */
const KANJI = 0x42;
const ALPHANUMERIC = 0x4a;
const HIRAGANA = 0x30;
const KATAKANA = 0x31;
/** The number of parameter bytes after each control code that has any. */
// prettier-ignore
const PARAMETER_BYTES: Record<number, number | undefined> = {
  0x16: 1, 0x1c: 2, 0x8b: 1, 0x90: 1, 0x91: 1, 0x92: 1, 0x93: 1, 0x94: 1, 0x97: 1, 0x98: 1, 0x9d: 2,
};
const LOCKING_SHIFTS: Record<number, ["left" | "right", number] | undefined> = {
  0x6e: ["left", 2],
  0x6f: ["left", 3],
  0x7e: ["right", 1],
  0x7d: ["right", 2],
  0x7c: ["right", 3],
};

interface CharacterSet {
  name: number;
  width: number;
}

const eucJp = new TextDecoder("euc-jp");

function kanji(first: number, second: number): string {
  const row = ARIB_SYMBOL_ROWS[first - 0x20];
  if (row) return Array.from(row).at(second - 0x21) ?? UNKNOWN;
  return eucJp.decode(Uint8Array.of(first | 0x80, second | 0x80));
}

function kana(code: number, first: number, repeatMarks: string): string {
  return code < 0x77 ? String.fromCharCode(first + code - 0x21) : `${repeatMarks}ー。「」、・`[code - 0x77];
}

function character({ name, width }: CharacterSet, first: number, second: number): string {
  if (width === 2) return [KANJI, 0x39, 0x3b].includes(name) ? kanji(first, second) : UNKNOWN;
  // The second code of each pair designates the proportional form of the set.
  if (name === ALPHANUMERIC || name === 0x36) return first === 0x5c ? "¥" : String.fromCharCode(first);
  if (name === HIRAGANA || name === 0x37) return kana(first, 0x3041, "ゝゞ");
  if (name === KATAKANA || name === 0x38) return kana(first, 0x30a1, "ヽヾ");
  return name === 0x49 && first < 0x60 ? String.fromCharCode(0xff40 + first) : UNKNOWN;
}

class AribDecoder {
  private readonly sets: CharacterSet[] = [KANJI, ALPHANUMERIC, HIRAGANA, KATAKANA].map((name) => ({
    name,
    width: name === KANJI ? 2 : 1,
  }));
  private readonly invoked = { left: 0, right: 2 };
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  decode(): string {
    let text = "";
    while (this.at < this.bytes.length) {
      const code = this.bytes[this.at] & 0x7f;
      const side = this.bytes[this.at] < 0x80 ? "left" : "right";
      text += code > 0x20 && code < 0x7f ? this.graphic(this.invoked[side]) : this.control(this.next());
    }
    return text;
  }

  private next(): number {
    return this.bytes.at(this.at++) ?? 0;
  }

  private graphic(setIndex: number): string {
    const set = this.sets[setIndex];
    const codes = Array.from({ length: set.width }, () => this.next() & 0x7f);
    return codes.every((code) => code > 0x20 && code < 0x7f) ? character(set, codes[0], codes[1]) : UNKNOWN;
  }

  private control(code: number): string {
    if (code === 0x19 || code === 0x1d) return this.graphic(code === 0x19 ? 2 : 3);
    if (code === 0x0e || code === 0x0f) this.invoked.left = 0x0f - code;
    if (code === ESCAPE) this.escape();
    const extended = (code === 0x90 || code === 0x92) && this.bytes[this.at] === 0x20;
    this.at += (PARAMETER_BYTES[code] ?? 0) + Number(extended);
    // A control sequence runs to its final letter.
    while (code === 0x9b && this.at < this.bytes.length && this.next() < 0x40);
    return code === 0x20 ? " " : code === 0x0d ? "\n" : "";
  }

  private escape(): void {
    let code = this.next();
    const shift = LOCKING_SHIFTS[code];
    if (shift) {
      this.invoked[shift[0]] = shift[1];
      return;
    }
    const width = code === 0x24 ? 2 : 1;
    if (width === 2) code = this.next();
    const named = code >= 0x28 && code <= 0x2b;
    const name = named ? this.next() : code;
    // A space marks a set of downloaded glyphs (DRCS), which have no text.
    if (name === 0x20) this.at++;
    this.sets[named ? code - 0x28 : 0] = { name, width };
  }
}

export function decodeArib(bytes: Uint8Array): string {
  return new AribDecoder(bytes).decode();
}
