// ATSC A/53 part 2, and ITU-T J.83 annex D, which has the same frame and adds four modes without a trellis code.
import type { Interleaving } from "../../fec/convolutional-interleaver.js";

/** The frame structure of J.83 clause D.4. */
export const SYMBOL_RATE = (4.5e6 / 286) * 684;
export const ROLL_OFF = 0.1152;
export const SEGMENT_SYMBOLS = 832;
export const DATA_SYMBOLS = 828;
export const SEGMENT_SYNC = [1, -1, -1, 1];
/** A group is the segments after which the bytes and the trellis encoders line up again. A field has a sync segment too. */
export const GROUP_SEGMENTS = 12;
export const FIELD_GROUPS = 26;
export const GROUP_SYMBOLS = GROUP_SEGMENTS * SEGMENT_SYMBOLS;
export const FIELD_SYMBOLS = FIELD_GROUPS * GROUP_SYMBOLS + SEGMENT_SYMBOLS;

/** The outer code and the interleaver of J.83 clauses D.5.2 and D.5.3. */
export const CODEWORD_BYTES = 207;
export const MESSAGE_BYTES = 187;
export const INTERLEAVING: Interleaving = { branches: 52, step: 4 };

/** The taps span −95 to +285 µs: an echo at −10 to +40 µs, and the repeats that its inverse needs. */
export const EQUALISER = { fftSize: 16384, before: 1024, after: 3072, real: true };

/** Where the echoes lie within −4 to +16 µs, these taps are enough. Their FFT stays in the cache, and is much quicker. */
export const SHORT_EQUALISER = { fftSize: 2048, before: 48, after: 176 };

/** Decision feedback follows the channel itself, from −48 to +95 µs. */
export const ECHO_SPAN = { fftSize: EQUALISER.fftSize, before: 512, after: 1024 };

export interface VsbMode {
  name: string;
  /** The bits PABC of J.83 clause D.5.5.4. */
  code: string;
  /** The number of levels, which are the odd integers around zero. */
  levels: number;
  trellis: boolean;
  pilot: number;
  sync: number;
  /** From J.83 table D.1. */
  requiredSnrDb: number;
}

/** The sync levels of 2-VSB and 4-VSB are not confirmed: they are scaled as their pilots are. Reception needs neither. */
export const MODES: VsbMode[] = [
  { name: "8-VSB", code: "0101", levels: 8, trellis: true, pilot: 1.25, sync: 5, requiredSnrDb: 15 },
  { name: "2-VSB", code: "0000", levels: 2, trellis: false, pilot: 0.3125, sync: 1.25, requiredSnrDb: 10 },
  { name: "4-VSB", code: "1001", levels: 4, trellis: false, pilot: 0.625, sync: 2.5, requiredSnrDb: 16 },
  { name: "8-VSB cable", code: "1010", levels: 8, trellis: false, pilot: 1.25, sync: 5, requiredSnrDb: 22 },
  { name: "16-VSB", code: "1100", levels: 16, trellis: false, pilot: 2.5, sync: 9, requiredSnrDb: 28 },
];

export const [TRELLIS_MODE] = MODES;

export function dataBits({ levels, trellis }: VsbMode): number {
  return Math.log2(levels) - Number(trellis);
}

export function dataPower({ levels }: VsbMode): number {
  return (levels ** 2 - 1) / 3;
}

export function groupBytes(mode: VsbMode): number {
  return (GROUP_SEGMENTS * DATA_SYMBOLS * dataBits(mode)) / 8;
}

export function groupPackets(mode: VsbMode): number {
  return groupBytes(mode) / CODEWORD_BYTES;
}
