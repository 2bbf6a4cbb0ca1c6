// ITU-T J.83, annex B.
import type { Interleaving } from "../../fec/convolutional-interleaver.js";

export const WORD_BITS = 7;
export const CODEWORD_WORDS = 128;
export const MESSAGE_WORDS = 122;
/** The symbols of a trellis group, and the steps of each encoder in it (clause B.5.5). */
export const GROUP_SYMBOLS = 5;
export const GROUP_STEPS = 4;
/** A 64-QAM frame ends half-way through a trellis group, so frames are decoded in pairs. */
export const BLOCK_FRAMES = 2;
export const CONTROL_BITS = 4;

export interface AnnexBMode {
  name: string;
  labelBits: number;
  /** Table B.3. */
  symbolRate: number;
  rollOff: number;
  /** The frame and its sync trailer: clause B.5.3. */
  frameCodewords: number;
  sync: string;
  trailerBits: number;
  /** The annex gives no threshold. This is half a dB above the SNR at which the decoder loses no packet. */
  requiredSnrDb: number;
}

export const MODES: AnnexBMode[] = [
  {
    name: "64-QAM",
    labelBits: 6,
    symbolRate: 5_056_941,
    rollOff: 0.18,
    frameCodewords: 60,
    sync: "1110101010110000011011101100",
    trailerBits: 42,
    requiredSnrDb: 21.5,
  },
  {
    name: "256-QAM",
    labelBits: 8,
    symbolRate: 5_360_537,
    rollOff: 0.12,
    frameCodewords: 88,
    sync: "01110001111010000100110111010100",
    trailerBits: 40,
    requiredSnrDb: 27.5,
  },
];

export function frameWords({ frameCodewords }: AnnexBMode): number {
  return frameCodewords * CODEWORD_WORDS;
}

/** All but one of a group's label bits on each axis carry data. */
export function groupBits({ labelBits }: AnnexBMode): number {
  return GROUP_SYMBOLS * labelBits - 2;
}

export function blockSymbols(mode: AnnexBMode): number {
  return (GROUP_SYMBOLS * BLOCK_FRAMES * (WORD_BITS * frameWords(mode) + mode.trailerBits)) / groupBits(mode);
}

export function transportBitRate(mode: AnnexBMode): number {
  return (
    (mode.symbolRate * BLOCK_FRAMES * mode.frameCodewords * MESSAGE_WORDS * WORD_BITS) / blockSymbols(mode)
  );
}

/** Table B.2. A reserved word is read as level 1, which has only the one setting. */
export function interleavingOf(controlWord: number): Interleaving {
  if (controlWord % 2 === 0) return { branches: 128, step: controlWord / 2 + 1 };
  const step = controlWord <= 9 ? 2 ** ((controlWord - 1) / 2) : 1;
  return { branches: 128 / step, step };
}
