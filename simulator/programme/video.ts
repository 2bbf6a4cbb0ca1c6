// A test card in MPEG-2 video (ISO/IEC 13818-2). Every 8 × 8 block is one flat colour, so there is no transform.
import { BitWriter } from "../../common/bits/bit-writer.js";

export const FRAMES_PER_SECOND = 25;
/** The card is drawn on a grid of this many cells. */
const COLUMNS = 32;
const ROWS = 18;

type Colour = [luma: number, blue: number, red: number];
type ColourFunction = (x: number, y: number) => Colour;

const WHITE: Colour = [235, 128, 128];
const BLACK: Colour = [16, 128, 128];
// prettier-ignore
const BARS: Colour[] = [
  [180, 128, 128], [162, 44, 142], [131, 156, 44], [112, 72, 58], [84, 184, 198], [65, 100, 212], [35, 212, 114], BLACK,
];

/** Glyphs of 3 × 5 cells: an octal digit a row. */
// prettier-ignore
const GLYPHS: Record<string, number> = {
  S: 0o74717, E: 0o74647, T: 0o72222, O: 0o75557, P: 0o75744, 0: 0o75557, 1: 0o26227, 2: 0o71747, 3: 0o71317,
  4: 0o55711, 5: 0o74717, 6: 0o74757, 7: 0o71111, 8: 0o75757, 9: 0o75717,
};

/** Tables B.12 and B.13: the codes for the size in bits of a block's DC difference. */
const LUMA_SIZES = ["100", "00", "01", "101", "110", "1110", "11110", "111110", "1111110"];
const CHROMA_SIZES = ["00", "01", "10", "110", "1110", "11110", "111110", "1111110", "11111110"];
const END_OF_BLOCK = "10";

function isInText(text: string, x: number, y: number): boolean {
  if (x < 0 || x >= 4 * text.length || x % 4 === 3 || y < 0 || y > 4) return false;
  return ((GLYPHS[text[x >> 2]] >> (3 * (4 - y) + 2 - (x % 4))) & 1) === 1;
}

/** Colour bars, the name, the seconds, and a dot that runs along the bottom. */
function colourAt(x: number, y: number, frame: number): Colour {
  if (y < 4) return BARS[Math.floor((x * BARS.length) / COLUMNS)];
  const seconds = String(Math.floor(frame / FRAMES_PER_SECOND) % 1000).padStart(3, "0");
  const dot = y === ROWS - 1 && x === frame % COLUMNS;
  return dot || isInText("SETTOP", x - 4, y - 5) || isInText(seconds, x - 10, y - 11) ? WHITE : BLACK;
}

function startCode(bits: BitWriter, code: number): BitWriter {
  return bits.align().write(1, 24).write(code, 8);
}

function writeHeaders(bits: BitWriter, width: number, height: number): void {
  const wide = 3;
  const twentyFiveHz = 3;
  const mainProfile = 0x48;
  // Sequence header: 1 Mbit/s, and a buffer of 1.8 Mbit.
  startCode(bits, 0xb3).write(width, 12).write(height, 12).write(wide, 4).write(twentyFiveHz, 4);
  bits.write(2500, 18).code("1").write(112, 10).code("000");
  // Sequence extension: progressive 4:2:0.
  startCode(bits, 0xb5).write(1, 4).write(mainProfile, 8).code("101").write(0, 16).code("1").write(0, 16);
  // A closed group of one intra picture, which is a progressive frame.
  startCode(bits, 0xb8)
    .write(1 << 12, 25)
    .code("10");
  startCode(bits, 0x00).write(0, 10).write(1, 3).write(0xffff, 16).code("0");
  startCode(bits, 0xb5).write(8, 4).write(0xffff, 16).code("0011").code("0100000110");
}

function writeBlock(bits: BitWriter, difference: number, sizes: string[]): void {
  const size = 32 - Math.clz32(Math.abs(difference));
  bits
    .code(sizes[size])
    .write(difference < 0 ? difference + 2 ** size - 1 : difference, size)
    .code(END_OF_BLOCK);
}

function writeSlice(bits: BitWriter, row: number, macroblocks: number, colourOf: ColourFunction): void {
  startCode(bits, row + 1)
    .write(1, 5)
    .code("0");
  const last: Colour = [128, 128, 128];
  const write = (x: number, y: number, component: number): void => {
    const value = colourOf(x, y)[component];
    writeBlock(bits, value - last[component], component === 0 ? LUMA_SIZES : CHROMA_SIZES);
    last[component] = value;
  };
  for (let column = 0; column < macroblocks; column++) {
    // The next macroblock, and intra-coded.
    bits.code("11");
    for (let block = 0; block < 4; block++) write(2 * column + (block & 1), 2 * row + (block >> 1), 0);
    for (const component of [1, 2]) write(2 * column, 2 * row, component);
  }
}

/** One picture of 256 × 144 pixels times `scale`, which a decoder can start at. */
export function videoFrame(frame: number, scale: number): Uint8Array {
  const bits = new BitWriter();
  const colourOf: ColourFunction = (x, y) => colourAt(Math.floor(x / scale), Math.floor(y / scale), frame);
  writeHeaders(bits, 8 * COLUMNS * scale, 8 * ROWS * scale);
  for (let row = 0; row < (ROWS * scale) / 2; row++) writeSlice(bits, row, (COLUMNS * scale) / 2, colourOf);
  return bits.finish();
}
