// ITU-T J.83 clause B.5.5. The wiring and the labels are those that other transmitters use, unchecked against its
// figures.
import { memoise } from "../../../common/memoise.js";
import { Constellation } from "../../dsp/mapping/constellation.js";
import { Slicer } from "../../dsp/mapping/slicer.js";
import { range } from "../../../common/maths.js";
import { ConvolutionalCode } from "../../fec/convolutional/code.js";
import { Puncturing } from "../../fec/convolutional/puncturing.js";
import {
  placeInLabel,
  placeInSteps,
  type TrellisScheme,
} from "../../families/coded-modulation/trellis-modulation.js";
import { permanent } from "../../kernels/arena.js";
import {
  type AnnexBMode,
  BLOCK_FRAMES,
  blockSymbols,
  CONTROL_BITS,
  frameWords,
  GROUP_STEPS,
  GROUP_SYMBOLS,
  MODES,
  WORD_BITS,
} from "./parameters.js";

/** Figures B.18 and B.19: the points whose coded bits are zero. A row for each of the upper uncoded bits, and a column for the lower. */
const BASE_POINTS = [
  `1,1 1,-3 -3,1 -3,-3
   5,1 1,-7 -3,5 -7,-3
   1,5 5,-3 -7,1 -3,-7
   5,5 5,-7 -7,5 -7,-7`,
  `1,1 -3,1 1,5 -7,1 1,9 -11,1 1,13 -15,1
   1,-3 -3,-3 5,-3 -3,-7 9,-3 -3,-11 13,-3 -3,-15
   5,1 -3,5 5,5 -7,5 5,9 -11,5 5,13 -15,5
   1,-7 -7,-3 5,-7 -7,-7 9,-7 -7,-11 13,-7 -7,-15
   9,1 -3,9 9,5 -7,9 9,9 -11,9 9,13 -15,9
   1,-11 -11,-3 5,-11 -11,-7 9,-11 -11,-11 13,-11 -11,-15
   13,1 -3,13 13,5 -7,13 13,9 -11,13 13,13 -15,13
   1,-15 -15,-3 5,-15 -15,-7 9,-15 -15,-11 13,-15 -15,-15`,
];
/** The encoders of the two coded bits. Before the precoder, their inputs are W and Z. */
const X = 0;
const Y = 1;
/** This many groups at the end of a 256-QAM frame carry its trailer, in their coded bits. */
export const TRAILER_GROUPS = 5;

/** A label is two halves, each with its coded bit lowest. The coded bits rotate the point (clause B.5.5.5). */
function constellationOf(index: number): Constellation {
  const half = MODES[index].labelBits / 2;
  const base = BASE_POINTS[index].split(/\s+/).map((point) => point.split(",").map(Number));
  const points = range(0, 4 ** half - 1).flatMap((label) => {
    const upper = label >> half;
    const lower = label % 2 ** half;
    const [i, q] = base[((upper >> 1) << (half - 1)) + (lower >> 1)];
    return [
      [i, q],
      [q, -i],
      [-q, i],
      [-i, -q],
    ][2 * (upper & 1) + (lower & 1)];
  });
  return new Constellation(points);
}

export const trellisOf = memoise((index: number): TrellisScheme => ({
  slicer: new Slicer(constellationOf(index)),
  code: new ConvolutionalCode(5, 0o25, 0o37),
  puncturing: new Puncturing("0001", "1111"),
  encoders: [[MODES[index].labelBits / 2], [0]],
}));

const coded = (encoder: number, group: number, step: number): number =>
  placeInSteps(encoder, GROUP_STEPS * group + step);
const uncoded = (group: number, symbol: number, shift: number): number =>
  placeInLabel(GROUP_SYMBOLS * group + symbol, shift);

/** Figure B.12: two words for each half of the labels. */
function groupOf64(group: number): number[] {
  return [X, Y].flatMap((encoder) => {
    const [low, high] = [0, 1].map(
      (bit) => (symbol: number) => uncoded(group, symbol, (encoder === X ? 4 : 1) + bit),
    );
    const steps = [3, 2, 1, 0].map((step) => coded(encoder, group, step));
    return [low(3), high(2), low(2), high(1), low(1), high(0), low(0), ...steps, high(4), low(4), high(3)];
  });
}

const uncodedOf256 = (group: number, symbol: number): number[] =>
  [5, 6, 7, 1, 2, 3].map((shift) => uncoded(group, symbol, shift));
const codedOf256 = (group: number, step: number): number[] => [coded(X, group, step), coded(Y, group, step)];

/** Figure B.14. */
function frameOf256(firstGroup: number, groups: number): number[] {
  const symbols = range(0, GROUP_SYMBOLS - 1);
  const steps = range(0, GROUP_STEPS - 1);
  const places: number[] = [];
  const trailerStart = firstGroup + groups - TRAILER_GROUPS;
  for (let group = firstGroup; group < trailerStart; group++) {
    for (const step of steps) places.push(...codedOf256(group, step), ...uncodedOf256(group, step));
    places.push(...uncodedOf256(group, GROUP_STEPS));
  }
  const last = range(trailerStart, trailerStart + TRAILER_GROUPS - 1);
  return places.concat(
    last.flatMap((group) => symbols.flatMap((symbol) => uncodedOf256(group, symbol))),
    last.flatMap((group) => steps.flatMap((step) => codedOf256(group, step))),
  );
}

function streamPlaces(mode: AnnexBMode): number[] {
  const groups = blockSymbols(mode) / GROUP_SYMBOLS;
  if (mode.labelBits === 6) return range(0, groups - 1).flatMap(groupOf64);
  return range(0, BLOCK_FRAMES - 1).flatMap((frame) =>
    frameOf256((frame * groups) / BLOCK_FRAMES, groups / BLOCK_FRAMES),
  );
}

/** The positions of a block's bits among the trellis decoder's decisions. */
interface BlockPlaces {
  /** The bits of the frames' words, one frame after the other. */
  data: Uint32Array;
  /** The bits of each frame's sync pattern and control word. */
  trailers: Uint32Array[];
}

export const placesOf = memoise((index: number): BlockPlaces => {
  const mode = MODES[index];
  const all = Uint32Array.from(streamPlaces(mode));
  const dataBits = WORD_BITS * frameWords(mode);
  const data = permanent.array(Uint32Array, BLOCK_FRAMES * dataBits);
  const trailers = range(0, BLOCK_FRAMES - 1).map((frame) => {
    const start = frame * (dataBits + mode.trailerBits);
    data.set(all.subarray(start, start + dataBits), frame * dataBits);
    return all.slice(start + dataBits, start + dataBits + mode.sync.length + CONTROL_BITS);
  });
  return { data, trailers };
});

/** The differential precoder of clause B.5.5.3, which makes the data invariant to 90° rotations of the carrier. */
export class Precoder {
  private x = 0;
  private y = 0;

  /** Replaces W and Z with X and Y. */
  precode([xs, ys]: Uint8Array[]): void {
    for (let i = 0; i < xs.length; i++) {
      const carry = xs[i] ^ (ys[i] & (this.x ^ this.y));
      this.x ^= carry;
      this.y ^= carry ^ ys[i];
      xs[i] = this.x;
      ys[i] = this.y;
    }
  }
}
